use std::time::Duration;

use warpdevs_kernel::{
    Context, LpId, ObjectId, Partition, Simulation, Time,
    protocol::{Conservative, Protocol, TimeWarp, Window},
    transport::Simulated,
};

use crate::models::{Script, TIME_WARP_OPTIONS, in_parallel, run, seconds, time_warp};

#[test]
fn every_protocol_gives_the_sequential_outputs_and_digest() {
    for (objects, lookahead) in [(200, 100), (200, 0), (3, 100), (1, 0)] {
        let model = Script::hopping(objects, Time::from_millis(lookahead));
        let simulation = || Simulation::new(&model).until(seconds(30)).seed(7);
        let (expected, expected_outputs) = run(simulation());
        let expected = expected.unwrap();
        for (report, outputs) in in_parallel(simulation) {
            let report = report.unwrap();
            assert_eq!((report.digest, report.time), (expected.digest, expected.time));
            assert_eq!(report.statistics.committed_events, expected.statistics.committed_events);
            assert_eq!(outputs, expected_outputs);
        }
    }
}

#[test]
fn a_straggler_leaves_no_trace_under_any_option() {
    let model = Script::hopping(100, Time::ZERO);
    let simulation = || Simulation::new(&model).until(seconds(30));
    let expected = simulation().run().unwrap().digest;
    for options in TIME_WARP_OPTIONS {
        let simulation = || simulation().protocol(time_warp(options));
        let report = simulation().transport(Simulated::new(33)).run().unwrap();
        assert!(report.statistics.anti_messages > 0 || options.starts_with("window=0"), "{options}");
        assert_eq!(report.digest, expected, "{options}");
        for workers in [2, 5] {
            assert_eq!(simulation().workers(workers).run().unwrap().digest, expected, "{options}");
        }
    }
}

#[test]
fn the_partition_does_not_change_the_digest() {
    let model = Script::hopping(50, Time::from_millis(10));
    let simulation = || Simulation::new(&model).until(seconds(20));
    let partition = Partition::from_owners(3, (0..50).map(|object| LpId::new(object * object)).collect());
    let report = simulation().protocol(Conservative::default()).workers(3).partition(partition).run().unwrap();
    assert_eq!(report.lps.iter().map(|lp| lp.objects).collect::<Vec<_>>(), [17, 33, 0]);
    assert_eq!(report.digest, simulation().run().unwrap().digest);
}

#[test]
fn another_seed_or_stop_time_gives_another_digest() {
    let model = Script::hopping(10, Time::ZERO);
    let digest = |seed, until| Simulation::new(&model).seed(seed).until(seconds(until)).run().unwrap().digest;
    assert_ne!(digest(1, 10), digest(2, 10));
    assert_ne!(digest(1, 10), digest(1, 11));
}

#[test]
fn a_simulated_run_replays_exactly() {
    let model = Script::hopping(40, Time::ZERO);
    let simulation = || Simulation::new(&model).until(seconds(20)).protocol(TimeWarp::default());
    let replay = || simulation().transport(Simulated::new(4).hostile(9)).run().unwrap();
    let (first, second) = (replay(), replay());
    assert!(first.statistics.rollbacks > 0);
    assert_eq!((first.lps, first.transport_time), (second.lps, second.transport_time));
}

#[test]
fn a_tiny_lookahead_does_not_crawl_through_idle_time() {
    let model = Script::hopping(4, Time::from_nanos(1));
    let simulation = || Simulation::new(&model).until(seconds(100)).transport(Simulated::new(4).patience(200_000));
    let report = simulation().protocol(Conservative::default()).run().unwrap();
    assert!(report.statistics.null_messages < 50 * report.statistics.committed_events);
    assert_eq!(simulation().protocol(Window::default()).run().unwrap().digest, report.digest);
}

#[test]
fn an_lp_whose_queue_is_empty_after_each_heavy_event_is_not_held_for_ever() {
    let serve = |context: &mut Context<Script>| {
        if context.id().get() == 0 {
            context.send(ObjectId::new(1), seconds(1), 0);
        }
    };
    let hit_back =
        Script::new(2, serve, |_, _, context| context.send(ObjectId::new(1 - context.id().get()), seconds(1), 0));
    let slow = Simulated::new(2).event_cost(Duration::from_millis(5)).patience(100_000);
    let simulation = || Simulation::new(&hit_back).until(seconds(500)).transport(slow.clone());
    for outcome in
        [simulation().protocol(Conservative::default()).run(), simulation().protocol(Window::default()).run()]
    {
        assert_eq!(outcome.unwrap().statistics.committed_events, 500);
    }
}

#[test]
fn lazy_cancellation_keeps_the_events_that_are_sent_again() {
    // Object 0 ticks, and tells object 1 each time. Object 2 disturbs it, which changes nothing that it sends.
    let model = Script::new(
        3,
        |context| {
            if context.id().get() != 1 {
                context.send(context.id(), seconds(1), 0)
            }
        },
        |_, bag, context| {
            let own = context.id();
            if bag.with_senders().any(|(sender, _)| sender == own) {
                context.send(own, seconds(1), 0);
                context.send(ObjectId::new((own.get() + 1) % 3), Time::from_millis(500), 0);
            }
        },
    );
    let anti_messages = |options| {
        let simulation = Simulation::new(&model).until(seconds(300)).protocol(time_warp(options));
        let statistics = simulation.transport(Simulated::new(3)).run().unwrap().statistics;
        assert!(statistics.rollbacks > 0);
        statistics.anti_messages
    };
    assert!(anti_messages("cancellation=aggressive") > 0);
    assert_eq!(anti_messages("cancellation=lazy"), 0);
}

#[test]
fn a_wrong_option_lists_the_right_ones() {
    let error = |key, value| TimeWarp::default().set(key, value).unwrap_err().to_string();
    assert!(error("lazy", "yes").contains("cancellation, state-saving, save-interval, window, gvt-period"));
    assert!(error("cancellation", "never").contains("aggressive or lazy"));
    assert!(error("window", "-1").contains("seconds"));
}

#[test]
fn time_warp_hides_a_latency_of_many_bags() {
    // Each object ticks by itself, so nothing is undone, and only the bound on optimism can make an LP wait.
    fn tick(context: &mut Context<Script>) {
        let delay = Time::from_secs_f64(context.random().exponential());
        context.send(context.id(), delay, 0);
    }
    let model = Script::new(4000, tick, |_, _, context| tick(context));
    let network = Simulated::new(2).latency(Duration::from_millis(1)).event_cost(Duration::from_micros(1));
    let predicted = |options| {
        let simulation = Simulation::new(&model).until(seconds(100)).protocol(time_warp(options));
        simulation.transport(network.clone()).run().unwrap().transport_time
    };
    let (tuned, unbounded) = (predicted(""), predicted("window=none"));
    assert!(tuned < unbounded.mul_f64(1.2), "{tuned:?} against {unbounded:?}");
}
