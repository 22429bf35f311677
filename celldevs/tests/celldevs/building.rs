//! What a builder refuses, warns of and derives.

use warpdevs_celldevs::{Border, Rules, SpaceBuilder, SpaceError, Tiling, Value};
use warpdevs_kernel::Time;

use crate::experiment::{run, space};

#[test]
fn sizes_beyond_the_limits_are_refused_before_memory_is_taken() {
    assert_eq!(SpaceBuilder::new("grid", &[u32::MAX; 4]).unwrap_err(), SpaceError::TooManyCells);
    assert_eq!(SpaceBuilder::new("grid", &[1; 17]).unwrap_err(), SpaceError::Dimensions(17));
    assert_eq!(SpaceBuilder::new("grid", &[3, 0]).unwrap_err(), SpaceError::Empty);
    let mut largest = space(&[1 << 16, 1 << 15], &[&[1, 1]], "0 1 { t }");
    assert!(largest.clone().build().unwrap().memory() > 1 << 35);
    for side in [1, 1 << 16] {
        largest.tiling(Tiling::with_side(side));
        assert!(matches!(largest.clone().build(), Err(SpaceError::Tiling(_))));
    }
}

#[test]
fn an_incomplete_description_is_refused() {
    let mut builder = SpaceBuilder::new("grid", &[2, 2]).unwrap();
    assert_eq!(builder.clone().build().unwrap_err(), SpaceError::NoRules);
    let [a, b] = ["a", "b"].map(|name| builder.section(name, Rules::parse("0 1 { t }").unwrap()));
    builder.local(a);
    builder.otherwise(a, b).unwrap();
    assert_eq!(builder.otherwise(b, a), Err(SpaceError::ElseCycle("b".to_owned())));
    assert!(matches!(builder.neighbor(&[0]), Err(SpaceError::Coordinates { .. })));
    assert!(matches!(builder.initial_cell(&[0, 2], Value::Undefined), Err(SpaceError::Outside { .. })));
    assert!(matches!(builder.link_input("feed", &[0, 0], "x"), Err(SpaceError::UnknownPort { .. })));
    assert_eq!(builder.build().unwrap_err(), SpaceError::NoZeroOffset);
}

#[test]
fn unknown_names_in_rules_that_are_never_reached_are_only_warned_of() {
    let text = "1 1 { t }  { (0,0,0) + $pressur } 1 { t }";
    let mut builder = space(&[2, 2], &[], text);
    builder.variable("pressure", Value::Undefined).unwrap();
    let built = builder.clone().build().unwrap();
    let warned: Vec<_> =
        built.warnings().iter().map(|warning| (&text[warning.span().unwrap()], warning.hint())).collect();
    assert_eq!(warned, [("(0,0,0)", None), ("$pressur", Some("did you mean `pressure`?"))]);
    assert_eq!(run(builder, 1).error, None);
}

#[test]
fn of_offsets_that_wrap_onto_one_cell_only_the_first_and_the_zero_offset_are_fed() {
    let mut builder = SpaceBuilder::new("grid", &[1, 2]).unwrap();
    [[1, 0], [0, 1], [0, -1], [0, 0]].iter().for_each(|offset| builder.neighbor(offset).unwrap());
    let rules = builder.section("step", Rules::parse("{ [(1,0), (0,1), (0,-1), (0,0)] } 1 { t }").unwrap());
    builder.local(rules);
    builder.border(Border::Wrapped);
    builder.initial_map(vec![3.0, 4.0]).unwrap();
    builder.input("feed");
    builder.output("result");
    assert!(matches!(builder.clone().build().unwrap().warnings(), [only] if only.message().contains("(0,-1)")));
    assert_eq!(run(builder, 1).at(1)[0], Value::tuple([3.0, 4.0, f64::NAN, 3.0]));
}

#[test]
fn a_zone_covers_its_whole_box_and_the_later_one_wins() {
    let zoned = |border| {
        let mut builder = space(&[1, 6], &[], "1 1 { t }");
        let [two, three] = ["2 1 { t }", "3 1 { t }"].map(|text| builder.section("zone", Rules::parse(text).unwrap()));
        builder.border(border);
        builder.zone(two, &[0, 2], &[i64::MIN, -1]).unwrap();
        builder.zone(three, &[0, 2], &[0, 3]).unwrap();
        run(builder, 1).at(1)
    };
    assert_eq!(zoned(Border::Open), [2.0, 2.0, 3.0, 3.0, 1.0, 1.0].map(Value::Number));
    assert_eq!(zoned(Border::Wrapped), [2.0, 2.0, 3.0, 3.0, 1.0, 2.0].map(Value::Number));
}

#[test]
fn the_lookahead_is_the_least_delay_that_a_rule_can_have() {
    let lookahead = |delay: &str| {
        space(&[2, 2], &[], &format!("0 500 {{ f }}  0 {{ {delay} }} {{ t }}")).build().unwrap().lookahead()
    };
    let cases =
        [("900", 500), ("if(f, 30.9, 40)", 30), ("10 + 5 * uniform(2, 3)", 20), ("max((0,0), 7)", 7), ("90 - time", 0)];
    for (delay, least) in cases {
        assert_eq!(lookahead(delay), Time::from_millis(least), "{delay}");
    }
    let mut sending = space(&[2, 2], &[], "{ send(y, 1) } 100 { t }");
    sending.link_output(&[0, 0], "y", "result").unwrap();
    assert_eq!(sending.build().unwrap().lookahead(), Time::ZERO);
}
