//! Files as editors, Windows and word processors save them.

use super::case::{Case, assert_has, grid};

const KEEP: &str = "rule : { (0,0) } 10 { t }";

/// A model with a file of each kind, all saved by `save`.
fn saved(save: impl Fn(&str) -> Vec<u8>) -> Case {
    let keys =
        "initialMapValue : a.map\nstateVariables : v\ninitialVariablesValue : a.var\nin : i\nlink : i x@grid(0,1)";
    let rules = "rule : { #Macro(sum) } 10 { time = 0 } % año\nrule : { (0,0) } 10 { t }";
    let second = "[other] type : cell dim : (1,1) delay : transport defaultDelayTime : 1 border : wrapped\n\
                  neighbors : (0,0) initialValue : 0 initialCellsValue : a.val localTransition : keep\n\
                  [keep] rule : { (0,0) } 1 { t }\n[top] components : other in : i link : i i@grid\n";
    Case::new(save(&format!("#include(a.inc)\n{}{second}", grid("(1,2)", keys, rules))))
        .file("a.inc", save("#BeginMacro(sum)\n(0,0) + $v\n#EndMacro\n"))
        .file("a.map", save("1.5\n-2\n"))
        .file("a.var", save("(0,0) = 10\n(0,1) = 20\n"))
        .file("a.val", save("(0, 0) = 7\n"))
        .events(save("00:00:00:500 i -3\n"))
}

fn utf_16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn every_way_of_saving_gives_the_clean_result() {
    type Save = fn(&str) -> Vec<u8>;
    let ways: [(&str, Save); 14] = [
        ("byte-order mark", |text| format!("\u{feff}{text}").into()),
        ("UTF-16 LE", |text| utf_16(&format!("\u{feff}{text}"), u16::to_le_bytes)),
        ("UTF-16 BE", |text| utf_16(&format!("\u{feff}{text}"), u16::to_be_bytes)),
        ("UTF-16 without a mark", |text| utf_16(text, u16::to_le_bytes)),
        ("Latin-1 with hard spaces", |text| text.replace(' ', "\u{a0}").chars().map(|letter| letter as u8).collect()),
        ("CRLF", |text| text.replace('\n', "\r\n").into()),
        ("CR", |text| text.replace('\n', "\r").into()),
        ("tabs", |text| text.replace(' ', "\t").into()),
        ("hard spaces", |text| text.replace(' ', "\u{a0}").into()),
        ("minus signs", |text| text.replace('-', "\u{2212}").into()),
        ("no last line end", |text| text.trim_end().into()),
        ("indented, with blank lines", |text| text.replace('\n', "  \n\n  ").into()),
        ("capitals", |text| text.to_uppercase().into()),
        ("DOS end of file", |text| format!("{text}\x1a").into()),
    ];
    let clean = saved(|text| text.into()).run();
    assert_eq!((clean.last().as_str(), clean.warnings.as_str()), ("11.5 -3 7", ""));
    for (way, save) in ways {
        let outcome = saved(save).try_run().unwrap_or_else(|error| panic!("{way}: {error}"));
        assert_eq!((&outcome.log, &outcome.warnings), (&clean.log, &clean.warnings), "{way}");
    }
}

#[test]
fn the_fingerprint_follows_the_content_and_not_the_encoding() {
    let fingerprint = |case: Case| case.load().unwrap().contents().fingerprint();
    let clean = fingerprint(saved(|text| text.into()));
    assert_eq!(fingerprint(saved(|text| text.replace('\n', "\r\n").into())), clean);
    assert_ne!(fingerprint(saved(|text| text.replace("= 7", "= 8").into())), clean);
    assert_ne!(fingerprint(saved(|text| text.into()).flag('q', "1")), clean);
}

#[test]
fn a_file_name_may_have_backslashes_and_another_case() {
    let case =
        Case::new(grid("(1,1)", r"initialCellsValue : .\DATA\start.val", KEEP)).file("Data/Start.VAL", "(0,0) = 4");
    assert_eq!(case.run().last(), "4");
}

#[test]
fn a_decimal_comma_is_named_wherever_it_stands() {
    let with = |keys| Case::new(grid("(1,1)", keys, KEEP));
    for (case, place) in [
        (with("initialValue : 1,5"), "probe.ma:6:16"),
        (with("initialRow : 0 1,5"), "probe.ma:6:16"),
        (with("initialCellsValue : a.val").file("a.val", "(0,0) = 1,5"), "a.val:1:9"),
        (with("initialMapValue : a.map").file("a.map", "1,5"), "a.map:1:1"),
        (Case::new("[top] components : t@Transducer in : i").events("0:0:0:0 i 1,5"), "probe.ev:1:11"),
        (Case::new("[top] components : g@Generator\n[g] distribution : constant value : 1,5"), "probe.ma:2:37"),
    ] {
        assert_has(&case.refusal(), &[place, "decimal comma"]);
    }
}

#[test]
fn what_cdpp_skips_in_silence_gets_a_warning() {
    let values = "(0,0) = 1 000\n(0,1) 2\n% (0,1) = 3\n(0,9) = 4\n(0,8) = 4\n% 1 = wall";
    let outcome = Case::new(grid("(1,2)", "initialCellsValue : a.val", KEEP)).file("a.val", values).run();
    assert_eq!(outcome.last(), "1 3");
    assert_has(&outcome.warnings, &["a.val:1:11", "a.val:2:1", "a.val:3:1", "a.val:4:1", "(2 times)"]);
    assert_eq!(outcome.warnings.lines().count(), 4);
}

#[test]
fn the_slips_that_cdpp_lets_pass_load() {
    let keys = "
        defaultDelayTime : none
        neighbors : (0,0), (0,1.0); (0,-1,))
        neighborPorts : out
        zone : hot { (0,0),
        zone : (0,1)..(0,1)) }
        portInTransition : x@copied(0,0) hot";
    let outcome = Case::new(grid(
        "(1,3)",
        keys,
        "rule : { falseCount } 10 { time = 0 }\nrule : 2 1 { t }\n[hot] rule : 7 1 { t }",
    ))
    .run();
    assert_eq!(outcome.last(), "7 7 2");
    assert_has(&outcome.warnings, &["`none` is read as 0", "`copied` is read as `grid`"]);
}

#[test]
fn a_range_is_never_taken_for_a_cell() {
    assert_has(&Case::new(grid("(1,2)", "neighbors : (0,0)..(0,1)", KEEP)).refusal(), &["probe.ma:6:18"]);
    let values = Case::new(grid("(1,2)", "initialCellsValue : a.val", KEEP)).file("a.val", "(0,0)..(0,1) = 1");
    assert_eq!(values.run().last(), "1 1");
    let two = Case::new(grid("(1,2)", "initialCellsValue : a.val", KEEP)).file("a.val", "(0,0) (0,1) = 1");
    assert_has(&two.refusal(), &["a.val:1:7", "one cell or range"]);
}
