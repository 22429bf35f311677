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
