//! One trace, whatever runs the model.

use crate::{
    random_model::{RandomModel, UNTIL},
    reference,
    runs::{Run, Simulator},
};

fn sorted(mut lines: Vec<String>) -> Vec<String> {
    lines.sort();
    lines
}

#[test]
fn the_flat_simulator_follows_the_definition_of_parallel_devs() {
    let (mut all, mut pass_throughs) = (Vec::new(), 0);
    for seed in 0..300 {
        let RandomModel { description, network } = RandomModel::new(seed, true);
        let lines = sorted(Run { until: UNTIL, ..Run::sequential(&network) }.go().lines(&network));
        assert_eq!(lines, sorted(reference::trace(&description)), "model {seed}");
        all.extend(lines);
        pass_throughs += description.pass_throughs;
    }
    for case in ["Internal", "External", "Confluent", "#3 ", "top:x", "top.c0:x", "top.c0.c0.c0:a"] {
        assert!(all.iter().any(|line| line.contains(case)), "no `{case}` was reached");
    }
    assert!(pass_throughs > 100);
}

#[test]
fn recording_few_ports_changes_nothing_at_those_ports() {
    let mut compared = 0;
    for seed in 0..300 {
        let RandomModel { description, network } = RandomModel::new(seed, false);
        let mut expected = reference::trace(&description);
        expected.retain(|line| [" top:x ", " top:y ", " top.c0:x "].iter().any(|port| line.contains(port)));
        compared += expected.len();
        let lines = Run { until: UNTIL, ..Run::sequential(&network) }.go().lines(&network);
        assert_eq!(sorted(lines), sorted(expected), "model {seed}");
    }
    assert!(compared > 1000);
}

#[test]
fn both_simulators_give_one_trace_and_digest_under_every_protocol() {
    let (mut flat_rollbacks, mut null_messages, mut sorted_messages) = (0, 0, 0);
    for seed in 0..200 {
        let network = RandomModel::new(seed, seed % 2 == 0).network;
        let sequential = Run { until: UNTIL, ..Run::sequential(&network) };
        let expected = sequential.go();
        let lines = expected.lines(&network);
        for run in sequential.in_every_way(seed) {
            let outcome = run.go();
            assert_eq!(outcome.report.as_ref().err(), None, "model {seed}, {:?}", run.way);
            assert_eq!(outcome.lines(&network), lines, "model {seed}, {:?}", run.way);
            assert_eq!(outcome.report().digest, expected.report().digest, "model {seed}, {:?}", run.way);
            for counter in ["internal_transitions", "external_transitions"] {
                assert_eq!(outcome.report().counters.get(counter), expected.report().counters.get(counter));
            }
            if matches!(run.way.0, Simulator::Flat) {
                assert_eq!(outcome.counter("done_messages_local"), expected.counter("done_messages_local"));
                flat_rollbacks += outcome.report().statistics.rollbacks;
            }
            null_messages += outcome.report().statistics.null_messages;
            sorted_messages += outcome.counter("sorted_messages_remote");
        }
    }
    assert!(flat_rollbacks > 1000 && null_messages > 0 && sorted_messages > 0);
}
