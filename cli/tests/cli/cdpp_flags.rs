//! CD++'s command line, and what a run reports.

use crate::program::{Sandbox, row_of_cells};

#[test]
fn flags_may_be_attached_and_the_leftmost_counts() {
    let sandbox = Sandbox::new();
    sandbox.write("count.ma", row_of_cells("{ (0,0) + 1 } 100 { t }"));
    sandbox.succeed("run -mcount.ma -m absent.ma -t00:00:00:200 -t 9 -lfirst.log -l second.log -LY -w6-2 -w 9-5 -b -b");
    let log = sandbox.read("first.log");
    let last = log.lines().last().unwrap();
    assert!(last.contains(" / Y / 00:00:00:200") && last.contains(" /   2.00 / "), "{last}");
    assert!(!sandbox.path("second.log").exists());
}

#[test]
fn the_model_is_model_ma_unless_one_is_named() {
    let sandbox = Sandbox::new();
    sandbox.fail("run", 1, &["model.ma"]);
    sandbox.write("model.ma", row_of_cells("1 100 { t }"));
    assert_eq!(sandbox.stats("")["stop_reason"], "exhausted");
}

#[test]
fn a_trace_flag_is_accepted_with_a_note() {
    let sandbox = Sandbox::new();
    let said = sandbox.succeed("run heat -t 1 -p parse.txt -vrules.txt -s").stderr;
    assert!(said.contains("note: -p") && said.contains("note: -v") && said.contains("00:00:01:000"), "{said}");
    assert!(!sandbox.path("parse.txt").exists());
}

#[test]
fn data_on_standard_output_is_not_mixed_with_the_summary() {
    let outcome = Sandbox::new().succeed("run heat -t 0 -LY");
    assert!(outcome.stdout.lines().count() >= 2500 && outcome.stdout.lines().all(|line| line.contains(" / Y / ")));
    assert!(outcome.stderr.contains("digest"));
    let stats = Sandbox::new().succeed("run heat -t 0 --stats -").stdout;
    assert!(serde_json::from_str::<serde_json::Value>(&stats).unwrap()["digest"].is_string());
}

#[test]
fn the_summary_and_the_statistics_have_their_figures() {
    let sandbox = Sandbox::new();
    let outcome = sandbox.succeed("run heat --until 20 --workers 2 --stats stats.json");
    let stats: serde_json::Value = serde_json::from_str(&sandbox.read("stats.json")).unwrap();
    for words in
        ["at 20 s: reached the stop time", "committed", "a second", "efficiency", stats["digest"].as_str().unwrap()]
    {
        assert!(outcome.stdout.contains(words), "{}", outcome.stdout);
    }
    assert_eq!(outcome.stderr, "", "there is no terminal for a progress bar");

    let of_each_lp =
        "committed_events processed_events rollbacks anti_messages null_messages gvt_rounds remote_messages";
    for key in of_each_lp.split(' ') {
        let sum: u64 = stats["lps"].as_array().unwrap().iter().map(|lp| lp[key].as_u64().unwrap()).sum();
        assert_eq!(stats[key], sum, "{key}");
    }
    for key in ["wall_seconds", "peak_memory_bytes", "internal_transitions", "external_transitions", "cell_updates"] {
        assert!(stats[key].is_number(), "{key}");
    }
}

#[test]
fn the_model_is_found_under_the_name_that_a_batch_file_gives_it() {
    let sandbox = Sandbox::new();
    std::fs::create_dir(sandbox.path("Models")).unwrap();
    sandbox.write("Models/Row.MA", crate::program::row_of_cells("1 100 { t }"));
    assert_eq!(sandbox.stats(r"-mmodels\row.ma -t1")["digest"], sandbox.stats("Models/Row.MA -t1")["digest"]);
}
