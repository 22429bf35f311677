//! The experiments command, on tiny models.

use std::{fs, process::Command};

fn experiments(folder: &tempfile::TempDir, arguments: &[&str]) -> (bool, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_warpdevs-benches"));
    let output = command.arg("experiments").args(arguments).current_dir(folder).output().unwrap();
    (output.status.success(), String::from_utf8(output.stderr).unwrap())
}

#[test]
fn one_command_writes_every_experiment_with_the_papers_figures_beside_ours() {
    let folder = tempfile::tempdir().unwrap();
    let (is_done, said) = experiments(&folder, &["--quick", "--runs=1", "--cores=1", "--markdown=tables.md"]);
    assert!(is_done, "{said}");
    let [page, tables] =
        ["experiments.html", "tables.md"].map(|name| fs::read_to_string(folder.path().join(name)).unwrap());

    let sections: Vec<_> = page.split("<h2>").skip(1).collect();
    assert_eq!((sections.len(), tables.matches("\n## ").count()), (7, 7));
    for section in sections {
        assert!(["<svg", "<table>", "<b>"].iter().all(|part| section.contains(part)), "{section}");
    }
    assert!(!tables.contains("NaN") && !tables.contains("inf"), "{tables}");

    // The paper's seconds for heat, with ours measured up to the cores and predicted beyond.
    let is_predicted = |start: &str| tables.lines().find(|line| line.starts_with(start)).unwrap().contains('†');
    assert_eq!(
        ["| 1 | 590 |", "| 2 | 476 |", "| 4 | 383 |", "| 8 | 369 |"].map(is_predicted),
        [false, true, true, true]
    );
}

#[test]
fn a_page_that_cannot_be_written_is_refused_before_any_run() {
    let (is_done, said) = experiments(&tempfile::tempdir().unwrap(), &["-o", "missing/page.html"]);
    assert!(!is_done && said.starts_with("error: cannot write missing/page.html"), "{said}");
}
