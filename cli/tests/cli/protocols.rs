//! One model gives one digest, however it is run.

use serde_json::Value;

use crate::program::Sandbox;

const PHOLD: &str = "phold --set objects=64 --set events=4 --set remote=0.9 --until 30";
const HEAT: &str = "heat --until 150";

fn count(stats: &Value, key: &str) -> u64 {
    stats[key].as_u64().unwrap_or_else(|| panic!("no count `{key}`"))
}

#[test]
fn workers_alone_choose_the_protocol() {
    let sandbox = Sandbox::new();
    assert_eq!(sandbox.stats(PHOLD)["protocol"], "sequential");
    assert_eq!(sandbox.stats(&format!("{PHOLD} --workers 1"))["protocol"], "sequential");
    assert_eq!(sandbox.stats(&format!("{PHOLD} --workers 2"))["protocol"], "timewarp");
}

#[test]
fn time_warp_rolls_back_and_leaves_no_trace() {
    let sandbox = Sandbox::new();
    for model in [PHOLD, &format!("{PHOLD} --set lookahead=0"), HEAT] {
        let digest = &sandbox.stats(model)["digest"];
        for workers in [2, 3, 7] {
            assert_eq!(&sandbox.stats(&format!("{model} --workers {workers}"))["digest"], digest, "{model}");
        }
        // Threads may happen to keep in step, but the simulated transport repeats itself.
        let stats =
            sandbox.stats(&format!("{model} --workers 7 --transport simulated --event-cost 100ns --latency 20us"));
        assert_eq!(&stats["digest"], digest, "{model}");
        assert!(count(&stats, "rollbacks") > 0 && count(&stats, "anti_messages") > 0, "{model}");
    }
}

#[test]
fn every_protocol_and_option_gives_the_sequential_digest() {
    let sandbox = Sandbox::new();
    let options = ["cancellation=lazy", "state-saving=copy", "state-saving=periodic", "window=0.5", "gvt-period=16"];
    let options = options.map(|option| format!("timewarp --option {option}"));
    for model in [PHOLD, "phold --set objects=3 --set lookahead=0 --until 50", "heat --until 80"] {
        let digest = &sandbox.stats(model)["digest"];
        for protocol in options.iter().map(String::as_str).chain(["conservative", "window"]) {
            for machine in ["--workers 2", "--workers 5", "--workers 33 --transport simulated --event-cost 100ns"] {
                let run = format!("{model} --protocol {protocol} {machine}");
                assert_eq!(&sandbox.stats(&run)["digest"], digest, "{run}");
            }
        }
    }
}

#[test]
fn conservative_counts_its_null_messages() {
    assert!(count(&Sandbox::new().stats(&format!("{PHOLD} --protocol conservative --workers 2")), "null_messages") > 0);
}

#[test]
fn the_seed_changes_the_digest_and_the_tiles_do_not() {
    let sandbox = Sandbox::new();
    let digest = |arguments: &str| sandbox.stats(arguments)["digest"].clone();
    for model in [PHOLD, HEAT] {
        assert_ne!(digest(&format!("{model} --seed 1")), digest(model));
    }
    for tile in [1, 7, 1000] {
        assert_eq!(digest(&format!("{HEAT} --tile {tile} --workers 2")), digest(HEAT), "tile {tile}");
    }
}

#[test]
fn notime_runs_devs_on_the_hierarchical_simulator() {
    let sandbox = Sandbox::new();
    for model in [HEAT, "gpt --set jobs=20", "devstone --set width=6 --set depth=5"] {
        for sorting in ["master", "direct"] {
            let stats = sandbox.stats(&format!("{model} --protocol notime --workers 3 --sorting {sorting}"));
            assert_eq!(stats["digest"], sandbox.stats(model)["digest"], "{model}");
            assert!(count(&stats, "done_messages_remote") > 0, "{model}");
        }
    }
}

#[test]
fn notime_refuses_what_needs_time_order_before_it_touches_a_file() {
    let sandbox = Sandbox::new();
    sandbox.write("kept.log", "kept");
    sandbox.fail("run phold --protocol notime", 1, &["phold", "time order"]);
    sandbox.fail("run heat --protocol notime --simulator flat -l kept.log", 1, &["simulator", "time order"]);
    assert_eq!(sandbox.read("kept.log"), "kept");
}

#[test]
fn idle_workers_no_events_and_no_time_all_work() {
    let sandbox = Sandbox::new();
    for (model, stop_reason) in
        [("phold --set objects=2 --until 5", "until"), ("phold --set events=0", "exhausted"), ("heat -t 0", "until")]
    {
        let stats = sandbox.stats(&format!("{model} --workers 5"));
        assert_eq!(stats["stop_reason"], stop_reason);
        assert_eq!(stats["digest"], sandbox.stats(model)["digest"]);
    }
}

#[test]
fn check_rollback_undoes_every_bag_of_a_sound_model() {
    let sandbox = Sandbox::new();
    for model in [PHOLD, HEAT] {
        let stats = sandbox.stats(&format!("{model} --check-rollback"));
        assert_eq!(stats["digest"], sandbox.stats(model)["digest"]);
        assert_eq!(count(&stats, "processed_events"), 2 * count(&stats, "committed_events"));
    }
}

#[test]
fn a_memory_limit_fails_only_a_state_that_does_not_fit() {
    let sandbox = Sandbox::new();
    let large = "phold --set objects=65536 --set events=16 --until 0.5";
    let free = sandbox.stats(&format!("{large} --workers 2"));
    // The state fits, and with a checkpoint beside it would not.
    let limited = format!("{large} --workers 2 --memory-limit {}K", count(&free, "peak_memory_bytes") * 5 / 4 / 1024);
    let saving = "--checkpoint saved --checkpoint-every 0.2";
    for flags in ["--option window=none", saving, "--resume saved"] {
        assert_eq!(sandbox.stats(&format!("{limited} {flags}"))["digest"], free["digest"], "{flags}");
    }
    sandbox.fail("run phold --set objects=4000000 --until 0 --memory-limit 64M", 1, &["does not fit"]);
    sandbox.fail("run phold --workers 2 --memory-limit 1M", 1, &["committed state does not fit"]);
}
