//! What a classic model means, and what each simulator sends for it.

use warpdevs_devs::{
    Time, Topic,
    classic::{Coupled, Model},
};

use super::{
    atomics::{Alarm, alarm},
    trace, under_each,
};
use crate::atomics::secs;

/// Alarms that all ring at one second, on the model's output.
fn choir(voices: &[(&str, u64)]) -> Coupled {
    let mut choir = Coupled::new();
    choir.output::<u64>("out");
    for &(name, value) in voices {
        choir.add(name, alarm(1, value));
        choir.link(&format!("out@{name}"), "out");
    }
    choir
}

fn values(model: Coupled) -> Vec<String> {
    trace(&Model::new(model).unwrap()).iter().map(|line| line.rsplit(' ').next().unwrap().to_owned()).collect()
}

#[test]
fn without_select_the_first_added_goes_first() {
    assert_eq!(values(choir(&[("c", 1), ("a", 2), ("b", 3)])), ["1", "2", "3"]);
}

#[test]
fn select_is_asked_at_every_level_and_need_not_be_a_ranking() {
    let mut inner = choir(&[("a", 1), ("b", 2), ("c", 3)]);
    inner.select(|names| if names.len() == 3 { 1 } else { names.len() - 1 });
    let mut top = choir(&[("early", 10), ("late", 20)]);
    top.add("inner", inner);
    top.link("out@inner", "out");
    top.select(|names| match names {
        ["early", "late", "inner"] => 0,
        ["late", "inner"] => 1,
        _ => unreachable!("{names:?}"),
    });
    assert_eq!(values(top), ["10", "2", "3", "1", "20"]);
}

#[test]
fn an_imminent_model_that_is_not_selected_takes_each_input_alone_after_its_whole_time_advance() {
    let mut top = choir(&[("sender", 7), ("receiver", 8)]);
    top.link("out@sender", "in@receiver");
    top.link("out@sender", "in@receiver");
    let model = Model::with(top, |builder| _ = builder.listen(Topic::Observations)).unwrap();
    let expected = [
        "1 s #0 top:out 7",
        "1 s #0 top.receiver saw 7 after 1 s",
        "1 s #0 top.receiver saw 7 after 0 s",
        "2 s #0 top:out 8",
    ];
    assert_eq!(trace(&model), expected);
    let counters = under_each(&model, Time::NEVER)[0].run.counters();
    assert_eq!(["internal_transitions", "external_transitions"].map(|name| counters.get(name)), [Some(2); 2]);
}

#[test]
fn each_simulator_counts_the_messages_of_its_algorithm() {
    let mut inner = Coupled::new();
    inner.output::<u64>("out");
    inner.add("ticker", alarm(1, 5).times(3));
    inner.link("out@ticker", "out");
    let mut top = Coupled::new();
    top.input::<u64>("in");
    top.add("inner", inner);
    top.add("listener", alarm(1, 0).times(0));
    top.link("out@inner", "in@listener");
    top.link("in", "in@listener");
    let model = Model::with(top, |builder| _ = builder.event(secs(2), "in", 1_u64)).unwrap();

    let counts = under_each(&model, Time::NEVER).map(|outcome| {
        let messages = outcome.run.messages();
        [messages.initial, messages.internal, messages.input, messages.output]
    });
    // The decentralized ticker keeps control for its second firing, and loses it to the external event.
    assert_eq!(counts, [[4, 9, 5, 6], [3, 6, 5, 3], [3, 4, 5, 0]]);
}

#[test]
fn a_failure_ends_the_trace_and_names_the_model() {
    let mut top = choir(&[("sender", Alarm::POISON), ("victim", 1), ("bystander", 2)]);
    top.link("out@sender", "in@victim");
    top.link("out@sender", "out");
    let [outcome, ..] = under_each(&Model::new(top).unwrap(), Time::NEVER);
    assert_eq!(outcome.lines, ["1 s #0 top:out 13"]);
    assert_eq!(outcome.end.unwrap_err().to_string(), "top.victim at 1 s: poisoned");
}

#[test]
fn a_select_that_chooses_nobody_or_panics_is_an_error_with_its_path() {
    let error = |select: fn(&[&str]) -> usize| {
        let (mut top, mut inner) = (Coupled::new(), choir(&[("a", 1), ("b", 2)]));
        inner.select(select);
        top.add("inner", inner);
        let [outcome, ..] = under_each(&Model::new(top).unwrap(), Time::NEVER);
        outcome.end.unwrap_err().to_string()
    };
    assert_eq!(error(|names| names.len()), "top.inner at 1 s: Select chose position 2 among 2 imminent components");
    assert!(error(|_| panic!("undecided")).starts_with("top.inner at 1 s: Select panicked"));
}
