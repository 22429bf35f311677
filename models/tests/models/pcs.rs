//! The telephone network against teletraffic theory.

use warpdevs_kernel::{Counters, Simulation, Time};
use warpdevs_models::Pcs;

use crate::everywhere::counters_everywhere;

fn run(pcs: Pcs) -> Counters {
    let pcs = pcs.side(8).warm_up(Time::from_secs(300));
    Simulation::new(&pcs).seed(1).until(Time::from_secs(20_000)).run().unwrap().counters
}

/// The chances that 0, 1, ... of the channels are busy, if each idle source offers a quarter of an Erlang.
fn engset(sources: u32, channels: u32) -> Vec<f64> {
    let mut weights = vec![1.0];
    for busy in 0..channels {
        weights.push(weights[busy as usize] * 0.25 * f64::from(sources - busy) / f64::from(busy + 1));
    }
    weights.iter().map(|weight| weight / weights.iter().sum::<f64>()).collect()
}

#[test]
fn without_moves_calls_are_refused_as_engset_says() {
    for (portables, channels) in [(50, 15), (12, 3)] {
        let counters = run(Pcs::default().stay(Time::NEVER).portables(portables).channels(channels));
        // A portable that dials sees the cell as it would be without that portable.
        let theory = engset(portables - 1, channels)[channels as usize];
        let refused = counters.aggregate("refused").unwrap().mean().unwrap();
        assert!((refused / theory - 1.0).abs() < 0.05, "{refused} of the calls are refused, not {theory}");

        let theory: f64 = (0..).zip(engset(portables, channels)).map(|(busy, chance)| f64::from(busy) * chance).sum();
        let busy = counters.aggregate("busy_channels").unwrap().time_weighted_mean().unwrap();
        assert!((busy / theory - 1.0).abs() < 0.01, "{busy} channels are busy, not {theory}");
        assert_eq!(counters.aggregate("dropped").unwrap().count(), 0);
    }
}

#[test]
fn with_channels_to_spare_moves_lose_no_call_and_no_portable() {
    let counters = run(Pcs::default().portables(10).channels(1000));
    let [refused, dropped] = ["refused", "dropped"].map(|name| counters.aggregate(name).unwrap());
    assert_eq!([refused.greatest(), dropped.greatest()], [Some(0.0); 2]);
    // A call of 50 s meets half a move, and a portable talks for a fifth of the 100 s in 101 that it is in a cell.
    assert!((dropped.count() as f64 / refused.count() as f64 - 0.5).abs() < 0.015);
    let busy = counters.aggregate("busy_channels").unwrap().time_weighted_mean().unwrap();
    assert!((busy / (10.0 * 0.2 * 100.0 / 101.0) - 1.0).abs() < 0.02, "{busy}");
}

#[test]
fn a_crowded_network_is_the_same_under_every_protocol() {
    let counters = counters_everywhere(&Pcs::default().side(6).portables(20).channels(4), Time::from_secs(300));
    assert!(counters.aggregate("dropped").unwrap().mean().unwrap() > 0.05);
}

#[test]
fn both_timers_of_a_call_may_be_due_at_once() {
    let [idle, call, stay] = [3, 2, 4].map(Time::from_nanos);
    let pcs = Pcs::default().side(2).channels(1).idle(idle).call(call).stay(stay);
    let counters = Simulation::new(&pcs).until(Time::from_secs(50)).run().unwrap().counters;
    assert!(counters.aggregate("refused").unwrap().count() > 1000);
    assert!(counters.aggregate("busy_channels").unwrap().time_weighted_mean().unwrap() <= 1.0);
}
