//! Partitions: by method, by file, and `warpdevs partition`.

use crate::program::Sandbox;

const METHODS: [&str; 5] = ["block", "round-robin", "random", "multilevel", "activity"];

/// A kernel model, a DEVS model and a cell space.
const MODELS: [&str; 3] = ["phold --set objects=64 -t 20", "flow --set size=400 -t 3", "heat -q 0.01 -t 300"];

/// Figure 7 of the paper on Parallel CD++.
const QUADRANTS: &str = "\
0 : generatorHeat generatorCold
0 : surface(0,0)..(24,24)
1 : surface(25,0)..(49,24)
2 : surface(0,25)..(24,49)
3 : surface(25,25)..(49,49)
";

/// The first number after `label` in a report.
fn figure(report: &str, label: &str) -> f64 {
    let line = report.lines().find_map(|line| line.strip_prefix(label)).unwrap();
    line.split_whitespace().next().unwrap().replace([',', ':'], "").parse().unwrap()
}

#[test]
fn no_method_changes_a_digest() {
    let sandbox = Sandbox::new();
    for model in MODELS {
        let digest = &sandbox.stats(model)["digest"];
        for method in METHODS {
            let stats = sandbox.stats(&format!("{model} --workers 3 --partition {method}"));
            assert_eq!(&stats["digest"], digest, "{model}, {method}");
            assert!(stats["remote_messages"].as_u64() > Some(0), "{model}, {method}");
        }
    }
}

#[test]
fn a_written_partition_reads_back_as_itself_and_changes_no_digest() {
    let sandbox = Sandbox::new();
    for model in MODELS {
        let written = sandbox.succeed(&format!("partition {model} --parts 3 -o parts")).stdout;
        let read = sandbox.succeed(&format!("partition {model} --parts 3 -P parts -o again")).stdout;
        assert_eq!(figure(&read, "balance"), figure(&written, "balance"), "{model}");
        // A space is cut anew along the file's boxes, into tiles that may be smaller.
        if !model.starts_with("heat") {
            assert_eq!(sandbox.read("again"), sandbox.read("parts"), "{model}");
        }
        assert_eq!(sandbox.stats(&format!("{model} --workers 3 -P parts"))["digest"], sandbox.stats(model)["digest"]);
    }
}

#[test]
fn every_process_arrives_at_the_same_partition() {
    let sandbox = Sandbox::new();
    for (model, method) in MODELS.into_iter().flat_map(|model| METHODS[2..].iter().map(move |method| (model, method))) {
        for file in ["first", "second"] {
            sandbox.succeed(&format!("partition {model} --parts 4 --method {method} --seed 5 -o {file}"));
        }
        assert_eq!(sandbox.read("first"), sandbox.read("second"), "{model}, {method}");
    }
}

#[test]
fn the_report_has_the_figures_worked_out_on_paper() {
    // The upper and the lower half of a grid of 4 by 4. Its fronts split 1+0, 2+0, 2+1, 2+2, 1+2, 0+2 and 0+1.
    let report = Sandbox::new().succeed("partition flow --set size=16 --parts 2 --method block").stdout;
    let figures = ["cut", "ratio cut", "balance", "theoretical speedup"].map(|label| figure(&report, label));
    assert_eq!(figures, [4.0, 4.0 / 8.0 + 4.0 / 8.0, 1.0, 1.286], "{report}");
    assert!(report.ends_with("81.8% of the optimum, 1.571\n"), "{report}");
}

#[test]
fn all_protocols_put_the_same_metrics_in_the_stats() {
    let sandbox = Sandbox::new();
    let metrics = |protocol: &str| {
        let stats = sandbox.stats(&format!("flow --set size=16 -t 4 --workers 2 --protocol {protocol}"));
        ["parallelism", "theoretical_speedup", "optimal_speedup", "metrics_over_time"].map(|key| stats[key].clone())
    };
    let expected = metrics("timewarp");
    assert!((expected[1].as_f64().unwrap() - 9.0 / 7.0).abs() < 1e-12);
    assert_eq!(expected[3].as_array().unwrap().len(), 5 * 7);
    for protocol in ["conservative", "window", "notime"] {
        assert_eq!(metrics(protocol), expected, "{protocol}");
    }
    assert_eq!(sandbox.stats("flow --set size=16")["parallelism"], 1.0);
}

#[test]
fn activity_follows_a_quantized_space() {
    let sandbox = Sandbox::new();
    let parallelism = |method: &str| {
        let flags = format!("--parts 4 --tile 5 --profile-until 600 --method {method}");
        figure(&sandbox.succeed(&format!("partition heat -q 0.1 {flags}")).stdout, "parallelism")
    };
    assert!(parallelism("activity") > parallelism("multilevel") + 0.05);
}

#[test]
fn a_file_that_misses_doubles_or_invents_a_name_is_refused_with_line_and_name() {
    let sandbox = Sandbox::new();
    for (text, words) in [
        (QUADRANTS.replace(" generatorCold", ""), ["parts:5", "generatorcold"]),
        (QUADRANTS.replace("(25,25)..(49,49)", "(25,25)..(49,48)"), ["parts:5", "(25,49).."]),
        (QUADRANTS.replace("1 :", "1 : generatorHeat"), ["parts:3", "`generatorheat` is named twice"]),
        (QUADRANTS.replace("2 :", "2 : surface(3,4)"), ["parts:4", "`surface(3,4)"]),
        (QUADRANTS.replace("3 :", "3 : boiler"), ["parts:5", "`boiler`"]),
        (QUADRANTS.replace("(49,49)", "(49,50)"), ["parts:5", "(49,50)"]),
    ] {
        sandbox.write("parts", text);
        let message = sandbox.fail("run heat -t 1 --workers 4 -P parts", 1, &[]).stderr.to_lowercase();
        assert!(words.iter().all(|word| message.contains(word)), "{message}");
    }
}

#[test]
fn a_file_with_more_machines_than_workers_is_folded_with_a_note() {
    let sandbox = Sandbox::new();
    sandbox.write("parts", QUADRANTS);
    let outcome = sandbox.succeed("run heat -t 100 --workers 3 -P parts");
    assert!(outcome.stderr.contains("4 machines"), "{}", outcome.stderr);
    assert!(outcome.stdout.contains(sandbox.stats("heat -t 100")["digest"].as_str().unwrap()));
}

#[test]
fn odd_models_and_numbers_of_parts_work_and_nothing_else_is_printed() {
    let sandbox = Sandbox::new();
    for (model, parts) in [
        ("flow --set size=4", 9),
        ("flow --set size=4", 1),
        ("flow --set size=1", 2),
        ("gpt --set instances=3 --set jobs=20", 5),
        ("phold --set objects=9 --set remote=0 -t 5", 4),
        ("phold --set objects=9 --set events=0", 4),
        ("heat -t 0", 64),
    ] {
        let digest = &sandbox.stats(model)["digest"];
        for method in ["multilevel", "activity"] {
            let outcome =
                sandbox.succeed(&format!("partition {model} --parts {parts} --method {method} --picture p.svg"));
            assert_eq!(
                (outcome.stdout.lines().count(), outcome.stderr.as_str()),
                (9, ""),
                "{model}: {}",
                outcome.stdout
            );
            assert!(!outcome.stdout.contains("NaN"), "{model}: {}", outcome.stdout);
            let run = format!("{model} --workers {parts} --partition {method} --transport simulated");
            assert_eq!(&sandbox.stats(&run)["digest"], digest, "{run}");
        }
    }
}

#[test]
fn the_picture_shows_every_part_and_keeps_names_as_text() {
    let sandbox = Sandbox::new();
    sandbox.write("<b>&.par", QUADRANTS);
    for arguments in ["heat -P <b>&.par", "flow --set size=100"] {
        sandbox.succeed(&format!("partition {arguments} --parts 4 --picture parts.svg"));
        let svg = sandbox.read("parts.svg");
        // The legend has each colour once.
        assert!(["#0072B2", "#E69F00", "#009E73", "#CC79A7"].iter().all(|colour| svg.matches(colour).count() > 1));
        assert!(!svg.contains("<b>"));
    }
}

#[test]
fn wrong_usage_is_refused_before_any_file_is_touched() {
    let sandbox = Sandbox::new();
    sandbox.write("parts", QUADRANTS);
    sandbox.fail("run flow --partition metis", 2, &METHODS);
    sandbox.fail("run heat --partition random -P parts", 2, &["--partition", "-P"]);
    sandbox.fail("run flow --set shape=ring", 2, &["grid", "tree"]);
    sandbox.fail("partition flow --parts 0", 2, &["--parts"]);
    sandbox.fail("partition flow --parts 2 --picture parts.png", 2, &[".svg"]);
    sandbox.fail("partition heat --parts 4 -P parts -o parts", 1, &["parts"]);
    assert_eq!(sandbox.read("parts"), QUADRANTS);
}

#[test]
fn the_comparison_has_the_metrics_of_the_stats() {
    let (sandbox, model) = (Sandbox::new(), "flow --set size=100 -t 2 --workers 3 --partition activity");
    sandbox.succeed(&format!("compare {model} --runs 1"));
    let compared: serde_json::Value = serde_json::from_str(&sandbox.read("comparison.json")).unwrap();
    let stats = sandbox.stats(model);
    assert_eq!(compared["metrics"][0]["theoretical_speedup"], stats["theoretical_speedup"]);
    assert_eq!(compared["metrics"][0]["over_time"], stats["metrics_over_time"]);
    assert!(sandbox.read("comparison.html").contains("mean theoretical speedup"));
}
