//! A cluster gives the sequential result, once.

use serde_json::Value;

use crate::job::Folder;

const PHOLD: &str = "phold --set objects=200 --set remote=0.5 --until 5";
const HEAT: &str = "heat --until 100 --tile 10";

/// On no ranks is without a launcher.
#[track_caller]
fn stats(folder: &Folder, ranks: u32, arguments: &str) -> Value {
    let arguments = format!("run {arguments} --stats -");
    let outcome = if ranks == 0 { folder.run_alone(&arguments) } else { folder.launch(ranks, &arguments).finish() };
    serde_json::from_str(&outcome.succeeded().stdout).unwrap()
}

fn gives_the_sequential_digest(protocol: &str) {
    let folder = Folder::new();
    for model in [PHOLD, HEAT] {
        let expected = stats(&folder, 0, model);
        for (ranks, threads) in [(2, 1), (3, 1), (8, 1), (2, 2)] {
            let run = stats(&folder, ranks, &format!("{model} --protocol {protocol} --workers {threads}"));
            assert_eq!(run["digest"], expected["digest"], "{model} on {ranks} ranks of {threads} threads");
            assert_eq!(run["lps"].as_array().unwrap().len() as u32, ranks * threads);
            assert!(run["remote_messages"].as_u64().unwrap() > 0);
        }
    }
}

#[test]
fn the_real_workloads_give_the_sequential_results_on_two_ranks() {
    let folder = Folder::new();
    for (model, protocol) in [
        ("circuit --set gates=500 --until 6us", "timewarp"),
        ("queues --set side=7 --until 3", "conservative"),
        ("sandpile --set side=12 --until 3min", "window"),
        ("pcs --set side=7 --set portables=10 --set channels=2 --until 80", "timewarp"),
    ] {
        let (expected, run) = (stats(&folder, 0, model), stats(&folder, 2, &format!("{model} --protocol {protocol}")));
        for key in ["digest", "checksum", "statistics"] {
            assert_eq!(run[key], expected[key], "{model}");
        }
        assert!(run["remote_messages"].as_u64().unwrap() > 0);
    }
}

#[test]
fn objects_move_between_ranks_and_the_result_stays() {
    let (folder, model) = (Folder::new(), "sandpile --set side=36 --until 1500");
    let expected = stats(&folder, 0, model);
    // At the start, the middle rank has the site that the grains fall on.
    for flags in ["--balance --protocol window", "--workers auto"] {
        let run = stats(&folder, 3, &format!("{model} --partition block {flags}"));
        assert_eq!([&run["digest"], &run["checksum"]], [&expected["digest"], &expected["checksum"]], "{flags}");
        assert!(run["moved_objects"].as_u64() > Some(0), "{flags}");
    }
}

#[test]
fn timewarp_gives_the_sequential_digest() {
    gives_the_sequential_digest("timewarp");
}

#[test]
fn conservative_gives_the_sequential_digest() {
    gives_the_sequential_digest("conservative");
}

#[test]
fn window_gives_the_sequential_digest() {
    gives_the_sequential_digest("window");
}

#[test]
fn the_hierarchical_simulator_runs_under_notime() {
    let folder = Folder::new();
    let run = stats(&folder, 3, &format!("{HEAT} --protocol notime"));
    assert_eq!(run["digest"], stats(&folder, 0, HEAT)["digest"]);
    assert!(run["remote_messages"].as_u64().unwrap() > 0);
}

#[test]
fn ranks_without_objects_take_part() {
    let (folder, model) = (Folder::new(), "phold --set objects=2 --until 50");
    let run = stats(&folder, 5, model);
    assert_eq!(run["digest"], stats(&folder, 0, model)["digest"]);
    assert_eq!(run["lps"].as_array().unwrap().iter().filter(|lp| lp["objects"] == 0).count(), 3);
}

#[test]
fn the_files_have_the_sequential_bytes_and_the_summary_is_printed_once() {
    let folder = Folder::new();
    for (model, file) in [(HEAT, "-l"), ("gpt --until 500", "-o")] {
        folder.run_alone(&format!("run {model} {file} alone")).succeeded();
        let outcome = folder.launch(3, &format!("run {model} {file} together --workers 2")).finish().succeeded();
        assert!(!folder.read("alone").is_empty() && folder.read("together") == folder.read("alone"));
        assert_eq!(outcome.stdout.matches("timewarp on 6 LPs (mpi)").count(), 1, "{outcome:?}");
    }
}

#[test]
fn a_checkpoint_moves_between_one_process_and_a_cluster() {
    let folder = Folder::new();
    let expected = stats(&folder, 0, "heat --until 300 -l whole");
    stats(&folder, 0, "heat --until 100 -l pieces --checkpoint saved");
    stats(&folder, 3, "heat --until 200 -l pieces --tile 10 --resume saved --checkpoint saved --checkpoint-every 30");
    assert_eq!(stats(&folder, 0, "heat --until 300 -l pieces --resume saved")["digest"], expected["digest"]);
    assert!(folder.read("pieces") == folder.read("whole"));
}

#[test]
fn a_command_that_is_not_parallel_is_done_once() {
    let folder = Folder::new();
    for command in ["examples", "--version"] {
        assert_eq!(folder.launch(3, command).finish().succeeded().stdout, folder.run_alone(command).stdout);
    }
}

#[test]
fn compare_makes_all_its_runs_in_one_job() {
    let folder = Folder::new();
    let outcome = folder.launch(2, &format!("compare {PHOLD} --workers 1,2 --runs 2")).finish().succeeded();
    assert_eq!(outcome.stderr.matches("wrote comparison.csv").count(), 1, "{outcome:?}");
    let comparison: Value = serde_json::from_str(&folder.read("comparison.json")).unwrap();
    let rows = comparison["rows"].as_array().unwrap();
    for (protocol, lps) in ["timewarp", "conservative", "window"].into_iter().flat_map(|name| [(name, 2), (name, 4)]) {
        let row = rows.iter().find(|row| row["protocol"] == protocol && row["lps"] == lps).unwrap();
        assert!(row["transport"] == "mpi" && row.to_string().contains(comparison["digest"].as_str().unwrap()), "{row}");
    }
}
