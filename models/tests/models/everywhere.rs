//! Runs a kernel model in every way that must give one result.

use warpdevs_kernel::{
    Checkpoint, Counters, Model, Simulation, Time,
    protocol::{Conservative, TimeWarp, Window},
    transport::Simulated,
};

/// The figures of the sequential run. They and the digest are checked under each protocol on 3 threads and on 33
/// simulated LPs, and across a checkpoint.
pub(crate) fn counters_everywhere(model: &impl Model, until: Time) -> Counters {
    let run = || Simulation::new(model).until(until);
    let expected = run().run().unwrap();

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("half.checkpoint");
    run().until(Time::from_nanos(until.nanos() / 2 + 3)).checkpoint(&path, Time::NEVER).run().unwrap();
    let half = Checkpoint::read(&path).unwrap();

    let many = || run().transport(Simulated::new(33));
    let reports = [
        run().transport(Simulated::new(5).hostile(1)).protocol(TimeWarp::default()).run(),
        run().workers(3).protocol(TimeWarp::default()).run(),
        run().workers(3).protocol(Conservative::default()).run(),
        run().workers(3).protocol(Window::default()).run(),
        many().protocol(TimeWarp::default()).run(),
        many().protocol(Conservative::default()).run(),
        many().protocol(Window::default()).run(),
        many().resume(&half).protocol(TimeWarp::default()).run(),
    ]
    .map(Result::unwrap);
    assert!(reports.iter().any(|report| report.statistics.rollbacks > 0));
    for (way, report) in reports.iter().enumerate() {
        assert_eq!((report.digest, &report.counters), (expected.digest, &expected.counters), "way {way}");
    }
    expected.counters
}
