//! A classic coupled model within a Parallel DEVS model.

use warpdevs_devs::{
    Coupled, Network, Time, Topic,
    classic::{self, Model, Simulator},
};
use warpdevs_kernel::Checkpoint;

use super::{
    atomics::{Alarm, Die, alarm},
    random_model::RandomModel,
    under_each,
};
use crate::{
    atomics::Script,
    random_model::{Mixer, UNTIL},
    runs::Run,
};

/// Two classic models and two parallel ones in a ring.
fn ring(seed: u64, simulator: Simulator) -> Network {
    let mut top = Coupled::new();
    for pair in 0..2 {
        top.add(&format!("classic{pair}"), RandomModel::new(2 * seed + pair, true).model.component(simulator));
        top.add(&format!("parallel{pair}"), Mixer::new(seed + pair));
    }
    for pair in 0..2 {
        for (from, to) in [("x", "a"), ("y", "b")] {
            top.link(&format!("{from}@classic{pair}"), &format!("{to}@parallel{pair}"));
            top.link(&format!("{from}@parallel{pair}"), &format!("{to}@classic{}", 1 - pair));
        }
    }
    let mut builder = Network::builder(top);
    builder.listen(Topic::Outputs).listen(Topic::Transitions).listen(Topic::Observations);
    builder.build().unwrap()
}

#[test]
fn a_component_gives_the_outputs_of_the_model_run_alone() {
    let outputs = |lines: Vec<String>| {
        let outputs = lines.into_iter().filter(|line| line.contains(" top:x") || line.contains(" top:y"));
        let mut outputs: Vec<_> = outputs
            .map(|line| {
                let (time, rest) = line.split_once('#').unwrap();
                format!("{time}{}", rest.split_once(' ').unwrap().1)
            })
            .collect();
        // The parallel simulators order the records of one round by port.
        outputs.sort();
        outputs
    };
    let mut compared = 0;
    for seed in 0..100 {
        let model = RandomModel::new(seed, true).model;
        let mut top = Coupled::new();
        top.add("classic", model.component(Simulator::ALL[seed as usize % 3]));
        for port in ["x", "y"] {
            top.output::<u64>(port);
            top.link(&format!("{port}@classic"), port);
        }
        let network = Network::new(top).unwrap();
        let within = outputs(Run { until: UNTIL, ..Run::sequential(&network) }.go().lines(&network));
        let [alone, ..] = under_each(&model, UNTIL);
        assert_eq!(within, outputs(alone.lines), "model {seed}");
        compared += within.len();
    }
    assert!(compared > 200);
}

#[test]
fn classic_components_give_one_result_under_every_protocol_and_simulator() {
    let (mut rollbacks, mut confluent) = (0, 0);
    for seed in 0..12 {
        let network = ring(seed, Simulator::Hierarchical);
        let expected = Run { until: UNTIL, ..Run::sequential(&network) }.go();
        let lines = expected.lines(&network);
        confluent += lines.iter().filter(|line| line.contains("classic") && line.contains("Confluent")).count();

        let network = ring(seed, Simulator::ALL[seed as usize % 3]);
        for run in (Run { until: UNTIL, ..Run::sequential(&network) }).in_every_way(seed) {
            let outcome = run.go();
            assert_eq!(outcome.lines(&network), lines, "model {seed}, {:?}", run.way);
            assert_eq!(outcome.report().digest, expected.report().digest, "model {seed}, {:?}", run.way);
            rollbacks += outcome.report().statistics.rollbacks;
        }
    }
    assert!(rollbacks > 0 && confluent > 0);
}

#[test]
fn a_checkpoint_resumes_under_another_classic_simulator() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("checkpoint");
    for seed in 0..12 {
        let [first, second] = [seed, seed + 1].map(|turn| ring(seed, Simulator::ALL[turn as usize % 3]));
        let whole = Run { until: UNTIL, ..Run::sequential(&first) }.go();
        let until = Time::from_millis(seed * 500);
        let before = Run { until, save_to: Some(&path), ..Run::sequential(&first) }.go();
        let checkpoint = Checkpoint::read(&path).unwrap();
        let after = Run { until: UNTIL, resume: Some(&checkpoint), ..Run::sequential(&second) }.go();
        assert_eq!([before.lines(&first), after.lines(&second)].concat(), whole.lines(&first), "model {seed}");
        assert_eq!(after.report().digest, whole.report().digest, "model {seed}");
    }
}

#[test]
fn a_failure_within_a_component_names_both_paths() {
    let mut inner = classic::Coupled::new();
    inner.input::<u64>("in");
    inner.add("victim", alarm(9, 1));
    inner.link("in", "in@victim");
    let mut top = Coupled::new();
    top.add("script", Script::new(&[(2, &[Alarm::POISON])]));
    top.add("old", Model::new(inner).unwrap().component(Simulator::Flat));
    top.link("out@script", "in@old");
    let error = Run::sequential(&Network::new(top).unwrap()).go().report.unwrap_err();
    assert_eq!(error.to_string(), "top.old at 2 s: in `top.victim`: poisoned");
}

#[test]
fn two_components_of_one_model_draw_their_own_numbers_and_give_their_own_warnings() {
    let mut inner = classic::Coupled::new();
    inner.output::<u64>("out");
    inner.add("die", Die::default());
    inner.link("out@die", "out");
    let (model, mut top) = (Model::new(inner).unwrap(), Coupled::new());
    top.output::<u64>("out");
    for name in ["left", "right"] {
        top.add(name, model.component(Simulator::Decentralized));
        top.link(&format!("out@{name}"), "out");
    }
    let network = Network::new(top).unwrap();
    let outcome = Run::sequential(&network).go();
    assert!(matches!(&outcome.lines(&network)[..], [left, right] if left != right));
    assert_eq!(outcome.warnings, ["0 s: top.left: in `top.die`: cast", "0 s: top.right: in `top.die`: cast"]);
}
