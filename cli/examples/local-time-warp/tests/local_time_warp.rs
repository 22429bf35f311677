//! Local Time Warp through the proof kit, and through the command that it is plugged into.

use std::process::Command;

use local_time_warp::LocalTimeWarp;
use serde_json::Value;
use warpdevs::kernel::{kit::Kit, protocol::Protocol};

const PROGRAM: &str = env!("CARGO_BIN_EXE_local-time-warp");
const MODELS: [&str; 4] = [
    "phold --set objects=256 --until 20",
    "phold --set objects=256 --set lookahead=0 --until 5",
    "phold --set objects=3 --until 200",
    "heat --tile 10 --until 60",
];

/// The statistics of a run, started by `launcher` if that is not empty.
fn stats(launcher: &str, arguments: &str) -> Value {
    let folder = tempfile::tempdir().unwrap();
    let mut words = launcher.split_whitespace().chain([PROGRAM, "run", "--stats", "stats.json"]);
    let mut command = Command::new(words.next().unwrap());
    let output = command.args(words).args(arguments.split_whitespace()).current_dir(&folder).output().unwrap();
    assert!(output.status.success(), "{arguments}: {}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&std::fs::read(folder.path().join("stats.json")).unwrap()).unwrap()
}

#[test]
fn it_passes_the_kit() {
    let factor: u64 = std::env::var("WARPDEVS_PROOF_FACTOR").map_or(1, |factor| factor.parse().unwrap());
    let mut alone = LocalTimeWarp::default();
    alone.set("cluster-size", "1").unwrap();
    for protocol in [LocalTimeWarp::default(), alone] {
        let work = Kit::new().schedules(300 * factor).prove(&protocol).unwrap();
        assert!(work.rollbacks > 0 && work.null_messages > 0);
    }
}

#[test]
fn it_gives_the_sequential_digest() {
    for model in MODELS {
        let expected = stats("", model);
        for machine in ["--workers 2", "--workers 5", "--workers 33 --transport simulated"] {
            let actual = stats("", &format!("{model} --protocol local-timewarp {machine}"));
            assert_eq!(actual["digest"], expected["digest"], "{model} {machine}");
            assert!(!machine.contains("simulated") || actual["rollbacks"].as_u64() > Some(0), "{model}");
        }
    }
}

#[test]
fn compare_includes_it() {
    let output = Command::new(PROGRAM).args("compare phold --set objects=64 --until 5".split(' ')).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    assert!(String::from_utf8_lossy(&output.stdout).contains("local-timewarp"));
}
