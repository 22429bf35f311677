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
fn the_parts_that_limit_the_lookahead_are_named() {
    let sandbox = Sandbox::new();
    // The net `c` is read by no gate, so its driver sends to nobody.
    sandbox.write("two.bench", "INPUT(a)\nOUTPUT(c)\nb = NOT(a)\nc = NOT(b)\n");
    for (model, lookahead, limit) in [
        ("two.bench", "1 ns,", "; that of the rest is unbounded\n"),
        ("phold --set objects=6 --set lookahead=5ms", "5 ms,", "object 0, object 1, object 2, object 3 and 2 more\n"),
        ("queues --set side=3 --set least=0.25", "0.25", " and 8 more of its type: lookahead 0.25"),
        // Nothing feeds the generators, so it does not matter that they promise nothing.
        ("heat --tile 10", "1 s,", "limited by  top.surface: "),
    ] {
        let described = sandbox.succeed(&format!("check {model}")).stdout;
        assert!(described.contains(&format!("\nlookahead   {lookahead}")) && described.contains(limit), "{described}");
    }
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
