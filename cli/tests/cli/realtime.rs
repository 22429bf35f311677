//! `warpdevs realtime`. These tests wait for lines, never for a time, and assert nothing about how long anything takes.

use std::{
    io::{BufRead, BufReader, ErrorKind, Write},
    net::{SocketAddr, TcpStream},
    process::{Child, Command, Stdio},
    thread,
    time::Duration,
};

use serde_json::Value;

use crate::program::{Outcome, PROGRAM, Sandbox};

/// Gives out its inputs, and keeps the latest in a cell.
const ECHO: &str = "
[top]
components : memory
in : in
out : out
link : in out
link : in in@memory

[memory]
type : cell
dim : (1,2)
delay : transport
defaultDelayTime : 1
border : wrapped
neighbors : (0,0)
initialValue : 0
in : in
link : in in@memory(0,0)
localTransition : keep

[keep]
rule : { (0,0) } 1 { t }
";

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("echo.ma", ECHO);
    sandbox
}

fn figures(sandbox: &Sandbox, file: &str) -> Value {
    serde_json::from_str(&sandbox.read(file)).unwrap()
}

fn feed(sandbox: &Sandbox, arguments: &str, input: &[u8]) -> Outcome {
    let mut child = sandbox.command(arguments).stdin(Stdio::piped()).spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    thread::scope(|scope| {
        scope.spawn(move || stdin.write_all(input).unwrap());
        child.wait_with_output().unwrap().into()
    })
}

/// Starts a run that listens, and connects to it.
fn serve(command: &mut Command) -> (Child, TcpStream) {
    let (mut child, mut line) = (command.spawn().unwrap(), String::new());
    BufReader::new(child.stderr.as_mut().unwrap()).read_line(&mut line).unwrap();
    let address: SocketAddr = line.trim().strip_prefix("listening on ").expect(&line).parse().unwrap();
    assert!(address.ip().is_loopback());
    (child, TcpStream::connect(address).unwrap())
}

/// The words after the time.
fn untimed(lines: &str) -> Vec<&str> {
    lines.lines().map(|line| line.split_once(' ').unwrap().1).collect()
}

/// Checks that `record` replays to the digest in `stats`.
#[track_caller]
fn assert_replays(sandbox: &Sandbox, model: &str, record: &str, stats: &str) {
    let figures = figures(sandbox, stats);
    let until = figures["time_reached_seconds"].as_f64().unwrap();
    assert_eq!(sandbox.stats(&format!("{model} -e {record} --until {until:.9}"))["digest"], figures["digest"]);
}

#[test]
fn lines_go_in_and_out_and_their_record_replays_to_the_same_result() {
    for (input, expected) in [
        ("in 1.5\r\n\n  IN  -2e3\n0:0:9:0 in ?\n", &["out 1.5", "out -2000", "out ?"][..]),
        ("in [1, 0.1, ?]\n", &["out [1,0.1,?]"]),
    ] {
        let sandbox = sandbox();
        let outcome = feed(&sandbox, "realtime echo.ma --record in.ev --stats stats.json", input.as_bytes());
        assert_eq!((outcome.status, untimed(&outcome.stdout)), (Some(0), expected.to_vec()), "{}", outcome.stderr);
        assert!(["the input ended", "median", "99th percentile"].iter().all(|words| outcome.stderr.contains(words)));
        assert_eq!(sandbox.read("in.ev"), outcome.stdout.replace("out", "in"));
        assert_replays(&sandbox, "echo.ma", "in.ev", "stats.json");
    }
}

#[test]
fn bad_lines_are_reported_by_number_and_skipped() {
    let overlong = format!("in {}\n", "1".repeat(3_000_000));
    let longest = format!("{:4096}\n", "in 2");
    let input =
        [&b"in\nin x\non 1\nin \xff\nin \x1b[2J\n"[..], overlong.as_bytes(), longest.as_bytes(), b"in 12"].concat();
    let outcome = feed(&sandbox(), "realtime echo.ma", &input);
    assert_eq!((outcome.status, untimed(&outcome.stdout)), (Some(0), vec!["out 2"]));
    for words in [
        "line 1 is skipped: a line is a port and a value",
        "line 2 is skipped: `x` is not a number",
        "line 3 is skipped: the model has no input port `on` (it has in)",
        "line 4 is skipped: it is not plain UTF-8 text",
        "line 5 is skipped: it is not plain UTF-8 text",
        "line 6 is skipped: it is longer than 4096 bytes",
        "line 8 is skipped: the input ends within it",
        "1 taken, 7 skipped",
    ] {
        assert!(outcome.stderr.contains(words), "{words}: {}", outcome.stderr);
    }
}

#[test]
fn a_flood_loses_no_line_and_keeps_their_order() {
    let (sandbox, numbers) = (sandbox(), 0..5000);
    let input: String = numbers.clone().map(|number| format!("in {number}\n")).collect();
    let outcome = feed(&sandbox, "realtime echo.ma --record in.ev --stats stats.json", input.as_bytes());
    assert!(untimed(&outcome.stdout).into_iter().eq(numbers.map(|number| format!("out {number}"))));
    assert_replays(&sandbox, "echo.ma", "in.ev", "stats.json");
}

#[test]
fn a_peer_that_floods_and_never_reads_is_held_back_and_may_vanish() {
    let sandbox = sandbox();
    let mut command = sandbox.command("realtime echo.ma --listen --stats stats.json");
    let (child, mut peer) = serve(command.stdout(Stdio::null()));
    peer.set_write_timeout(Some(Duration::from_millis(200))).unwrap();
    let line = format!("in [{}1]\n", "0.123456789,".repeat(300));
    let refusal = (0..100_000).find_map(|_| peer.write_all(line.as_bytes()).err()).expect("360 MB were taken in");
    assert!(matches!(refusal.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut), "{refusal}");
    drop(peer);

    let outcome = Outcome::from(child.wait_with_output().unwrap());
    assert_eq!(outcome.status, Some(0), "{}", outcome.stderr);
    assert!(figures(&sandbox, "stats.json")["stop_reason"].as_str().unwrap().ends_with("_closed"));
}

#[test]
fn a_peer_gets_the_chosen_ports_and_ends_the_run_by_leaving() {
    let sandbox = Sandbox::new();
    let arguments = "realtime qos --set part=control --listen --send thresholds --record in.ev --stats stats.json";
    let (child, mut peer) = serve(&mut sandbox.command(arguments));
    peer.write_all(b"counters [10, 30]\n").unwrap();
    let answer = BufReader::new(peer).lines().next().unwrap().unwrap();
    assert_eq!(untimed(&answer), ["thresholds [16,48]"]);

    let outcome = Outcome::from(child.wait_with_output().unwrap());
    assert_eq!(outcome.status, Some(0), "{}", outcome.stderr);
    assert!(["drop_rate 0.75", "state 4"].iter().all(|line| untimed(&outcome.stdout).contains(line)));
    assert_replays(&sandbox, "qos --set part=control", "in.ev", "stats.json");
}

#[test]
fn a_closed_standard_output_ends_an_endless_run_cleanly() {
    let mut child = Sandbox::new().command("realtime qos --linger --scale 20").spawn().unwrap();
    drop(child.stdout.take());
    let outcome = Outcome::from(child.wait_with_output().unwrap());
    assert!(outcome.status == Some(0) && outcome.stderr.contains("the reader went away"), "{outcome:?}");
}

#[test]
fn with_no_input_a_lingering_run_gives_the_simulated_result() {
    let sandbox = Sandbox::new();
    sandbox.succeed("realtime qos --linger --until 6 --scale 1000 --seed 5 --stats stats.json");
    assert_eq!(figures(&sandbox, "stats.json")["digest"], sandbox.stats("qos --until 6 --seed 5")["digest"]);
}

#[test]
fn what_cannot_run_is_refused_before_the_run() {
    let sandbox = sandbox();
    sandbox.fail("realtime phold", 2, &["not a DEVS model"]);
    sandbox.fail("realtime qos --scale 0", 2, &["above zero"]);
    sandbox.fail("realtime qos --listen --send drops", 2, &["no output port `drops`", "drop_rate"]);
    sandbox.fail("realtime echo.ma --record echo.ma", 1, &["echo.ma"]);
    sandbox.write("bad.ev", "0:0:1:0 policy [0.1,1,2]\n0:0:2:0 police 1\n");
    sandbox.fail("run qos -e bad.ev", 1, &["bad.ev:2", "no input port `police`"]);
}

#[test]
fn the_script_runs_the_controller_against_a_processor_and_both_replay() {
    let sandbox = Sandbox::new();
    let mut script = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../scripts/qos-realtime"));
    script.arg(sandbox.path("")).env("WARPDEVS", PROGRAM).env("SCALE", "8").env("UNTIL", "7");
    let outcome = Outcome::from(script.output().unwrap());
    assert_eq!(outcome.status, Some(0), "{}", outcome.stderr);
    assert!(outcome.stdout.contains("thresholds [16,48]"), "{}", outcome.stdout);
    assert_replays(&sandbox, "qos --set part=control", "control.ev", "control.json");
    assert_replays(&sandbox, "qos --set part=processor", "processor.ev", "processor.json");
}
