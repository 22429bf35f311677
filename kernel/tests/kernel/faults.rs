use std::{
    io,
    sync::atomic::{AtomicU32, Ordering},
};

use warpdevs_kernel::{
    Bag, Context, Error, Lookahead, ObjectId, Output, Simulation, Sink, Time, VirtualTime,
    protocol::{Conservative, TimeWarp, Unified, Window},
    transport::Simulated,
};

use crate::models::{Script, hop, hop_on, in_parallel, run, seconds};

/// Hops on, and is true for object 7 from ten seconds on.
fn is_due(count: &mut u64, bag: Bag<u64>, context: &mut Context<Script>) -> bool {
    hop_on(count, bag, context);
    context.id().get() == 7 && context.now().time() >= seconds(10)
}

/// The fault is the same under every protocol, and so is all that was written before it.
#[track_caller]
fn assert_fails(model: &Script, words: &str) {
    let simulation = || Simulation::new(model).round_limit(500);
    let (expected, expected_outputs) = run(simulation());
    let expected = expected.unwrap_err();
    let Error::Model(fault) = &expected else { panic!("{expected}") };
    assert!(expected.to_string().starts_with("object 7 at 1") && fault.cause().contains(words), "{expected}");
    assert!(expected_outputs.len() > 10 && expected_outputs.iter().all(|output| output.time < fault.time()));
    for (outcome, outputs) in in_parallel(simulation) {
        assert_eq!(outcome.unwrap_err(), expected);
        assert_eq!(outputs, expected_outputs);
    }
}

macro_rules! misbehaving {
    (|$context:ident| $deed:expr) => {
        Script::new(30, hop, |count, bag, $context| {
            if is_due(count, bag, $context) {
                $deed
            }
        })
    };
}

#[test]
fn an_event_for_the_past_is_an_error() {
    assert_fails(
        &misbehaving!(|context| context.send_at(ObjectId::new(1), VirtualTime::new(seconds(3), 0), 0)),
        "past",
    );
}

#[test]
fn an_event_for_an_unknown_object_is_an_error() {
    assert_fails(&misbehaving!(|context| context.send(ObjectId::new(30), seconds(1), 0)), "unknown object 30");
}

#[test]
fn a_time_that_overflows_is_an_error() {
    assert_fails(&misbehaving!(|context| context.send(context.id(), Time::NEVER - seconds(1), 0)), "overflows");
}

#[test]
fn a_panic_is_an_error_with_its_place() {
    assert_fails(&misbehaving!(|context| panic!("out of cheese")), "faults.rs");
}

#[test]
fn a_zero_delay_loop_is_an_error() {
    assert_fails(&misbehaving!(|context| context.send(context.id(), Time::ZERO, 1)), "limit of 500 rounds");
}

#[test]
fn a_broken_send_delay_names_both_objects_both_times_and_the_promise() {
    let model =
        misbehaving!(|context| context.send_at(ObjectId::new(2), context.now().after(Time::from_millis(99)), 0));
    let model = model.with_lookahead(Lookahead::new(Time::from_millis(100)));
    assert_fails(&model, "it sent object 2 an event for 1");
    assert_fails(&model, "promised a delay of at least 0.1 s");
}

#[test]
fn a_broken_reaction_time_is_an_error_and_never_a_wrong_result() {
    let model = Script::hopping(4, Time::ZERO).with_lookahead(Lookahead::NONE.with_reaction(seconds(5)));
    let simulation = || Simulation::new(&model).until(seconds(100)).transport(Simulated::new(4));
    for outcome in [
        simulation().protocol(Conservative::default()).run(),
        simulation().protocol(Window::default()).run(),
        simulation().protocol(Unified::default()).run(),
    ] {
        let error = outcome.unwrap_err().to_string();
        assert!(error.contains("broke its lookahead") && error.contains("reaction time of 5 s"), "{error}");
    }
}

#[test]
fn a_panic_on_a_speculative_path_vanishes() {
    static PANICS: AtomicU32 = AtomicU32::new(0);
    // Object 1 checks at 5 s for what object 0 sends it at 1 s.
    let model = Script::new(
        2,
        |context| context.send(context.id(), seconds(1 + 4 * u64::from(context.id().get())), 0),
        |received, bag, context| match (context.id().get(), bag.iter().sum::<u64>()) {
            (0, _) => context.send(ObjectId::new(1), seconds(1), 1),
            (_, 0) if *received == 0 => panic!("too soon, {} times", PANICS.fetch_add(1, Ordering::Relaxed)),
            (_, sum) => *received += sum,
        },
    );
    let report = Simulation::new(&model).protocol(TimeWarp::default()).transport(Simulated::new(2)).run().unwrap();
    assert!(PANICS.load(Ordering::Relaxed) > 0 && report.statistics.rollbacks > 0);
    assert_eq!(report.digest, Simulation::new(&model).run().unwrap().digest);
}

#[test]
fn a_sink_that_fails_stops_all_workers() {
    struct Full;
    impl Sink<u64> for Full {
        fn write(&mut self, _: &mut Vec<Output<u64>>) -> io::Result<()> {
            Err(io::ErrorKind::StorageFull.into())
        }
    }
    let model = Script::hopping(30, Time::ZERO);
    let outcome = Simulation::new(&model).protocol(TimeWarp::default()).workers(3).run_into(&mut Full);
    assert!(matches!(outcome, Err(Error::Sink(_))));
}
