//! `warpdevs compare`, and the files that it writes.

use serde_json::{Value, json};

use crate::program::{Sandbox, row_of_cells};

const PHOLD: &str = "phold --set objects=256 --until 20";

pub(crate) fn document(sandbox: &Sandbox, stem: &str) -> Value {
    serde_json::from_str(&sandbox.read(&format!("{stem}.json"))).unwrap()
}

fn rows(document: &Value) -> Vec<String> {
    let name = |row: &Value| format!("{} {}", row["protocol"].as_str().unwrap(), row["lps"]);
    document["rows"].as_array().unwrap().iter().map(name).collect()
}

#[test]
fn each_protocol_has_a_row_and_a_refusal_says_why() {
    let sandbox = Sandbox::new();
    let table = sandbox.succeed(&format!("compare {PHOLD} --workers 2,3 --runs 2 --option cancellation=lazy")).stdout;
    let document = document(&sandbox, "comparison");
    let parallel = ["timewarp", "conservative", "window", "unified"].map(|name| format!("{name} 2,{name} 3")).join(",");
    assert!(rows(&document).join(",").starts_with(&format!("sequential 1,{parallel},notime 2,auto ")), "{table}");
    assert_eq!(document["rows"][10]["digest_agrees"], true);
    assert_eq!(document["digest"], sandbox.stats(PHOLD)["digest"]);
    for row in &document["rows"].as_array().unwrap()[..9] {
        assert!(row["digest_agrees"] == true && row["seconds"].as_array().unwrap().len() == 2, "{row}");
        assert!(row["peak_memory_bytes"].as_u64() > Some(0) && row["speedup"].as_f64() > Some(0.0), "{row}");
    }
    assert!(document["rows"][3]["null_messages"].as_u64() > Some(0));

    let (sheet, page) = (sandbox.read("comparison.csv"), sandbox.read("comparison.html"));
    assert!([&table, &sheet, &page].iter().all(|text| text.contains("phold needs its events in time order")));
    assert_eq!(sheet.lines().count(), 12);
    assert_eq!(page.matches("<svg").count(), 2);
    assert!(!["src=", "href=", "url("].iter().any(|link| page.contains(link)), "the page needs no other file");
}

#[test]
fn a_model_that_never_stops_needs_no_stop_time() {
    let sandbox = Sandbox::new();
    sandbox.succeed("examples heat");
    sandbox.succeed("compare heat.ma --protocols window --workers 2 --runs 1");
    assert!(document(&sandbox, "comparison")["until_seconds"].is_number());
}

#[test]
fn predictions_are_labelled_and_come_from_measured_steps() {
    let sandbox = Sandbox::new();
    let model = "phold --set objects=16 --set remote=0.9 --until 100";
    let table = sandbox.succeed(&format!("compare {model} --transport simulated --protocols timewarp --runs 2")).stdout;
    assert!(table.contains("predicted") && sandbox.read("comparison.html").contains("not measured"));
    let document = document(&sandbox, "comparison");
    let (baseline, last) = (&document["rows"][0], &document["rows"][6]);
    assert_eq!([&baseline["predicted"], &last["predicted"], &last["lps"]], [&json!(false), &json!(true), &json!(64)]);
    assert!(last["seconds"][0] != last["seconds"][1] && last["critical_path_bound"].as_f64().unwrap() < 16.0, "{last}");
}

#[test]
fn a_fixed_event_cost_is_charged_to_the_baseline_too() {
    let sandbox = Sandbox::new();
    let compare = |flags: &str, stem: &str| {
        sandbox.succeed(&format!("compare {PHOLD} --protocols timewarp --workers 2,16 --runs 1 {flags} -o {stem}"));
        document(&sandbox, stem)["rows"].clone()
    };
    let [dear, cheap] =
        ["10us", "1ns"].map(|cost| compare(&format!("--transport simulated --event-cost {cost}"), cost));
    let figure = |row: &Value, key: &str| row[key].as_f64().unwrap();
    let charged = figure(&dear[0], "committed_events") * 10e-6;
    assert!(dear[0]["predicted"] == true && (1.0..1.1).contains(&(figure(&dear[0], "median_seconds") / charged)));
    for row in [&dear[1], &dear[2]] {
        assert!((1.5..figure(row, "critical_path_bound") * 1.01).contains(&figure(row, "speedup")), "{row}");
    }
    assert!(figure(&cheap[1], "speedup") <= 2.0, "{cheap}");

    // Beside measured runs, such a prediction keeps its own baseline.
    compare("", "real");
    sandbox.succeed("compare --merge real.json 10us.json --output both");
    let both = document(&sandbox, "both");
    assert_eq!(rows(&both)[..2], ["sequential 1"; 2]);
    assert!((figure(&both["rows"][5], "speedup") - figure(&dear[2], "speedup")).abs() < 1e-9, "{both}");
}

#[test]
fn a_devs_model_is_predicted_under_every_protocol() {
    let sandbox = Sandbox::new();
    sandbox.succeed("compare heat --until 60 --transport simulated --workers 4 --runs 1");
    let document = document(&sandbox, "comparison");
    assert_eq!(rows(&document).last().unwrap(), "notime 4");
    assert!(document["rows"].as_array().unwrap().iter().all(|row| row["digest_agrees"] == true));
}

#[test]
fn names_stay_text() {
    let sandbox = Sandbox::new();
    sandbox.write("=1+1,<script>.ma", row_of_cells("1 100 { t }"));
    sandbox.succeed("compare =1+1,<script>.ma --protocols window --workers 2 --runs 1");
    assert!(sandbox.read("comparison.csv").lines().skip(1).all(|line| line.starts_with("\"'=1+1,<script>.ma\",")));

    // A protocol's name stands in the plots too.
    sandbox.write("renamed.json", sandbox.read("comparison.json").replace("\"window\"", "\"</svg><script>\""));
    sandbox.succeed("compare --merge renamed.json");
    let page = sandbox.read("comparison.html");
    assert!(page.contains("&lt;/svg&gt;&lt;script&gt; on 2") && !page.contains("<script"));
}

#[test]
fn comparisons_of_the_same_runs_merge() {
    let sandbox = Sandbox::new();
    for (stem, flags) in [("three", "--workers 3"), ("two", "--workers 2"), ("other", "--workers 2 --seed 1")] {
        sandbox.succeed(&format!("compare {PHOLD} --protocols timewarp,window --runs 1 {flags} --output {stem}"));
    }
    sandbox.succeed("compare --merge three.json two.json --output all");
    assert_eq!(rows(&document(&sandbox, "all")).join(","), "sequential 1,timewarp 2,timewarp 3,window 2,window 3");
    sandbox.fail("compare --merge two.json other.json", 1, &["other.json", "seed"]);
    sandbox.fail("compare --merge two.csv", 1, &["two.csv"]);
    sandbox.fail("compare --merge two.json --output two", 1, &["is an input"]);
}

#[test]
fn a_model_that_fails_is_not_compared() {
    let sandbox = Sandbox::new();
    sandbox.write("stuck.ma", row_of_cells("1 100 { f }"));
    for flags in ["", "--until 1"] {
        sandbox.fail(&format!("compare stuck.ma {flags}"), 1, &["row(0,0)"]);
    }
    assert!(!sandbox.path("comparison.json").exists());
}
