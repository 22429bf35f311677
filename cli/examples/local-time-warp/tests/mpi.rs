//! A protocol from outside runs on a cluster unchanged.

#[path = "../../../tests/mpi/job.rs"]
#[expect(dead_code, reason = "the command's own tests use the rest")]
mod job;

use std::path::Path;

use serde_json::Value;

use self::job::{Folder, Outcome};

fn program() -> &'static Path {
    Path::new(env!("CARGO_BIN_EXE_local-time-warp"))
}

#[test]
fn it_gives_the_sequential_digest_on_ranks_and_threads() {
    let folder = Folder::new();
    let stats = |outcome: Outcome| serde_json::from_str::<Value>(&outcome.succeeded().stdout).unwrap();
    for model in ["phold --set objects=200 --until 5", "heat --tile 10 --until 60"] {
        let expected = stats(folder.run_alone(&format!("run {model} --stats -")));
        for (ranks, threads) in [(2, 1), (3, 1), (8, 1), (2, 2)] {
            let arguments = format!("run {model} --protocol local-timewarp --workers {threads} --stats -");
            let run = stats(folder.launch(ranks, &arguments).finish());
            assert_eq!(run["digest"], expected["digest"], "{model} on {ranks} ranks of {threads} threads");
            assert!(run["remote_messages"].as_u64().unwrap() > 0);
        }
    }
}
