//! Past a limit a model is refused before it takes memory; large models below it load.

use std::{fmt::Write, fs::File};

use super::case::{Case, Layout, assert_has, grid};

const KEEP: &str = "rule : { (0,0) } 10 { t }";

/// `depth` macros, each of which calls the next `calls` times.
fn nested_macros(depth: usize, calls: usize, leaf: &str) -> Case {
    let call =
        |level: usize| if level == depth { leaf.to_owned() } else { format!("#Macro(m{})", level + 1).repeat(calls) };
    let macros: String =
        (1..=depth).map(|level| format!("#BeginMacro(m{level})\n{}\n#EndMacro\n", call(level))).collect();
    Case::new(format!("#include(m.inc)\n{}", grid("(1,1)", "", "rule : { #Macro(m1) } 10 { t }"))).file("m.inc", macros)
}

fn refusal(case: &Case) -> String {
    case.load().err().expect("the model should be refused").to_string()
}

#[test]
fn macros_nest_to_their_limit_and_no_further() {
    assert_eq!(nested_macros(64, 1, "7").run().last(), "7");
    assert_has(&refusal(&nested_macros(65, 1, "7")), &["limit of 64"]);
}

#[test]
fn macros_that_double_at_each_level_are_refused() {
    assert_has(&refusal(&nested_macros(60, 2, "")), &["more macro calls than the limit"]);
    assert_has(&refusal(&nested_macros(60, 2, &"1 + ".repeat(100_000))), &["limit of 64 MiB"]);
}

#[test]
fn a_huge_file_is_refused_unread() {
    let case = Case::new("");
    File::create(case.path("probe.ma")).unwrap().set_len(1 << 33).unwrap();
    assert_has(&refusal(&case), &["probe.ma", "limit of 64 MiB"]);
}

#[test]
fn the_cells_are_counted_before_any_is_made() {
    assert_eq!(Case::new(grid("(32768,32768)", "", KEEP)).load().unwrap().contents().spaces()[0].cells(), 1 << 30);
    for dim in ["(32768,32769)", "(2000000000,2000000000,2000000000)"] {
        assert_has(&refusal(&Case::new(grid(dim, "", KEEP))), &["probe.ma:5:7", "more cells than the limit"]);
    }
}

#[test]
fn ten_thousand_levels_of_coupled_models_run() {
    const DEPTH: usize = 10_000;
    let mut model = "[top] components : c0 out : o link : o@c0 o\n".to_owned();
    for (level, next) in (0..DEPTH).zip(1..) {
        writeln!(model, "[c{level}] components : c{next} out : o link : o@c{next} o").unwrap();
    }
    write!(model, "[c{DEPTH}] components : g@Generator out : o link : out@g o [g] distribution : constant value : 1")
        .unwrap();
    assert_eq!(Case::new(model).run_as(Layout::Whole).unwrap().history("top o"), "0:0 1000:1");
}

#[test]
fn a_flood_of_errors_is_cut_short() {
    let values: String = (0..50_000).map(|line| format!("(0,0) = bad{line}\n")).collect();
    let refusal = refusal(&Case::new(grid("(1,1)", "initialCellsValue : a.val", KEEP)).file("a.val", values));
    assert_eq!(refusal.lines().count(), 101);
    assert_has(&refusal, &["further errors are not shown"]);
}
