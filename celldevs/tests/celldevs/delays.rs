//! Delays, quantization and inputs, on one cell.

use warpdevs_celldevs::{Delay, Quantum, Rules, SpaceBuilder, Value};
use warpdevs_kernel::{Time, VirtualTime};

use crate::experiment::{run, run_fed, space, timed};

/// A cell that takes what it is fed as its result, after 10 ms, and does nothing else.
fn fed_cell(delay: Delay) -> SpaceBuilder {
    let mut builder = space(&[1, 1], &[], "{ } 1 { t }");
    builder.delay(delay);
    builder.default_delay(Time::from_millis(10));
    builder.link_input("feed", &[0, 0], "x").unwrap();
    builder
}

fn outputs(builder: SpaceBuilder, events: &[(u64, f64)]) -> Vec<(u64, Value)> {
    run_fed(&builder.build().unwrap(), &timed(events), 1000).of_cell(0).split_off(1)
}

#[test]
fn a_transport_delay_gives_out_every_change() {
    let events = [(1, 5.0), (2, 6.0), (3, 0.0), (4, 5.0)];
    assert_eq!(outputs(fed_cell(Delay::Transport), &events), timed(&[(11, 5.0), (12, 6.0), (14, 5.0)]));
}

#[test]
fn an_inertial_delay_is_preempted_by_a_different_result_until_it_expires() {
    let events = [(1, 5.0), (2, 6.0), (3, 6.0), (12, 7.0)];
    assert_eq!(outputs(fed_cell(Delay::Inertial), &events), timed(&[(12, 6.0), (22, 7.0)]));
}

#[test]
fn a_quantum_hides_changes_within_a_band() {
    let events = [(100, 0.9), (200, 1.1), (300, 1.9), (400, 2.1), (500, 2.6)];
    let quantized = |quantum| {
        let mut builder = fed_cell(Delay::Transport);
        builder.quantum(quantum).unwrap();
        outputs(builder, &events)
    };
    assert_eq!(quantized(Quantum::Fixed(1.0)), timed(&[(210, 1.1), (410, 2.1)]));
    // The quantum goes 1, 0.5, 0.75, 1.125, 0.5625, and the other way 1, 1.5, 2.25, 3.375, 5.0625.
    assert_eq!(quantized(Quantum::Growing { initial: 1.0, ratio: 0.5 }), timed(&[(210, 1.1), (310, 1.9), (510, 2.6)]));
    assert_eq!(quantized(Quantum::Shrinking { initial: 1.0, ratio: 0.5 }), []);
}

#[test]
fn of_several_inputs_at_once_the_first_is_handled_with_a_warning() {
    for delay in [Delay::Transport, Delay::Inertial] {
        let trace = run_fed(&fed_cell(delay).build().unwrap(), &timed(&[(1, 5.0), (1, 6.0)]), 100);
        assert_eq!(trace.at(11), [Value::Number(5.0)]);
        assert!(matches!(&trace.warnings[..], [(_, text)] if text.contains("several inputs")));
    }
}

#[test]
fn port_rules_go_on_along_their_else_and_send_in_the_next_round() {
    let mut builder = fed_cell(Delay::Transport);
    let small = builder.section("small", Rules::parse("1 1 { portValue(x) < 5 }").unwrap());
    let large = builder.section("large", Rules::parse("{ send(y, portValue(thisPort)); ~out := 2; } 3 { t }").unwrap());
    builder.otherwise(small, large).unwrap();
    builder.port_rules(&[0, 0], "x", small).unwrap();
    builder.link_output(&[0, 0], "y", "result").unwrap();
    let trace = run_fed(&builder.build().unwrap(), &timed(&[(10, 4.0), (20, 9.0)]), 100);
    assert_eq!(trace.of_cell(0), timed(&[(0, 0.0), (11, 1.0), (23, 2.0)]));
    assert_eq!(trace.results, [(VirtualTime::new(Time::from_millis(20), 1), Value::Number(9.0))]);
}

#[test]
fn a_tuple_is_an_input_like_any_other_unless_numbers_were_promised() {
    let events = [(1, Value::tuple([1.0, 2.0]))];
    let error = run_fed(&fed_cell(Delay::Transport).build().unwrap(), &events, 100).error.unwrap();
    assert!(error.contains("takes only numbers"), "{error}");

    let mut builder = fed_cell(Delay::Transport);
    builder.initial(Value::tuple([0.0]));
    assert_eq!(run_fed(&builder.build().unwrap(), &events, 100).at(11), [events[0].1.clone()]);
}

#[test]
fn delays_may_be_long_or_endless_but_not_negative() {
    let after = |delay: &str| run(space(&[1, 1], &[], &format!("{{ time + 1 }} {{ {delay} }} {{ t }}")), 1 << 33);
    let long = timed(&[(0, 0.0), (1 << 32, 1.0), (1 << 33, 4_294_967_297.0)]);
    assert_eq!(after("power(2, 32)").of_cell(0), long);
    assert_eq!(after("inf").of_cell(0), timed(&[(0, 0.0)]));
    assert!(after("-1").error.unwrap().contains("the delay is -1"));
    assert!(after("?").error.unwrap().contains("the delay is ?"));
}
