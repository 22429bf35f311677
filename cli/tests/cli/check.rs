//! `warpdevs check`.

use crate::program::Sandbox;

#[test]
fn a_model_is_described_without_a_run() {
    let described = Sandbox::new().succeed("check heat").stdout;
    for part in
        ["surface: cell space 50x50; lookahead 1 s", "generatorcold: atomic; in: stop; out: out", "2,500", "memory"]
    {
        assert!(described.contains(part), "{described}");
    }
    assert!(Sandbox::new().succeed("check phold --set objects=1234").stdout.contains("1,234"));
}

#[test]
fn all_problems_are_shown_with_their_source_lines_also_inside_a_macro() {
    let sandbox = Sandbox::new();
    sandbox.write("a.inc", "#BeginMacro(half)\nsqr(2) / 2\n#EndMacro\n");
    let space = "type : cell dim : (1,1) delay : transport defaultDelayTime : 1 border : wrapped neighbors : (0,0)";
    let rest = "initalValue : 0\nlocalTransition : step\n[step]\nrule : { #Macro(half) } 1 { t }";
    sandbox.write("a.ma", format!("#include(a.inc)\n[top] components : grid\n[grid] {space}\n{rest}"));
    let places = [
        "a.ma:4:1",
        "did you mean `initialValue`",
        "a.inc:2:1",
        "| sqr(2) / 2",
        "a.ma:7:10",
        "| rule : { #Macro(half)",
    ];
    assert_eq!(sandbox.fail("check a.ma", 1, &places).stdout, "");
}
