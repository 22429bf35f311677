//! What CD++ gets wrong. There is a test for each row of the table in `docs/cdpp-users.md`, in its order,
//! but for the row on `drawlog`, which the command's tests have.

use super::case::{Case, assert_has, grid};

const KEEP: &str = "rule : { (0,0) } 10 { t }";

/// The value of `expression` in a lone cell.
fn evaluate(expression: &str) -> String {
    Case::new(grid("(1,1)", "", &format!("rule : {{ {expression} }} 10 {{ t }}"))).run().last()
}

/// A lone cell whose ports `a` and `b` are fed from outside.
fn fed(keys: &str, sections: &str) -> String {
    let links = "in : a b\nlink : a a@grid(0,0) b b@grid(0,0)";
    grid(
        "(1,1)",
        &format!("{links}\n{keys}"),
        &format!("{KEEP}\n{sections}\n[top]\nin : a b\nlink : a a@grid b b@grid"),
    )
}

#[test]
fn a_zone_covers_row_and_column_zero_and_sorts_its_corners() {
    let model = grid("(2,3)", "zone : hot { (1,1)..(0,0) }", &format!("{KEEP}\n[hot]\nrule : 7 10 {{ t }}"));
    assert_eq!(Case::new(model).run().last(), "7 7 0 7 7 0");
}

#[test]
fn send_reaches_another_cell_at_the_same_time_also_from_a_port_list() {
    let keys = "link : y@grid(0,0) x@grid(0,1)\nneighborPorts : p";
    let rules = "rule : { ~p := 1; send(y, 5); } 10 { time = 0 and cellPos(1) = 0 }\nrule : { } 10 { t }";
    assert_eq!(Case::new(grid("(1,2)", keys, rules)).run().history("grid(0,1) out"), "0:0 100:5");
}

#[test]
fn a_rule_found_through_else_gives_its_value_and_delay() {
    let sections = "[first]\nrule : 1 10 { portValue(a) = 1 }\nelse : second\n[second]\nrule : 2 30 { t }";
    let case = Case::new(fed("portInTransition : a@grid(0,0) first", sections)).events("0:0:0:100 a 9");
    assert_eq!(case.run().history("grid(0,0) out"), "0:0 130:2");
}

#[test]
fn undefined_is_a_value_in_every_kind_of_data() {
    let keys = "initialValue : ?\ninitialCellsValue : a.val\nstateVariables : v\nstateValues : 3\ninitialVariablesValue : a.var";
    let case = Case::new(grid("(1,3)", keys, "rule : { $v } 10 { cellPos(1) = 2 }\nrule : { (0,0) } 10 { t }"));
    assert_eq!(case.file("a.val", "(0,1) = [1,?]\n(0,2) = 4").file("a.var", "(0,2) = ?").run().last(), "? [1, ?] ?");
    assert_eq!(Case::new(fed("", "")).events("0:0:0:5 a ?").run().last(), "?");
}

#[test]
fn a_component_draws_the_same_numbers_whatever_else_draws() {
    let generator =
        |name| format!("[top] components : {name}@Generator [{name}] distribution : exponential mean : 0.1\n");
    let times = |before: &str| {
        Case::new(format!("{before}{}[top] out : o link : out@g o", generator("g"))).run().history("top o")
    };
    assert!(times("").split(' ').count() > 3);
    assert_eq!(times(""), times(&generator("other")));
}

#[test]
fn a_bag_has_events_first_and_then_its_senders_in_the_order_of_the_model() {
    let model = "
        [top] components : inner late@Generator line@Queue  in : in  out : out
        link : out@late in@line  out@inner in@line  in in@line  out@line out  out@line done@line
        [inner] components : early@Generator  out : out  link : out@early out
        [early] distribution : constant value : 9 initial : 1
        [late] distribution : constant value : 9 initial : 2
        [line] preparation : 0:0:0:10";
    assert_eq!(Case::new(model).events("0:0:0:0 in 7").run().history("top out"), "10:7 20:1 30:2");
}

#[test]
fn an_input_without_port_rules_becomes_the_value_of_an_inertial_cell() {
    let case = Case::new(fed("delay : inertial", "")).events("0:0:0:50 a 4");
    assert_eq!(case.run().history("grid(0,0) out"), "0:0 150:4");
}

#[test]
fn an_inertial_cell_takes_the_first_of_two_inputs_with_a_warning() {
    let outcome = Case::new(fed("delay : inertial", "")).events("0:0:0:50 b 5 0:0:0:50 a 4").run();
    assert_eq!(outcome.last(), "4");
    assert_has(&outcome.warnings, &["grid(0,0)", "input"]);
}

#[test]
fn a_stray_word_never_drops_rules_and_macros_may_hold_comments_and_calls() {
    assert_has(&Case::new(grid("(1,1)", "", &format!("{KEEP} oops\n{KEEP}"))).refusal(), &["probe.ma:", "oops"]);
    assert_has(&Case::new(grid("(1,1)", "", &format!("{KEEP} oops"))).run().warnings, &["probe.ma:", "oops"]);

    let macros = "#BeginMacro(a)\n1 + % one\n#Macro(b)\n#EndMacro\n#BeginMacro(b)\n2\n#EndMacro\n#BeginMacro(c)\n#Macro(c)\n#EndMacro";
    let calling = |name| {
        Case::new(format!("#include(m.inc)\n{}", grid("(1,1)", "", &format!("rule : {{ #Macro({name}) }} 1 {{ t }}"))))
    };
    assert_eq!(calling("a").file("m.inc", macros).run().last(), "3");
    assert_has(&calling("c").file("m.inc", macros).refusal(), &["m.inc:9:1", "calls itself"]);
}

#[test]
fn braces_and_tuples_are_matched_by_character() {
    let model =
        grid("(1,1)", "zone : other { (0,0) }", "rule : { 1} 10 { t}\n[other]\nrule : {[ 1, 2 ]!1 + [3]!0} 10 {t}");
    assert_eq!(Case::new(model).run().last(), "5");
}

#[test]
fn sensible_text_is_accepted() {
    assert_eq!(evaluate("if(even((0,0)*0) and not f, 5-3, 9) - -(1) + -pi*0"), "3");
    assert_eq!(evaluate("round(pem) + amu * 0"), "1836");
    let model = grid("(1,1)", "neighborPorts : time in_x", "rule : { ~time := (0,0)~out + 1; ~in_x := 2; } 10 { t }");
    assert_eq!(Case::new(model).run().history("grid(0,0) out_time"), "0:0 10:1");
}

#[test]
fn the_zero_offset_is_always_fed_and_a_wrong_offset_fails_only_if_reached() {
    let counting = "rule : { (0,0) + 1 } 10 { (0,0) < 3 }\nrule : 3 10 { t }";
    assert_eq!(Case::new(grid("(1,1)", "border : wrapped\nneighbors : (0,1) (0,0)", counting)).run().last(), "3");
    let flat = |rules| Case::new(grid("(1,1,1)", "neighbors : (0,0,0)", rules));
    assert_has(&flat("rule : 1 10 { t }\nrule : { (0,0) } 10 { t }").run().warnings, &["(0,0)"]);
    assert_has(&flat(KEEP).refusal(), &["(0,0)", "grid(0,0,0)"]);
}

#[test]
fn data_files_keep_their_case_and_their_last_line() {
    let values = Case::new(grid("(1,2)", "initialCellsValue : Cells.VAL", KEEP)).file("Cells.VAL", "(0,1) = 4");
    assert_eq!(values.run().last(), "0 4");
    let outcome = Case::new(grid("(1,2)", "initialMapValue : A.MAP", KEEP)).file("a.map", "1\n\n2\n3").run();
    assert_eq!(outcome.last(), "1 2");
    assert_has(&outcome.warnings, &["a.map:4:1", "ignored"]);
}

#[test]
fn a_misused_tuple_is_refused_and_if_passes_one() {
    for misuse in ["[1,2] + 1", "sqrt([1,2])", "if([1,2] < 1, 1, 2)", "[[1,2], 3]"] {
        assert_has(&Case::new(grid("(1,1)", "", &format!("rule : {{ {misuse} }} 10 {{ t }}"))).refusal(), &["tuple"]);
    }
    assert_eq!(evaluate("if(t, [1,2], 3)"), "[1, 2]");
    let integrator = "[top] components : x@QSS1 in : in link : in in@x [x] x0 : 0 dQMin : 1 dQRel : 0";
    assert_has(&Case::new(integrator).events("0:0:0:5 in 3").refusal(), &["QSS1 takes a tuple"]);
}

#[test]
fn overflow_keeps_its_sign_and_any_number_prints() {
    assert_eq!(evaluate("-inf * 2").parse(), Ok(f64::MIN));
    assert_eq!(evaluate("atanh(-1)").parse(), Ok(f64::MIN));
}

#[test]
fn long_delays_work_and_a_negative_one_is_refused() {
    let long =
        grid("(1,1)", "", "rule : 1 4294967296 { time = 0 }\nrule : { time } 0 { (0,0) = 1 }\nrule : 5 inf { t }");
    assert_eq!(
        Case::new(long).flag('t', "99999:0:0:0").run().history("grid(0,0) out"),
        "0:0 4294967296:1 4294967296:4294967296"
    );
    assert_has(&Case::new(grid("(1,1)", "", "rule : 1 -5 { t }")).refusal(), &["delay"]);
}

#[test]
fn functions_are_what_their_names_say_with_a_warning_that_cdpp_differs() {
    assert_eq!(
        evaluate(
            "round(radToDeg(asec(2)) + radToDeg(acotan(1)) + asech(1) + if(isPrime(2) and not isPrime(1), 1000, 0))"
        ),
        "1105"
    );
    assert_has(&Case::new(grid("(1,1)", "", "rule : { acosech(1) } 10 { t }")).run().warnings, &["acosech", "CD++"]);
}

#[test]
fn whole_number_functions_have_no_holes() {
    assert_eq!(
        evaluate("[round(fact(25) / fact(24)), gcd(0, 6), gcd(-4, 6), lcm(0, 6), lcm(-4, 6)]"),
        "[25, 6, 2, 0, 12]"
    );
}

#[test]
fn a_time_needs_four_fields_and_keeps_its_fifth() {
    let queue = |time| {
        Case::new(format!("[top] components : q@Queue in : i out : o link : i in@q out@q o [q] preparation : {time}"))
    };
    assert_has(&queue("00:10:000").refusal(), &["probe.ma:1:", "four fields"]);
    assert_eq!(queue("0:0:0:10:0.25").events("0:0:0:0 i 1").run().history("top o"), "10.25:1");
    assert_has(&Case::new(grid("(1,1)", "defaultDelayTime : 00:00:00:100", KEEP)).run().warnings, &["is read as 0"]);
}

#[test]
fn done_on_an_empty_queue_is_ignored_with_a_warning() {
    let model = "[top] components : q@Queue in : i d out : o link : i in@q d done@q out@q o [q] preparation : 0:0:0:10";
    let outcome = Case::new(model).events("0:0:0:1 d 0  0:0:0:5 i 3").run();
    assert_eq!(outcome.history("top o"), "15:3");
    assert_has(&outcome.warnings, &["empty queue"]);
}

#[test]
fn elapsed_time_counts_once_for_a_whole_bag() {
    let transducer =
        "[top] components : t@Transducer in : a out : o link : a arrived@t cpuusage@t o [t] frecuence : 0:0:1:0";
    let case = Case::new(transducer).events("0:0:0:0 a 1  0:0:0:500 a 2  0:0:0:500 a 3");
    assert_eq!(case.run().history("top o"), "1000:2");
    let integrator = "[top] components : x@QSS1 in : i out : o link : i in@x out@x o [x] x0 : 0 dQMin : 1 dQRel : 0";
    let case = Case::new(integrator).events("0:0:0:0 i [1]  0:0:0:250 i [1]  0:0:0:250 i [1]");
    assert_eq!(case.run().history("top o"), "0:[0, 0] 1000:[1, 0]");
}

#[test]
fn a_model_with_a_high_id_is_logged() {
    let model =
        format!("{}[top] components : g@Generator [g] distribution : constant value : 9", grid("(20,20)", "", KEEP));
    assert_has(&Case::new(model).run().log, &["/ g(402) / out / 0.0000000000 / top(403)"]);
}

#[test]
fn an_input_with_no_onward_link_is_dropped_and_the_run_goes_on() {
    let model =
        "[top] components : inner in : a b out : o link : a a@inner b o  [inner] components : t@Transducer in : a";
    assert_eq!(Case::new(model).events("0:0:0:1 a 1  0:0:0:2 b 2").run().history("top o"), "2:2");
}

#[test]
fn an_input_passes_straight_to_an_output_and_malformed_structure_is_refused() {
    let top = |keys| Case::new(format!("[top] components : t@Transducer in : p out : p {keys}"));
    assert_eq!(top("link : p p").events("0:0:0:1 p 4").run().history("top p"), "1:4");
    assert_has(&top("link : p p p").refusal(), &["pairs"]);
    assert_has(&top("components : top").refusal(), &["contains itself"]);
    assert_has(&top("components : T@Transducer").refusal(), &["already a component"]);
}

#[test]
fn a_missing_events_file_is_refused_and_a_misspelt_choice_gets_a_warning() {
    assert_has(&Case::new(grid("(1,1)", "", KEEP)).flag('e', "gone.ev").refusal(), &["gone.ev"]);
    let warnings = Case::new(grid("(1,1)", "delay : inertal\nborder : wraped", KEEP)).run().warnings;
    assert_has(&warnings, &["did you mean `inertial`", "did you mean `wrapped`"]);
}

#[test]
fn an_error_in_mid_run_names_cell_time_and_rule_and_keeps_what_came_before() {
    let case = Case::new(grid(
        "(2,2)",
        "",
        "rule : { (0,0) + 1 } 10 { time < 30 or cellPos(0) = 0 }\nrule : { $gone } 10 { t }",
    ));
    assert_has(&case.refusal(), &["grid(1,0)", "30 ms", "probe.ma:15", "gone"]);
    assert_has(&case.read("run.log"), &["00:00:00:020:0 / grid(1,1)"]);
}

#[test]
fn endless_rounds_at_one_time_are_refused() {
    assert_has(&Case::new(grid("(1,1)", "", "rule : { 1 - (0,0) } 0 { t }")).refusal(), &["round"]);
    assert_has(
        &Case::new("[top] components : g@Generator [g] distribution : constant value : 0").refusal(),
        &["round"],
    );
}
