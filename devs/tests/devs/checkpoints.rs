//! A checkpoint holds nothing of the simulator.

use warpdevs_devs::Time;
use warpdevs_kernel::Checkpoint;

use crate::{
    random_model::{RandomModel, UNTIL},
    runs::{Run, WAYS},
};

#[test]
fn a_run_resumes_under_any_simulator_protocol_and_partition() {
    let folder = tempfile::tempdir().unwrap();
    let (path, mut resumed_lines) = (folder.path().join("checkpoint"), 0);
    for seed in 0..22 {
        let network = RandomModel::new(seed, true).network;
        let whole = Run { until: UNTIL, seed, ..Run::sequential(&network) };
        let expected = whole.go();

        // Some stop on a time that has events, and some between two.
        let first = Run { until: Time::from_millis(seed % 7 * 500), save_to: Some(&path), ..whole.clone() };
        let before = first.in_every_way(seed).nth(seed as usize % WAYS.len()).unwrap().go();
        let checkpoint = Checkpoint::read(&path).unwrap();
        for run in (Run { resume: Some(&checkpoint), ..whole.clone() }).in_every_way(seed + 1) {
            let after = run.go();
            let lines = [before.lines(&network), after.lines(&network)].concat();
            assert_eq!(lines, expected.lines(&network), "model {seed}, {:?}", run.way);
            assert_eq!(after.report().digest, expected.report().digest, "model {seed}, {:?}", run.way);
            assert_eq!(after.counter("internal_transitions"), expected.counter("internal_transitions"));
            resumed_lines += after.records.len();
        }
    }
    assert!(resumed_lines > 1000);
}
