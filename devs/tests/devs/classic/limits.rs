//! Bad and extreme classic models.

use warpdevs_devs::{
    Time,
    classic::{Coupled, Model, Run, Simulator},
};

use super::{atomics::alarm, trace, under_each};

const DEPTH: u64 = 10_000;

fn with_output(name: &str, component: impl Into<warpdevs_devs::classic::Component>) -> Coupled {
    let mut level = Coupled::new();
    level.output::<u64>("out");
    level.add(name, component);
    level.link(&format!("out@{name}"), "out");
    level
}

#[test]
fn a_flaw_is_refused_with_the_path_of_its_component() {
    let error = |spoil: fn(&mut Coupled)| {
        let mut inner = with_output("a", alarm(1, 1));
        spoil(&mut inner);
        Model::new(with_output("inner", inner)).err().unwrap().to_string()
    };
    assert_eq!(error(|inner| _ = inner.add("a", alarm(1, 1))), "in `top.inner`: there are two components named `a`");
    assert!(error(|inner| inner.link("out@a", "on@a")).starts_with("in `top.inner`: `a` has no input port `on`"));
    let wrong_type = |inner: &mut Coupled| {
        inner.input::<f32>("in");
        inner.link("in", "in@a");
    };
    assert_eq!(error(wrong_type), "in `top.inner`: the port `in@a` carries u64, not f32");
}

#[test]
fn a_zero_delay_loop_is_an_error() {
    let mut top = Coupled::new();
    top.add("restless", alarm(0, 1).times(u64::MAX));
    let [outcome, ..] = under_each(&Model::new(top).unwrap(), Time::NEVER);
    assert!(outcome.end.unwrap_err().to_string().starts_with("top.restless at 0 s: a zero-delay loop"));
}

#[test]
fn a_value_crosses_ten_thousand_levels_under_each_simulator() {
    let top = (1..DEPTH).fold(with_output("core", alarm(1, 7)), |inner, _| {
        let mut level = with_output("inner", inner);
        level.select(|names| names.len() - 1);
        level
    });
    let model = Model::new(top).unwrap();
    assert_eq!(trace(&model), ["1 s #0 top:out 7"]);
    let messages = under_each(&model, Time::NEVER).map(|outcome| outcome.run.messages().total());
    assert_eq!(messages, [3 * (DEPTH + 1), 6, 6]);
}

#[test]
fn flattened_the_messages_of_a_model_with_a_tie_at_each_of_ten_thousand_levels_are_linear() {
    let top = (1..DEPTH).fold(with_output("core", alarm(1, 0)), |inner, value| {
        let mut level = with_output("inner", inner);
        level.add("own", alarm(1, value));
        level.link("out@own", "out");
        level
    });
    let model = Model::new(top).unwrap();
    for simulator in [Simulator::Flat, Simulator::Decentralized] {
        let (mut run, mut trace) = (Run::new(&model, simulator, 0), Vec::new());
        run.advance(Time::NEVER, &mut trace).unwrap();
        assert_eq!(trace.len() as u64, DEPTH);
        assert!(run.messages().total() <= 5 * DEPTH + 1);
    }
}

#[test]
fn couplings_that_double_at_each_level_and_reach_nobody_do_not_hang_the_hierarchy() {
    let mut top = Coupled::new();
    let doubled = (0..100).fold(with_output("core", alarm(1, 7)), |inner, _| {
        let mut level = with_output("inner", inner);
        level.link("out@inner", "out");
        level
    });
    top.add("doubled", doubled);
    let [hierarchical, ..] = under_each(&Model::new(top).unwrap(), Time::NEVER);
    assert_eq!(hierarchical.run.messages().output, 202);
}
