use warpdevs_kernel::{
    kit::Kit,
    protocol::{CheckRollback, Conservative, NoTime, Sequential, Unified, Window},
};

use crate::models::{TIME_WARP_OPTIONS, time_warp};

/// `scripts/prove` asks for more than the quick share.
fn kit(share: u64) -> Kit {
    let factor: u64 = std::env::var("WARPDEVS_PROOF_FACTOR").map_or(1, |factor| factor.parse().unwrap());
    Kit::new().schedules(share * factor)
}

#[test]
fn time_warp_passes_the_kit_under_each_option() {
    for (options, first_seed) in TIME_WARP_OPTIONS.into_iter().zip((0..).step_by(1 << 24)) {
        let work = kit(400).first_seed(first_seed).prove(&time_warp(options));
        let work = work.unwrap_or_else(|failure| panic!("with `{options}`, {failure}"));
        assert!(options == "window=0" || work.rollbacks > 0 && work.anti_messages > 0, "`{options}` undid nothing");
    }
}

#[test]
fn conservative_passes_the_kit() {
    let work = kit(600).prove(&Conservative::default()).unwrap();
    assert!(work.null_messages > 0);
    assert_eq!(work.rollbacks, 0);
}

#[test]
fn unified_passes_the_kit() {
    let work = kit(600).prove(&Unified::default()).unwrap();
    assert!(work.null_messages > 0 && work.unsaved_events > 0 && work.rollbacks > 0);
}

#[test]
fn window_passes_the_kit() {
    assert!(kit(400).prove(&Window::default()).unwrap().remote_messages > 0);
}

#[test]
fn notime_passes_the_kit() {
    assert!(kit(400).prove(&NoTime::default()).unwrap().remote_messages > 0);
}

#[test]
fn the_protocols_for_one_lp_pass_the_kit() {
    assert!(Kit::new().schedules(100).prove(&Sequential).unwrap().committed_events > 0);
    assert!(Kit::new().schedules(100).prove(&CheckRollback).unwrap().rollbacks > 0);
}
