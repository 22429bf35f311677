//! A faulty model has status 1, and the same message however it is run.

use crate::program::{Sandbox, row_of_cells};

const WAYS: [&str; 4] =
    ["", "--workers 3", "--protocol conservative --workers 2 --tile 1", "--protocol notime --workers 2"];

#[test]
fn a_fault_in_a_file_has_its_place_and_leaves_the_outputs_alone() {
    let sandbox = Sandbox::new();
    sandbox.write("bad.ma", row_of_cells("{ sqr(2) } 100 { t }"));
    sandbox.write("kept.log", "kept");
    sandbox.fail("run bad.ma -l kept.log --stats new.json", 1, &["bad.ma:13:10", "sqr(2)", "sqrt"]);
    assert_eq!(sandbox.read("kept.log"), "kept");
    assert!(!sandbox.path("new.json").exists());
}

#[test]
fn what_committed_before_a_fault_is_written() {
    let sandbox = Sandbox::new();
    sandbox.write("stuck.ma", row_of_cells("{ (0,0) + 1 } 100 { (0,0) < 3 }"));
    let results = WAYS.map(|way| {
        let message = sandbox.fail(&format!("run stuck.ma -l stuck.log -LY {way}"), 1, &["row(0,0)", "0.3 s"]).stderr;
        (message, sandbox.read("stuck.log"))
    });
    assert!(results[0].1.contains("00:00:00:200"));
    assert!(results.iter().all(|result| *result == results[0]), "{results:#?}");
}

#[test]
fn a_zero_delay_loop_ends_at_the_limit_of_rounds() {
    let sandbox = Sandbox::new();
    sandbox.write("loop.ma", row_of_cells("{ min((0,0) + 1, 80) } 0 { t }"));
    for way in WAYS {
        sandbox.fail(&format!("run loop.ma --max-rounds 50 {way}"), 1, &["row", "at 0 s", "50"]);
        sandbox.succeed(&format!("run loop.ma --max-rounds 100 {way}"));
    }
}

#[test]
fn cells_that_cannot_fit_are_refused_before_they_are_allocated() {
    let sandbox = Sandbox::new();
    let space = "type : cell  dim : (30000,30000)  delay : transport  defaultDelayTime : 1  border : wrapped";
    let rest = "neighbors : (0,0)  initialValue : 0  localTransition : keep  [keep] rule : 0 1 { t }";
    sandbox.write("big.ma", format!("[top] components : big  [big] {space}  {rest}"));
    sandbox.fail("run big.ma --memory-limit 100M", 1, &["big.ma need at least", "--memory-limit is 100"]);
}

#[test]
fn a_delay_of_a_cell_that_overflows_the_time_is_an_error_and_leaves_no_old_figures() {
    let sandbox = Sandbox::new();
    sandbox.write("far.ma", row_of_cells("{ (0,0) + 1 } 5000000000000 { t }"));
    for way in WAYS {
        sandbox.write("stats.json", "{}");
        sandbox.fail(&format!("run far.ma --stats stats.json {way}"), 1, &["row(0,0)", "the time overflows"]);
        assert_eq!(sandbox.read("stats.json"), "");
    }
}
