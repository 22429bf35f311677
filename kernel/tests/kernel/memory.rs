use warpdevs_kernel::{Error, Simulation, Time, protocol::TimeWarp};

use crate::models::{Script, seconds};

#[test]
fn a_committed_state_that_does_not_fit_is_an_error_that_says_so() {
    let model = Script::hopping(100, Time::ZERO);
    let simulation = || Simulation::new(&model).memory_limit(1 << 10);
    for outcome in [simulation().run(), simulation().protocol(TimeWarp::default()).workers(2).run()] {
        let error = outcome.unwrap_err();
        assert!(matches!(error, Error::OutOfMemory { limit: 1024, .. }));
        assert!(error.to_string().contains("the committed state does not fit"));
    }
}

#[test]
fn a_limit_that_is_far_off_changes_nothing() {
    let model = Script::hopping(100, Time::ZERO);
    let simulation = || Simulation::new(&model).until(seconds(20));
    let report = simulation().memory_limit(1 << 40).protocol(TimeWarp::default()).workers(2).run().unwrap();
    assert_eq!(report.digest, simulation().run().unwrap().digest);
    assert!(report.peak_memory_bytes > 1 << 20);
}
