//! The built-ins `circuit`, `queues`, `sandpile` and `pcs`, and what they ask of the command: files, units, statistics.

use serde_json::Value;

use crate::program::Sandbox;

/// Each model in a small size, with the time of its checkpoint, its stop time, and the keys that hold its results.
const WORKLOADS: [(&str, [&str; 2], &[&str]); 4] = [
    ("circuit --set gates=500", ["3003ns", "6us"], &["signal_changes", "checksum"]),
    ("queues --set side=7", ["1.5", "3"], &["served", "checksum", "statistics"]),
    ("sandpile --set side=12", ["1min", "3min"], &["grains", "topplings", "checksum"]),
    ("pcs --set side=7 --set portables=10 --set channels=2", ["40", "80"], &["statistics"]),
];

/// A flip-flop that toggles with each cycle.
const TOGGLE: &str = "OUTPUT(q)\nq = DFF(d)\nd = NOT(q)\n";

#[test]
fn every_way_to_run_a_workload_gives_the_same_results() {
    let sandbox = Sandbox::new();
    for (model, [midway, until], keys) in WORKLOADS {
        let results = |stats: &Value| keys.iter().chain(&["digest"]).map(|&key| stats[key].clone()).collect::<Vec<_>>();
        let expected = results(&sandbox.stats(&format!("{model} --until {until}")));
        assert!(expected.iter().all(|result| !result.is_null() && *result != 0), "{model}: {expected:?}");
        for protocol in ["timewarp", "conservative", "window", "unified"] {
            for host in ["--workers 3", "--workers 33 --transport simulated --event-cost 100ns"] {
                let stats = sandbox.stats(&format!("{model} --until {until} --protocol {protocol} {host}"));
                assert_eq!(results(&stats), expected, "{model} under {protocol} {host}");
                assert!(stats["remote_messages"].as_u64() > Some(0), "{model} under {protocol} {host}");
            }
        }
        sandbox.stats(&format!("{model} --until {midway} --workers 3 --checkpoint saved"));
        let resumed = sandbox.stats(&format!("{model} --until {until} --protocol window --workers 2 --resume saved"));
        assert_eq!(results(&resumed), expected, "{model} across a checkpoint");
    }
}

#[test]
fn a_netlist_runs_by_its_name_to_a_time_with_a_unit() {
    let sandbox = Sandbox::new();
    sandbox.write("toggle.bench", TOGGLE);
    let stats = sandbox.stats("toggle.bench --set cycles=5");
    // The net d rises at 1 ns. Then q changes 1 ns after each of the next four clock edges, and d follows it.
    assert_eq!([&stats["signal_changes"], &stats["checksum"]], [9, 1001 + 2001 + 3001 + 4001]);
    assert_eq!(sandbox.stats("circuit --set netlist=toggle.bench --until 5us")["digest"], stats["digest"]);
    assert!(sandbox.succeed("run toggle.bench --until 2500ns").stdout.contains("at 2.5 µs: reached the stop time"));
    assert!(sandbox.succeed("run toggle.bench --set cycles=5").stdout.contains("signal_changes 9"));
    sandbox.fail("run toggle.bench --until 5parsecs", 2, &["ns, us, ms, s, min"]);
}

#[test]
fn a_bad_netlist_fails_with_its_line_and_a_good_one_is_never_overwritten() {
    let sandbox = Sandbox::new();
    sandbox.write("broken.bench", TOGGLE.replace("NOT", "KNOT"));
    sandbox.write("toggle.bench", TOGGLE);
    for command in ["run", "check", "compare", "partition --parts 2"] {
        sandbox.fail(&format!("{command} broken.bench"), 1, &["broken.bench:3", "KNOT"]);
        sandbox.fail(&format!("{command} circuit --set netlist=absent"), 1, &["cannot read absent"]);
    }
    sandbox.fail("run toggle.bench --set netlist=broken.bench", 2, &["toggle.bench is the netlist"]);
    sandbox.fail("run toggle.bench --stats toggle.bench", 1, &["is an input"]);
    sandbox.fail("partition toggle.bench --parts 2 -o toggle.bench", 1, &["is an input"]);
    assert_eq!(sandbox.read("toggle.bench"), TOGGLE);
}

#[test]
fn a_checkpoint_knows_a_file_by_its_content() {
    let sandbox = Sandbox::new();
    sandbox.write("toggle.bench", TOGGLE);
    sandbox.succeed("run toggle.bench --set cycles=2 --checkpoint saved");
    sandbox.write("moved.bench", TOGGLE);
    let unbroken = sandbox.stats("toggle.bench --set cycles=5");
    assert_eq!(sandbox.stats("moved.bench --set cycles=5 --resume saved")["digest"], unbroken["digest"]);
    sandbox.write("toggle.bench", TOGGLE.replace("NOT", "BUF"));
    sandbox.fail("run toggle.bench --set cycles=5 --resume saved", 1, &["another model", "netlist"]);
}

#[test]
fn the_statistics_of_a_model_stand_apart_in_the_summary_and_in_the_file() {
    let (sandbox, model) = (Sandbox::new(), "queues --set side=2 --set jobs=50 --set least=1 --until 9.5");
    // Every service takes one second, and no server runs out of jobs.
    let statistics = &sandbox.stats(model)["statistics"];
    assert_eq!(statistics["utilization"]["time_weighted_mean"], 1.0);
    let sojourn = &statistics["sojourn"];
    assert!(sojourn["count"] == 36 && (sojourn["mean"].as_f64().unwrap() - 5.0).abs() < 1e-6, "{statistics}");
    let summary = sandbox.succeed(&format!("run {model}")).stdout;
    assert!(summary.split_once("\n\n").unwrap().1.contains("count 36, mean 5, "), "{summary}");
    assert!(sandbox.stats("phold --until 0").get("statistics").is_none());
}
