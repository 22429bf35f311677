//! `--balance` and `--workers auto`.

use serde_json::Value;

use crate::program::Sandbox;

fn legs(stats: &Value) -> Vec<(u64, &str)> {
    let legs = stats["legs"].as_array().unwrap().iter();
    legs.map(|leg| (leg["workers"].as_u64().unwrap(), leg["protocol"].as_str().unwrap())).collect()
}

#[test]
fn a_run_that_chooses_its_workers_writes_the_sequential_files() {
    let has_cores = std::thread::available_parallelism().unwrap().get() > 1;
    for (model, files) in [
        ("phold --set objects=256 --set work-ns=1000", &[][..]),
        ("gpt --set jobs=1000000000 --set report=7 -o out", &["out"]),
        ("heat -l log -LY", &["log"]),
    ] {
        let (auto, sequential) = (Sandbox::new(), Sandbox::new());
        // The first try comes after some real time, so the run is given time and not a length.
        let tried = ["300ms", "2s", "10s"].into_iter().find_map(|time| {
            let stats = auto.stats(&format!("{model} --until 1e9 --workers auto --stop-after {time}"));
            (legs(&stats).len() > 1 || !has_cores).then_some(stats)
        });
        let stats = tried.unwrap_or_else(|| panic!("{model} never tried a second worker"));
        assert_eq!((legs(&stats)[0], &stats["protocol"]), ((1, "sequential"), &"auto".into()));
        assert!(legs(&stats).iter().all(|&(workers, protocol)| (workers > 1) == (protocol == "unified")), "{stats}");
        let expected = sequential.stats(&format!("{model} --until {}", stats["time_reached_seconds"]));
        assert_eq!(stats["digest"], expected["digest"], "{model}");
        assert!(files.iter().all(|file| auto.read(file) == sequential.read(file)), "{model}");
        assert!(expected.get("legs").is_none());
    }
}

#[test]
fn auto_keeps_a_named_protocol_and_refuses_what_leaves_it_no_choice() {
    let (sandbox, run) = (Sandbox::new(), "phold --set objects=64 --until 20 --workers auto");
    assert!(legs(&sandbox.stats(&format!("{run} --protocol window"))).iter().all(|leg| leg.1 == "window"));
    assert!(sandbox.succeed(&format!("run {run}")).stdout.contains("1 under sequential for"));
    sandbox.fail(&format!("run {run} -P parts"), 2, &["-P fixes the number of LPs"]);
    sandbox.fail(&format!("run {run} --transport simulated"), 2, &["real threads"]);
    sandbox.fail("run phold --workers many", 2, &["auto, or a number"]);
}

#[test]
fn balancing_moves_objects_and_changes_no_result() {
    for (model, files) in [("sandpile --set side=36 --until 1500", &[][..]), ("heat --until 60 -l log -LY", &["log"])] {
        let (balanced, sequential) = (Sandbox::new(), Sandbox::new());
        let machine = "--workers 3 --partition block --transport simulated --event-cost 20us";
        let stats = balanced.stats(&format!("{model} --balance {machine}"));
        assert_eq!(stats["digest"], sequential.stats(model)["digest"], "{model}");
        assert!(files.iter().all(|file| balanced.read(file) == sequential.read(file)), "{model}");
        assert!(!files.is_empty() || stats["moved_objects"].as_u64() > Some(0), "{stats}");
    }
}
