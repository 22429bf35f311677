//! Ranks that are not alike are refused before the run, with what differs and where.

use std::{fs, path::Path};

use warpdevs_kernel::transport::World;

use crate::{
    job::{Folder, Outcome},
    program,
    relaunch::{is_rank, this_test},
};

/// Runs `warpdevs ARGUMENTS` on three ranks. The last stands for another machine, by working in `elsewhere`.
fn run_apart(folder: &Folder, arguments: &str) -> Outcome {
    folder.write("apart", &format!("cd elsewhere && exec '{}' \"$@\"", program().display()));
    folder.start(&[(2, program(), arguments), (1, Path::new("sh"), &format!("apart {arguments}"))]).finish()
}

#[test]
fn other_options_are_refused() {
    let folder = Folder::new();
    for (other, named) in [("--seed 2", "`--seed 2` in place of `--seed 1`"), ("--seed 1 --nonsense", "`--nonsense`")] {
        let job = folder.start(&[(2, program(), "run phold --seed 1"), (1, program(), &format!("run phold {other}"))]);
        job.finish().failed(1, &["error: rank 2 (", named]);
    }
}

#[test]
fn another_version_is_refused() {
    if is_rank() {
        World::join().unwrap().gather(&"0.0.0-old".to_owned()).unwrap();
        return;
    }
    let (old, arguments) = this_test();
    let outcome = Folder::new().start(&[(1, program(), "run phold"), (1, &old, &arguments)]).finish();
    outcome.failed(1, &["error: rank 1 (", "version: 0.0.0-old"]);
}

#[test]
fn a_file_that_is_missing_or_differs_on_one_rank_is_refused_before_anything_is_written() {
    let folder = Folder::new();
    let heat = warpdevs::models::EXAMPLES.iter().find(|example| example.name() == "heat").unwrap().text();
    fs::create_dir(folder.path("elsewhere")).unwrap();
    folder.write("model.ma", heat);
    let run = || run_apart(&folder, "run model.ma --until 1 -l model.log");
    run().failed(1, &["cannot read", "note: this happened on rank 2 ("]);

    folder.write("elsewhere/model.ma", &heat.replace("initialValue : 24", "initialValue : 25"));
    run().failed(1, &["error: rank 2 (", "in the model model.ma"]);
    assert!(!folder.path("model.log").exists());

    folder.write("elsewhere/model.ma", heat);
    run().succeeded();
    assert!(folder.path("model.log").exists() && !folder.path("elsewhere/model.log").exists());
}

#[test]
fn a_parameter_whose_file_differs_on_one_rank_is_refused() {
    let folder = Folder::new();
    fs::create_dir(folder.path("elsewhere")).unwrap();
    folder.write("gate.bench", "INPUT(a)\nOUTPUT(b)\nb = NOT(a)\n");
    folder.write("elsewhere/gate.bench", "INPUT(a)\nOUTPUT(b)\nb = BUF(a)\n");
    run_apart(&folder, "run gate.bench").failed(1, &["error: rank 2 (", "in the model gate.bench"]);
}

#[test]
fn a_launcher_that_this_mpi_does_not_understand_is_refused() {
    let folder = Folder::new();
    // The real launcher starts one rank, which is told that it is one of two.
    let script = r#"OMPI_COMM_WORLD_SIZE=2 OMPI_COMM_WORLD_RANK=0 exec "$@""#;
    folder.write("foreign", script);
    let job = folder.start(&[(1, Path::new("sh"), &format!("foreign {} run phold", program().display()))]);
    job.finish().failed(1, &["started on 2 ranks", "MPI finds only one"]);
}
