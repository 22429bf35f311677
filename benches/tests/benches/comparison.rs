use crate::stand_in::{StandIns, cells};

const WARPDEVS: (&str, &str) = (
    "warpdevs",
    r#"sleep 0.1; echo w >> "$STAND_INS/order"
    for last; do :; done
    case $last in *.json) echo '{"digest": "ab", "internal_transitions": 9, "external_transitions": 8}' > $last;; esac"#,
);
const XDEVS: (&str, &str) =
    ("xdevs", r#"sleep 0.1; echo x >> "$STAND_INS/order"; echo 8 internal transitions, 8 external transitions"#);

#[test]
fn two_rows_share_one_counting_run_and_timings_taken_in_turn() {
    let stand_ins = StandIns::new(&[WARPDEVS, XDEVS]);
    let output = stand_ins.benchmark("peers devstone/HI --runs 2 --warpdevs warpdevs --xdevs xdevs");
    assert!(output.status.success());
    assert_eq!(stand_ins.read("order").replace('\n', ""), "xwxwxw");
    assert_eq!(cells(&output, "devstone/HI/memory")[3..5], ["at most 0.5x", "**missed**"]);
    assert!(cells(&output, "devstone/HI/xdevs")[2].contains("x ("));
}

#[test]
fn a_missing_peer_is_not_measured_and_is_no_error() {
    let output = StandIns::new(&[WARPDEVS]).benchmark("peers devstone/LI --skip memory --runs 1 --warpdevs warpdevs");
    assert!(output.status.success());
    assert_eq!(cells(&output, "devstone/LI/xdevs")[2..5], ["not measured", "at least 3x", "no --xdevs"]);
    assert!(!String::from_utf8_lossy(&output.stdout).contains("devstone/LI/memory"));
}

#[test]
fn a_peer_that_does_other_work_gives_no_ratio_and_an_error() {
    let idle = ("xdevs", "echo 2 internal transitions, 8 external transitions");
    let output =
        StandIns::new(&[WARPDEVS, idle]).benchmark("peers LI/xdevs --runs 1 --warpdevs warpdevs --xdevs xdevs");
    assert_eq!(output.status.code(), Some(1));
    assert_eq!(cells(&output, "devstone/LI/xdevs")[4], "**work differs**: 2 internal transitions against 9");
}

#[test]
fn an_error_that_cdpp_hides_behind_status_zero_is_a_failure() {
    let output = StandIns::new(&[("cdpp", "echo Aborting simulation >&2")]).benchmark("peers cdpp/heat --cdpp cdpp");
    assert_eq!(output.status.code(), Some(1));
    assert_eq!(cells(&output, "until 21: CD++")[4], "Aborting simulation");
}

#[test]
fn a_slow_peer_takes_fewer_timings_and_is_started_by_mpirun() {
    let stand_ins = StandIns::new(&[
        ("mpirun", r#"echo "$1 $2" >> "$STAND_INS/order"; shift 2; "$@""#),
        ("ross", r#"sleep 0.1; echo "$@" > "$STAND_INS/arguments"; echo Net Events Processed 8192000"#),
    ]);
    let output = stand_ins.benchmark("peers tight/timewarp/ross --slow-runs 2 --ross ross");
    assert_eq!(cells(&output, "ROSS optimistic")[2], "2");
    assert_eq!(stand_ins.read("order"), "-np 2\n".repeat(3));
    let arguments = "--synch=3 --nlp=512 --start-events=16 --remote=0.9 --lookahead=0.001 --end=500\n";
    assert_eq!(stand_ins.read("arguments"), arguments);
}

#[test]
fn a_slow_peer_that_fails_once_gets_a_second_try() {
    let flaky = r#"cd "$STAND_INS"; [ -e failed ] || { touch failed; exit 1; }; sleep 0.1; echo 8192000 events"#;
    let output = StandIns::new(&[("peer", flaky)]).benchmark("peers tight/timewarp/root-sim --runs 1 --root-sim peer");
    assert!(String::from_utf8_lossy(&output.stderr).contains("trying once more"));
    assert_eq!(cells(&output, "until 500: ROOT-Sim")[4], "8192000 events");
}

#[test]
fn the_real_time_rows_give_the_lateness_that_the_run_reports() {
    let reports = r#"sleep 0.1; for last; do :; done
    echo '{"lateness_median_seconds": 5e-5, "lateness_p99_seconds": 2e-4}' > $last"#;
    let output = StandIns::new(&[("warpdevs", reports)]).benchmark("peers realtime --runs 1 --warpdevs warpdevs");
    assert!(cells(&output, "realtime/median")[2].starts_with("50.0 µs"));
    assert!(cells(&output, "realtime/p99")[2].starts_with("200 µs"));
}

/// Reports 2 s alone, and 1.25 s on two workers. Its statistics come before `--workers`.
const REPORTS_ITS_TIME: &str = r#"echo "$@" >> "$STAND_INS/${0##*/}.calls"
    for word; do case $word in *.json) file=$word;; --workers=1) time=2;; --workers=2) time=1.25;; esac; done
    echo "{\"digest\": \"ab\", \"wall_seconds\": $time}" > $file"#;

#[test]
fn a_speedup_of_the_suite_is_set_beside_what_two_copies_do_at_once() {
    let stand_ins = StandIns::new(&[("warpdevs", REPORTS_ITS_TIME)]);
    let output = stand_ins.benchmark("peers wide/gpt wide/bees/ceiling --skip auto --runs 1 --warpdevs warpdevs");
    assert!(output.status.success());
    assert!(cells(&output, "gpt/ceiling")[2].starts_with("2.00x"));
    assert!(cells(&output, "gpt/window")[2].starts_with("1.60x"));
    assert_eq!(cells(&output, "gpt/best")[2..5], ["0.800x (0.800 to 0.800)", "at least 0.85x", "**missed**"]);
    assert_eq!(cells(&output, "bees/ceiling")[4], "no cells/bees/m.ma in --workloads");
    // The run alone and the pair are each counted once, and then timed as one process and as two.
    assert_eq!(stand_ins.read("warpdevs.calls").matches("sequential").count(), 5);
}

#[test]
fn a_released_build_makes_the_same_runs_where_it_can() {
    let faster = REPORTS_ITS_TIME.replace("time=1.25", "time=1");
    let stand_ins = StandIns::new(&[("warpdevs", REPORTS_ITS_TIME), ("old", &faster)]);
    let output = stand_ins
        .benchmark("peers released/suite/wide/gpt released/suite/wide/pcs --runs 1 --warpdevs warpdevs --released old");
    assert_eq!(cells(&output, "gpt/ceiling")[4], "met");
    assert_eq!(cells(&output, "gpt/timewarp")[2..5], ["1.25x (1.25 to 1.25)", "at most 1.05x", "**missed**"]);
    assert_eq!(stand_ins.read("old.calls"), stand_ins.read("warpdevs.calls"));
    assert!(!stand_ins.read("old.calls").contains("pcs"));
}

#[test]
fn rates_are_compared_where_a_peer_runs_other_events() {
    let ours = r#"sleep 0.1; for last; do :; done
    case $last in *.json) echo '{"digest": "ab", "committed_events": 9000000000}' > $last;; esac"#;
    let stand_ins = StandIns::new(&[("warpdevs", ours), ("peer", "sleep 0.1; echo Events processed: 9")]);
    let output = stand_ins.benchmark("peers peer/pcs --runs 1 --warpdevs warpdevs --warped2-pcs peer");
    assert_eq!(cells(&output, "peer/pcs")[3..5], ["at least 20x", "met"]);
}
