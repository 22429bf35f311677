//! `--checkpoint` and `--resume`.

use std::{env, fs, path::Path, process::Command};

use serde_json::Value;

use crate::program::{PROGRAM, Sandbox, row_of_cells};

#[test]
fn a_finished_run_goes_on_under_another_protocol_to_the_same_bytes() {
    let ways = ["--workers 3", "--protocol conservative --workers 2", "--protocol window --workers 9", ""];
    for (model, files) in [
        ("phold --set objects=5", &[][..]),
        ("gpt --set instances=2 --set report=7 -l log -o out", &["log", "out"]),
        ("heat -l log -LXY", &["log"]),
    ] {
        let (whole, cut) = (Sandbox::new(), Sandbox::new());
        let results = |stats: &Value| ["digest", "cell_updates", "internal_transitions"].map(|key| stats[key].clone());
        let unbroken = results(&whole.stats(&format!("{model} --until 80")));
        cut.stats(&format!("{model} --until 0 --checkpoint saved"));
        let legs = ways.iter().zip([20, 40, 60, 80]).map(|(way, until)| {
            cut.stats(&format!("{model} --until {until} --resume saved --checkpoint saved --checkpoint-every 7 {way}"))
        });
        assert_eq!(results(&legs.collect::<Vec<_>>()[3]), unbroken, "{model}");
        assert!(files.iter().all(|file| !cut.read(file).is_empty() && cut.read(file) == whole.read(file)), "{model}");
    }
}

#[test]
fn lines_written_after_the_checkpoint_are_not_doubled() {
    let sandbox = Sandbox::new();
    sandbox.write("count.ma", row_of_cells("{ (0,0) + (0,-1) + 1 } 100 { t }"));
    sandbox.succeed("run count.ma -t 1 -l cut.log --checkpoint saved --tile 1");
    sandbox.succeed("run count.ma -t 3 -l cut.log --resume saved");
    sandbox.succeed("run count.ma -t 2 -l cut.log --resume saved --protocol notime --workers 2");
    sandbox.succeed("run count.ma -t 2 -l whole.log");
    assert_eq!(sandbox.read("cut.log"), sandbox.read("whole.log"));
}

#[test]
fn a_checkpoint_that_does_not_fit_is_refused_before_any_file_is_touched() {
    let sandbox = Sandbox::new();
    sandbox.succeed("run heat -t 20 -l log -LY --checkpoint saved");
    let (log, saved) = (sandbox.read("log"), fs::read(sandbox.path("saved")).unwrap());
    let changed = |at: usize| [&saved[..at], &[saved[at] ^ 64], &saved[at + 1..]].concat();
    sandbox.write("cut", &saved[..saved.len() / 2]);
    sandbox.write("flipped", changed(saved.len() / 2));
    sandbox.write("future", changed(8));
    for (arguments, words) in [
        ("heat --resume cut", ["cut:", "cut short"]),
        ("heat --resume flipped", ["flipped", "damaged"]),
        ("heat --resume future", ["future", "newer"]),
        ("heat --resume absent", ["absent", "No such file"]),
        ("heat --resume saved --seed 1", ["saved", "another seed"]),
        ("heat --resume saved -q 0.1", ["saved", "another model"]),
        ("life --resume saved", ["saved", "another model"]),
        ("heat --resume saved --until 10", ["saved", "after the stop time"]),
    ] {
        sandbox.fail(&format!("run {arguments} -l log -LY"), 1, &words);
        assert!(sandbox.read("log") == log, "{arguments}");
    }
    sandbox.write("log", "another log");
    sandbox.fail("run heat --resume saved -l log -LY", 1, &["log", "checkpoint"]);
}

#[test]
fn a_model_in_rust_is_known_by_the_values_of_its_parameters() {
    let sandbox = Sandbox::new();
    sandbox.succeed("run phold --set objects=4 --set remote=0.250 --until 1 --checkpoint saved");
    sandbox.succeed("run phold --set lookahead=1e-1 --set objects=4 --until 2 --resume saved");
    sandbox.fail("run phold --set objects=5 --until 2 --resume saved", 1, &["objects=4", "objects=5"]);
}

/// The files are never made anew after a release: every later one must open them.
#[test]
fn the_checkpoints_of_the_first_release_still_resume() {
    let (sandbox, folder) = (Sandbox::new(), Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/checkpoints"));
    fs::copy(folder.join("cells.ma"), sandbox.path("cells.ma")).unwrap();
    let list = fs::read_to_string(folder.join("list.txt")).unwrap();
    assert_eq!(list.lines().count(), 3);
    for line in list.lines() {
        let [file, digest, model] = line.splitn(3, ' ').collect::<Vec<_>>()[..] else { panic!("{line}") };
        fs::copy(folder.join(file), sandbox.path(file)).unwrap();
        assert_eq!(sandbox.stats(&format!("{model} --resume {file} --workers 2"))["digest"], digest, "{file}");
    }
}

/// The script's first models have empty LPs, and checkpoint times with bursts of zero-delay rounds.
#[test]
#[cfg(unix)]
fn runs_that_are_killed_resume_to_the_unbroken_result() {
    let sandbox = Sandbox::starting(|runs| {
        let mut script = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../scripts/check-resume"));
        script.arg(runs).env("WARPDEVS", PROGRAM);
        script.envs(env::var_os("WARPDEVS_MPIRUN").map(|launcher| ("MPIRUN", launcher)));
        script
    });
    assert!(sandbox.succeed("4").stdout.starts_with("4 killed runs"));
}

#[test]
fn a_file_that_the_checkpoint_knows_nothing_of_is_not_wiped() {
    for (model, flag) in [("life", "-l"), ("phold --set objects=2", "-o")] {
        let sandbox = Sandbox::new();
        sandbox.write("old", "precious");
        sandbox.succeed(&format!("run {model} -t 0.2 --checkpoint saved"));
        sandbox.fail(&format!("run {model} -t 0.3 --resume saved {flag} old"), 1, &["knows nothing of old"]);
        assert_eq!(sandbox.read("old"), "precious");
        sandbox.succeed(&format!("run {model} -t 0.3 --resume saved {flag} new"));
    }
}

#[test]
fn what_changes_no_result_makes_no_other_model() {
    let sandbox = Sandbox::new();
    sandbox.succeed("examples life");
    let classic = ("classic-devstone", "classic-devstone --set simulator=flat");
    for (saved, resumed) in [("life", "life.ma"), classic] {
        sandbox.succeed(&format!("run {saved} -t 0.5 --checkpoint saved"));
        let digest = &sandbox.stats(&format!("{resumed} -t 2 --resume saved"))["digest"];
        assert_eq!(digest, &sandbox.stats(&format!("{saved} -t 2"))["digest"]);
    }
}
