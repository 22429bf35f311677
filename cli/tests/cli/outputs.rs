//! Files that cannot or must not be written.

use crate::program::{Outcome, Sandbox};

#[test]
fn a_bad_path_is_found_before_the_run() {
    let sandbox = Sandbox::new();
    sandbox.write("kept.out", "kept");
    for flag in ["-l", "--stats", "--checkpoint", "-D"] {
        // The run would take for ever.
        sandbox.fail(&format!("run heat --until 1e10 -o kept.out {flag} absent/file"), 1, &["absent/file"]);
        assert_eq!(sandbox.read("kept.out"), "kept");
    }
    sandbox.fail("compare heat --until 1e10 --output absent/file", 1, &["absent/file.csv"]);
}

#[test]
fn an_output_never_overwrites_an_input() {
    let sandbox = Sandbox::new();
    sandbox.succeed("examples heat");
    sandbox.write("heat.par", "0 : surface generatorHeat generatorCold");
    sandbox.succeed("run heat.ma -t 1 --checkpoint saved");
    let inputs = || ["heat.ma", "heat.par", "saved"].map(|name| std::fs::read(sandbox.path(name)).unwrap());
    let before = inputs();
    for output in ["-l ./heat.ma", "-o heat.par", "--stats saved", "--checkpoint heat.ma"] {
        sandbox.fail(&format!("run heat.ma -t 2 -P heat.par --resume saved {output}"), 1, &["is an input"]);
    }
    sandbox.fail("run heat.ma -t 2 -l both --stats both", 1, &["two outputs"]);
    assert_eq!(inputs(), before);
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error_that_names_the_file() {
    for flags in ["-l /dev/full", "-l /dev/full --workers 2", "--stats /dev/full"] {
        Sandbox::new().fail(&format!("run heat --until 20 {flags}"), 1, &["/dev/full", "No space"]);
    }
}

#[test]
fn a_closed_pipe_is_an_error_and_no_panic() {
    for arguments in ["run heat --until 1e10 -LY", "run heat --until 1", "examples", "completions bash"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let outcome = Outcome::from(Sandbox::new().command(arguments).stdout(writer).output().unwrap());
        assert_eq!(outcome.status, Some(1), "{arguments}: {}", outcome.stderr);
        assert!(outcome.stderr.contains("standard output"), "{arguments}: {}", outcome.stderr);
    }
}

#[test]
fn a_refused_checkpoint_leaves_the_log_alone() {
    let sandbox = Sandbox::new();
    sandbox.write("saved.part", "kept");
    sandbox.fail("run life -t 0.1 -l saved.part --checkpoint /dev/null", 1, &["not a regular file"]);
    sandbox.fail("run life -t 0.1 -l saved.part --checkpoint saved", 1, &["two outputs"]);
    assert_eq!(sandbox.read("saved.part"), "kept");
}

#[test]
fn a_file_behind_standard_output_is_not_cut() {
    let sandbox = Sandbox::new();
    sandbox.write("all", "earlier\n");
    let all = std::fs::File::options().append(true).open(sandbox.path("all")).unwrap();
    assert!(sandbox.command("run gpt --set jobs=20 -o /dev/stdout").stdout(all).output().unwrap().status.success());
    sandbox.succeed("run gpt --set jobs=20 -o own");
    assert_eq!(sandbox.read("all"), format!("earlier\n{}", sandbox.read("own")));
}
