//! Signals, and the flags that count real time.

use std::{
    fs,
    io::Read,
    process::{Child, Command},
    thread,
    time::Duration,
};

use warpdevs::kernel::{Checkpoint, Time};

use crate::program::{Outcome, Sandbox};

fn send(signal: &str, child: &Child) {
    assert!(Command::new("sh").args(["-c", &format!("kill -{signal} {}", child.id())]).status().unwrap().success());
}

/// A run that never ends, once it has written some of its log.
fn start(sandbox: &Sandbox, flags: &str) -> Child {
    let mut child = sandbox.command(&format!("run heat --until 1e10 -l cut.log -LY {flags}")).spawn().unwrap();
    while !fs::metadata(sandbox.path("cut.log")).is_ok_and(|log| log.len() > 0) {
        assert_eq!(child.try_wait().unwrap(), None);
        thread::sleep(Duration::from_millis(1));
    }
    child
}

#[test]
fn ctrl_c_stops_at_a_committed_time_with_whole_files() {
    for way in ["", "--workers 3", "--protocol notime --workers 2"] {
        let sandbox = Sandbox::new();
        let child = start(&sandbox, &format!("--stats cut.json {way}"));
        send("INT", &child);
        let outcome = Outcome::from(child.wait_with_output().unwrap());
        assert_eq!(outcome.status, Some(1));

        let time = outcome.stderr.strip_prefix("error: interrupted at ").unwrap().trim_end_matches(" s\n");
        let whole = sandbox.stats(&format!("heat --until {time} -l whole.log -LY"));
        let cut: serde_json::Value = serde_json::from_str(&sandbox.read("cut.json")).unwrap();
        assert_eq!((&cut["stop_reason"], &cut["digest"]), (&"interrupted".into(), &whole["digest"]), "{way}");
        assert!(sandbox.read("cut.log") == sandbox.read("whole.log"), "{way}");
    }
}

#[test]
fn a_signal_to_stop_saves_a_checkpoint_that_goes_on_to_the_unbroken_result() {
    ["TERM", "HUP", "XCPU"].into_iter().for_each(stop_and_resume);
}

fn stop_and_resume(signal: &str) {
    let sandbox = Sandbox::new();
    let child = start(&sandbox, "--checkpoint saved --workers 2 --stats cut.json");
    send(signal, &child);
    assert!(Outcome::from(child.wait_with_output().unwrap()).stderr.contains("--resume saved"));

    let cut: serde_json::Value = serde_json::from_str(&sandbox.read("cut.json")).unwrap();
    let rest = format!("heat --until {} -LY", cut["time_reached_seconds"].as_f64().unwrap() + 30.0);
    let resumed = sandbox.stats(&format!("{rest} -l cut.log --resume saved --protocol window --workers 3"));
    assert_eq!(resumed["digest"], sandbox.stats(&format!("{rest} -l whole.log"))["digest"]);
    assert!(sandbox.read("cut.log") == sandbox.read("whole.log"));
}

#[test]
fn a_request_to_save_leaves_a_checkpoint_and_the_run_goes_on() {
    for (signal, flags) in [(Some("USR1"), ""), (Some("USR2"), "--workers 2"), (None, "--checkpoint-every-wall 20ms")] {
        let sandbox = Sandbox::new();
        let mut child = start(&sandbox, &format!("--checkpoint saved {flags}"));
        for _ in 0..2 {
            signal.into_iter().for_each(|signal| send(signal, &child));
            while fs::rename(sandbox.path("saved"), sandbox.path("taken")).is_err() {
                assert_eq!(child.try_wait().unwrap(), None, "{signal:?} {flags}");
                thread::sleep(Duration::from_millis(1));
            }
        }
        child.kill().unwrap();
        child.wait().unwrap();
        let time = Checkpoint::read(sandbox.path("taken")).unwrap().time();
        let rest = format!("heat --until {}ns -LY", (time + Time::from_secs(5)).nanos());
        let resumed = sandbox.stats(&format!("{rest} -l cut.log --resume taken"));
        assert_eq!(resumed["digest"], sandbox.stats(&format!("{rest} -l whole.log"))["digest"]);
        assert!(sandbox.read("cut.log") == sandbox.read("whole.log"));
    }
}

#[test]
fn a_planned_stop_is_no_failure_and_its_progress_is_written() {
    let (sandbox, model) = (Sandbox::new(), "phold --set objects=64");
    let flags = "--workers 2 --checkpoint saved --stats cut.json --progress 1ms --stop-after 500ms";
    let said = sandbox.succeed(&format!("run {model} --until 1e9 {flags}")).stderr;
    assert!(
        said.starts_with("progress: at ") && ["efficiency", "% done", " left\n"].iter().all(|it| said.contains(it)),
        "{said}"
    );
    assert!(said.ends_with("go on with --resume saved\n"), "{said}");

    let cut: serde_json::Value = serde_json::from_str(&sandbox.read("cut.json")).unwrap();
    assert_eq!(cut["stop_reason"], "interrupted");
    let rest = format!("{model} --until {}", cut["time_reached_seconds"].as_f64().unwrap() + 3.0);
    assert_eq!(sandbox.stats(&format!("{rest} --resume saved"))["digest"], sandbox.stats(&rest)["digest"]);
    assert_eq!(sandbox.succeed(&format!("run {model} --until 1 --stop-after 1h")).stderr, "");
}

#[test]
fn a_further_signal_kills_a_run_that_cannot_stop() {
    let sandbox = Sandbox::new();
    // It is soon stuck on a pipe that nobody reads.
    let mut child = sandbox.command("run heat --until 1e10 -LY").spawn().unwrap();
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    while child.try_wait().unwrap().is_none() {
        send("TERM", &child);
        thread::sleep(Duration::from_millis(100));
    }
    assert_eq!(child.wait().unwrap().code(), None);
}
