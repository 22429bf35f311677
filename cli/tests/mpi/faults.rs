//! Whatever goes wrong, every rank ends, one message says why, and what was committed stays written.

use crate::job::{Folder, Job, wait_until};

/// Only the last cell, which is on the last rank, runs out of rules.
const FAILING: &str = "
[top]
components : row
[row]
type : cell
dim : (1,30)
delay : transport
defaultDelayTime : 1000
border : wrapped
neighbors : (0,-1) (0,0)
initialValue : 0
localTransition : count
[count]
rule : { (0,0) + 1 } 1000 { (0,0) < 20 or cellPos(1) < 29 }
";

const ENDLESS: &str = "run heat --until 1e9 --tile 10 -l heat.log -LY";

/// A run that is well under way.
fn running<'a>(folder: &'a Folder, more: &str) -> Job<'a> {
    let job = folder.launch(3, &format!("{ENDLESS} {more}"));
    wait_until("the log has grown", || folder.path("heat.log").metadata().is_ok_and(|log| log.len() > 300_000));
    job
}

/// Asserts that the log is the beginning of an unbroken run's.
#[track_caller]
fn assert_log_is_sound(folder: &Folder) {
    let log = folder.read("heat.log");
    // A process that is killed may leave the last line unfinished.
    let mut words = log.lines().nth_back(1).unwrap().split(" / ");
    let time = words.find(|word| word.matches(':').count() >= 3).unwrap();
    folder.run_alone(&format!("run heat -t {time} -l whole.log -LY")).succeeded();
    let whole = folder.read("whole.log");
    assert!(whole.starts_with(&log) || log.starts_with(&whole));
}

#[test]
fn a_model_error_on_one_rank_reads_as_in_a_sequential_run() {
    let folder = Folder::new();
    folder.write("row.ma", FAILING);
    let alone = folder.run_alone("run row.ma -l alone.log");
    assert!(alone.stderr.contains("row(0,29)"), "{alone:?}");
    for threads in [1, 2] {
        let outcome = folder.launch(3, &format!("run row.ma --tile 5 --workers {threads} -l together.log")).finish();
        outcome.failed(1, &[&alone.stderr]);
        assert!(folder.read("alone.log").len() > 1000 && folder.read("together.log") == folder.read("alone.log"));
    }
}

#[test]
fn a_killed_rank_ends_the_job() {
    for rank in [0, 2] {
        let folder = Folder::new();
        let job = running(&folder, "");
        job.signal_rank(rank, "KILL");
        assert_ne!(job.finish().status, Some(0));
        assert_log_is_sound(&folder);
    }
}

#[test]
fn lines_reach_the_file_while_the_run_goes_on() {
    let folder = Folder::new();
    // One short line is all that this run ever writes.
    let quiet = "[top]\ncomponents : clock@Generator\nin : in\nout : out\nlink : in out\n[clock]\ndistribution : constant\nvalue : 1\n";
    folder.write("quiet.ma", quiet);
    folder.write("quiet.ev", "00:00:01:000 in 7\n");
    let job = folder.launch(2, "run quiet.ma -e quiet.ev -o quiet.out");
    wait_until("the line is written", || folder.read("quiet.out").contains('7'));
    job.signal_rank(1, "KILL");
    assert_ne!(job.finish().status, Some(0));
}

#[test]
fn ctrl_c_at_the_launcher_ends_the_job() {
    let folder = Folder::new();
    let job = running(&folder, "");
    job.signal_launcher("INT");
    let outcome = job.finish();
    assert_ne!(outcome.status, Some(0), "{outcome:#?}");
    assert!(outcome.stderr.matches("error:").count() <= 1, "{outcome:#?}");
    assert_log_is_sound(&folder);
}

#[test]
fn a_signal_to_any_rank_stops_all_at_a_committed_time_and_saves_it() {
    let folder = Folder::new();
    let job = running(&folder, "--workers 2 --checkpoint saved");
    job.signal_rank(2, "TERM");
    job.finish().failed(1, &["error: interrupted at", "--resume saved"]);
    assert!(folder.path("saved").exists() && folder.read("heat.log").ends_with('\n'));
    assert_log_is_sound(&folder);
}

#[test]
fn a_file_that_cannot_be_created_stops_all_before_the_run() {
    Folder::new().launch(3, "run heat -l missing/heat.log").finish().failed(1, &["error:", "missing/heat.log"]);
}

#[test]
fn a_full_disk_stops_all_in_the_run() {
    Folder::new().launch(3, "run heat --until 1e9 --tile 10 -l /dev/full").finish().failed(1, &["error:", "/dev/full"]);
}

#[test]
fn wrong_usage_is_reported_once() {
    let folder = Folder::new();
    for (arguments, word) in
        [("--speed 11", "unexpected"), ("--protocol sequential", "protocol"), ("--transport threads", "whole model")]
    {
        folder.launch(3, &format!("run heat {arguments}")).finish().failed(2, &["error:", word]);
    }
}
