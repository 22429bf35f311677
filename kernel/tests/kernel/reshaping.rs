//! Runs that change their shape as they go, and objects that forbid it.

use std::time::Duration;

use warpdevs_kernel::{
    Auto, Context, Error, Link, ObjectId, Report, Restriction, Simulation, Time,
    protocol::{Conservative, Protocol, TimeWarp, Unified, Window},
    transport::Simulated,
};

use crate::models::{Script, run, seconds};

const DELAY: Time = Time::from_millis(500);

/// The first `BUSY` objects of a ring tick, and now and then tell the next.
fn ticking<const BUSY: u32>(objects: u32) -> Script {
    fn tick<const BUSY: u32>(context: &mut Context<Script>) {
        let (own, delay) = (context.id(), Time::from_secs_f64(context.random().exponential() / 10.0));
        if own.get() < BUSY {
            context.send(own, delay, 0);
            if context.random().below(8) == 0 {
                context.send(ObjectId::new((own.get() + 1) % context.model().objects), DELAY + delay, 1);
            }
        }
    }
    let model = Script::new(objects, tick::<BUSY>, |told, bag, context| match bag.iter().sum::<u64>() {
        0 => tick::<BUSY>(context),
        _ => {
            *told += 1;
            context.output(*told);
        }
    });
    model.with_links(|id, objects| vec![Link::new(ObjectId::new((id.get() + 1) % objects), DELAY)])
}

/// The reports without balancing and with it, on four simulated LPs. Both must have the sequential result.
fn balanced(model: &Script, protocol: impl Protocol) -> [Report; 2] {
    let simulation = || Simulation::new(model).until(seconds(20));
    let (expected, expected_outputs) = run(simulation());
    let parallel =
        || simulation().protocol(&protocol).transport(Simulated::new(4).event_cost(Duration::from_micros(5)));
    [parallel(), parallel().balance()].map(|simulation| {
        let (report, outputs) = run(simulation);
        assert_eq!(
            (report.as_ref().unwrap().digest, outputs),
            (expected.as_ref().unwrap().digest, expected_outputs.clone())
        );
        report.unwrap()
    })
}

#[test]
fn balancing_spreads_a_hot_spot_under_every_protocol_and_moves_nothing_else() {
    let model = ticking::<100>(400);
    for [plain, moved] in [
        balanced(&model, Conservative::default()),
        balanced(&model, Window::default()),
        balanced(&model, TimeWarp::default()),
        balanced(&model, Unified::default()),
    ] {
        assert!(2 * moved.transport_time < plain.transport_time, "{:?}", [moved.transport_time, plain.transport_time]);
        assert!((50..150).contains(&moved.statistics.moved_objects), "{}", moved.statistics.moved_objects);
    }
}

#[test]
fn balancing_leaves_an_even_load_alone() {
    assert_eq!(balanced(&ticking::<200>(200), Conservative::default())[1].statistics.moved_objects, 0);
}

#[test]
fn pinned_objects_stay_put_and_refuse_a_checkpoint_by_name() {
    let model = ticking::<100>(400).with_restriction(|id| (id.get() >= 3).then_some(Restriction::Pinned));
    assert!(balanced(&model, TimeWarp::default())[1].statistics.moved_objects <= 3);

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.checkpoint");
    let refusal = Simulation::new(&model).until(seconds(1)).checkpoint(&path, Time::NEVER).run().unwrap_err();
    assert!(matches!(&refusal, Error::Checkpoint { cause, .. } if cause == "object 3 says that it cannot be saved"));
    assert!(!path.exists());

    let report = Simulation::new(&model).until(seconds(200)).run_auto(Auto::up_to(2), &mut ()).unwrap();
    assert_eq!(report.legs.len(), 1);
}

#[test]
fn a_run_that_chooses_its_workers_has_the_sequential_result() {
    let model = ticking::<1000>(1000);
    // The first try comes after some milliseconds, so the run is made longer until it has one.
    for until in (0..).map(|doublings| seconds(20 << doublings)) {
        let (simulation, mut outputs) = (|| Simulation::new(&model).until(until), Vec::new());
        let report = simulation().run_auto(Auto::up_to(2), &mut outputs).unwrap();
        let (expected, expected_outputs) = run(simulation());
        let expected = expected.unwrap();
        assert_eq!((report.digest, report.time, report.stop_reason), (expected.digest, until, expected.stop_reason));
        assert_eq!(report.statistics.committed_events, expected.statistics.committed_events);
        assert!(outputs == expected_outputs);
        if let [first, second, ..] = &report.legs[..] {
            assert_eq!(
                [(&*first.protocol, first.workers), (&*second.protocol, second.workers)],
                [("sequential", 1), ("unified", 2)]
            );
            return;
        }
    }
}
