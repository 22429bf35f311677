//! Declared links: what they forbid, and what the protocols make of them.

use std::time::Duration;

use warpdevs_kernel::{
    Context, Error, Link, ObjectId, Simulation, Statistics, Time,
    protocol::{Conservative, Protocol, Unified, Window},
    transport::Simulated,
};

use crate::models::{Script, in_parallel, run, seconds, time_warp};

const DELAY: Time = Time::from_millis(100);

fn successor(id: ObjectId, objects: u32) -> ObjectId {
    ObjectId::new((id.get() + 1) % objects)
}

fn pass_on(context: &mut Context<Script>) {
    let delay = DELAY + Time::from_secs_f64(context.random().exponential());
    context.send(successor(context.id(), context.model().objects), delay, 0);
}

fn ring_links(id: ObjectId, objects: u32) -> Vec<Link> {
    vec![Link::new(successor(id, objects), DELAY)]
}

/// Every object starts an event that goes round the ring.
fn ring(objects: u32) -> Script {
    Script::new(objects, pass_on, |_, bag, context| bag.iter().for_each(|_| pass_on(context))).with_links(ring_links)
}

fn statistics(model: &Script, protocol: impl Protocol, lps: u32) -> Statistics {
    let simulation = || Simulation::new(model).until(seconds(10));
    let transport = Simulated::new(lps).event_cost(Duration::from_micros(2));
    let report = simulation().protocol(protocol).transport(transport).run().unwrap();
    assert_eq!(report.digest, simulation().run().unwrap().digest);
    report.statistics
}

/// The fault of a ring in which object 7 makes this send at 10 s. It must be the same under every protocol.
macro_rules! fault_of_send {
    ($to:expr, $delay:expr) => {{
        let start = |context: &mut Context<Script>| {
            pass_on(context);
            context.send(context.id(), seconds(10), 1);
        };
        let model = Script::new(30, start, |_, bag, context| match bag.iter().sum::<u64>() {
            0 => pass_on(context),
            _ if context.id().get() == 7 => context.send(ObjectId::new($to), $delay, 0),
            _ => {}
        });
        let model = model.with_links(ring_links);
        let fault = run(Simulation::new(&model)).0.unwrap_err();
        for (outcome, _) in in_parallel(|| Simulation::new(&model)) {
            assert_eq!(outcome.unwrap_err(), fault);
        }
        fault.to_string()
    }};
}

#[test]
fn a_send_along_no_link_names_sender_receiver_and_time() {
    assert_eq!(
        fault_of_send!(20, seconds(1)),
        "object 7 at 10 s: at 10 s it sent object 20 an event for 11 s, but it declares no link to that object"
    );
}

#[test]
fn a_send_sooner_than_its_link_allows_names_the_least_delay() {
    let fault = fault_of_send!(8, Time::from_millis(99));
    assert!(fault.starts_with("object 7 at 10 s: broke its lookahead"), "{fault}");
    assert!(fault.ends_with("sent object 8 an event for 10.099 s, but their link has a delay of at least 0.1 s"));
}

#[test]
fn a_link_to_an_unknown_object_is_refused() {
    let model = ring(4).with_links(|_, objects| vec![Link::new(ObjectId::new(objects), DELAY)]);
    let Err(Error::Model(fault)) = Simulation::new(&model).run() else { panic!("it should be refused") };
    assert_eq!(fault.cause(), "declares a link to the unknown object 4: the model has 4 objects");
}

#[test]
fn null_messages_grow_with_the_channels_and_not_with_the_pairs_of_lps() {
    let null_messages = |lps| statistics(&ring(8 * lps), Conservative::default(), lps).null_messages;
    let (few, many) = (null_messages(8), null_messages(32));
    assert!(few > 0 && many <= 6 * few, "{few} and then {many}");
}

#[test]
fn events_deep_inside_an_lp_do_not_shorten_a_window() {
    // One object ticks ten times a second, fifty links from the border between the two LPs.
    let tick = |context: &mut Context<Script>| {
        if context.id().get() == 0 {
            context.send(context.id(), DELAY, 0);
        }
    };
    let model = Script::new(100, tick, |_, _, context| context.send(context.id(), DELAY, 0)).with_links(ring_links);
    let Statistics { committed_events, gvt_rounds, .. } = statistics(&model, Window::default(), 2);
    assert_eq!(committed_events, 100);
    assert!(gvt_rounds <= 2 * 4, "the border is 5 s away, but there were {gvt_rounds} rounds");
}

#[test]
fn optimistic_protocols_do_not_save_what_lookahead_proves_safe() {
    let model = ring(4000);
    let share = |statistics: Statistics| statistics.unsaved_events as f64 / statistics.processed_events as f64;
    assert!(share(statistics(&model, Unified::default(), 2)) > 0.9);
    assert!(share(statistics(&model, time_warp(""), 2)) > 0.1);
    assert!(share(statistics(&model, time_warp("trust=gvt"), 2)) < 0.01);
}

#[test]
fn idle_lps_pass_promises_on_so_that_a_busy_one_need_not_wait_for_gvt() {
    // One object in a ring of 64 LPs ticks once for each link's delay. A round of GVT takes as long as several ticks.
    let tick = |context: &mut Context<Script>| {
        if context.id().get() == 0 {
            context.send(context.id(), DELAY, 0);
        }
    };
    let model = Script::new(64, tick, |_, _, context| context.send(context.id(), DELAY, 0)).with_links(ring_links);
    let (cost, latency) = (Duration::from_micros(20), Duration::from_micros(10));
    let simulation = Simulation::new(&model).until(seconds(50)).protocol(Conservative::default());
    let report = simulation.transport(Simulated::new(64).event_cost(cost).latency(latency)).run().unwrap();
    assert!(report.transport_time < 500 * cost * 3 / 2, "{:?}", report.transport_time);
}
