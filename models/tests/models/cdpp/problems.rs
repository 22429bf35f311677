//! What the loader says about a faulty model.

use super::case::{Case, assert_has, grid};

#[test]
fn all_problems_come_at_once_each_with_its_place_and_the_nearest_name() {
    let keys = "initialRowValue : 0 1\nzone : stpe { (0,0) }\nneighbours : (0,1)\nout : result";
    let top = "[top]\ncomponents : g@Generater\nout : o\nlink : out@gird o";
    let refusal = Case::new(grid("(1,2)", keys, &format!("rule : {{ sqr(2) }} 10 {{ t }}\n{top}"))).refusal();
    let expected = [
        ("warning: probe.ma:8:1:", "did you mean `neighbors`"),
        ("error: probe.ma:6:21:", "a row has 2 cells"),
        ("error: probe.ma:17:10:", "did you mean `sqrt`"),
        ("error: probe.ma:7:8:", "did you mean `step`"),
        ("error: probe.ma:19:16:", "did you mean `Generator`"),
        ("error: probe.ma:21:12:", "did you mean `grid`"),
    ];
    assert_eq!(refusal.lines().count(), expected.len(), "{refusal}");
    for (line, (place, cause)) in refusal.lines().zip(expected) {
        assert_has(line, &[place, cause]);
    }
}

#[test]
fn a_fault_inside_macros_shows_the_body_and_each_call() {
    let macros = "#BeginMacro(outer)\n1 + #Macro(inner)\n#EndMacro\n#BeginMacro(inner)\n% why\n2 * nothing\n#EndMacro";
    let model = format!("#include(m.inc)\n{}", grid("(1,1)", "", "rule : { #Macro(outer) } 10 { t }"));
    let refusal = Case::new(model).file("m.inc", macros).refusal();
    assert_has(&refusal, &["error: m.inc:6:5:", "m.inc:2:5: in the macro called here", "probe.ma:15:10: in the macro"]);
}

#[test]
fn an_unknown_macro_is_one_error_and_hides_no_other() {
    let model =
        format!("#include(m.inc)\n{}", grid("(1,1)", "initialValue : none", "rule : { #Macro(sevn) } 10 { t }"));
    let refusal = Case::new(model).file("m.inc", "#BeginMacro(seven)\n7\n#EndMacro").refusal();
    assert_has(&refusal, &["did you mean `seven`", "`none` is not a number"]);
    assert_eq!(refusal.lines().count(), 2, "{refusal}");
}

#[test]
fn an_include_is_opened_only_when_a_macro_is_looked_up() {
    let including = |rule| Case::new(format!("#include(gone.inc)\n{}", grid("(1,1)", "", rule)));
    assert_eq!(including("rule : 1 10 { t }").run().last(), "1");
    assert_has(&including("rule : { #Macro(m) } 10 { t }").refusal(), &["probe.ma:1:10", "gone.inc"]);
}

#[test]
fn an_unclosed_brace_does_not_swallow_the_next_section() {
    let model = "[unused]\nrule : { 1\n".to_owned() + &grid("(1,1)", "", "rule : 1 10 { t }");
    assert_eq!(Case::new(model).run().last(), "1");
}

#[test]
fn a_model_that_is_cut_or_garbled_anywhere_loads_or_is_refused() {
    let text = warpdevs_models::EXAMPLES[0].text();
    let case = Case::new("");
    let mut refused = 0;
    for (cut, splice) in
        (0..text.len()).zip(["", "é", "[", "{", ":", "(", "#macro(", "@", "\n[top]"].into_iter().cycle())
    {
        for garbled in [text[..cut].to_owned(), [&text[..cut], splice, &text[cut + 1..]].concat()] {
            if let Err(problems) = case.loader().load_text("heat.ma", &garbled) {
                assert_has(&problems.to_string(), &["heat.ma:"]);
                refused += 1;
            }
        }
    }
    assert!(refused > text.len());
}

#[test]
fn a_section_may_be_a_space_and_its_rules() {
    let model = grid("(1,1)", "", "rule : 1 10 { t }").replace("localTransition : step", "localTransition : grid");
    let case = Case::new(model.replace("[step]", "[grid]"));
    assert_eq!(case.load().unwrap().warnings().to_string(), "");
    assert_eq!(case.run().last(), "1");
}

#[test]
fn atomic_models_of_different_parents_may_share_a_name() {
    let inner = "components : q@Queue  in : in  out : out  link : in in@q  out@q out";
    let top = "components : a b  in : i  out : o  link : i in@a  out@a in@b  out@b o";
    let model = format!("[top] {top}  [a] {inner}  [b] {inner}  [q] preparation : 0:0:0:10");
    assert_eq!(Case::new(&model).events("0:0:0:100 i 7").run().history("top o"), "120:7");
    assert_has(&Case::new(model.replace("q@Queue", "q@Queue q@Queue")).refusal(), &["`q` is already a component"]);
}

#[test]
fn a_port_faces_the_way_that_its_links_use_it() {
    let top = "[top] components : box  in : a  out : z  link : a feed@box  done@box z  a idle@box";
    let inner = "[box] components : w@Queue  in : done  out : feed idle  link : feed in@w  out@w done";
    let case = Case::new(format!("{top}  {inner}  [w] preparation : 0:0:0:10")).events("0:0:0:5 a 7");
    assert_eq!(case.run().history("top z"), "15:7");
    let warnings = case.load().unwrap().warnings().to_string();
    assert_has(&warnings, &["`feed` is declared under `out`", "`done` is declared under `in`", "this link is dead"]);
}

#[test]
fn a_rule_may_name_a_port_as_it_arrives() {
    let rule =
        "rule : { ~out := (0,0)~neighborChange + (0,0)~in_p + stateCount(0, ~in_p) + 4; } 10 { time = 0 } { } 10 { t }";
    let case = Case::new(grid("(1,1)", "neighborPorts : p", rule));
    assert_eq!(case.load().unwrap().warnings().to_string(), "");
    assert_eq!(case.run().last(), "5");
}

#[test]
fn a_file_of_values_says_when_it_sets_other_cells_than_it_seems_to() {
    let model = grid("(2,3)", "initialCellsValue : g.val", "rule : { (0,0) } 10 { t }");
    let case = |values| Case::new(model.replace("nowrapped", "wrapped")).file("g.val", values);
    let warnings = |values| case(values).load().unwrap().warnings().to_string();
    assert_has(&warnings("(0,0) = 1\n(2,1) = 5"), &["g.val:2:1", "sets (0,1)"]);
    assert_has(&warnings(""), &["g.val", "sets nothing"]);

    let ranges = "(1,2)..(0,1) = 7\n(1,2)..(1,3) = 8";
    assert_has(&warnings(ranges), &["g.val:1:1", "CD++ sets only its first corner"]);
    let loaded = case(ranges).load().unwrap();
    let values = (0..6).map(|cell| loaded.contents().spaces()[0].initial_value(cell).to_string());
    assert_eq!(values.collect::<String>(), "077878");
}
