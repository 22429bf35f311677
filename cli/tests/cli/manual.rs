//! The commands of the README and the manual work as they are written.

use std::{
    env, fs,
    path::{Path, PathBuf},
    process::Command,
};

use crate::program::{PROGRAM, Sandbox};

fn files(folder: &Path) -> Vec<PathBuf> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect()
}

/// The lines of `console` blocks that start the program, with or without Cargo.
fn commands(page: &str) -> Vec<String> {
    let page = page.replace("\\\n", " ").replace("cargo run --release -- ", "warpdevs ");
    let blocks = page.split("```console\n").skip(1).filter_map(|rest| rest.split("```").next());
    let lines = blocks.flat_map(str::lines).map(|line| line.trim_start_matches("$ "));
    lines.filter(|line| line.starts_with("warpdevs ") || line.contains("| warpdevs ")).map(str::to_owned).collect()
}

#[test]
fn every_command_in_a_console_block_succeeds() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    let pages = files(root).into_iter().chain(files(&root.join("docs")));
    let mut count = 0;
    for page in pages.filter(|path| path.extension().is_some_and(|extension| extension == "md")) {
        let sandbox = Sandbox::starting(|line| {
            let path = format!("{}:{}", Path::new(PROGRAM).parent().unwrap().display(), env::var("PATH").unwrap());
            let mut shell = Command::new("sh");
            shell.args(["-c", line]).env("PATH", path);
            shell
        });
        fs::create_dir_all(sandbox.path("models/examples")).unwrap();
        for example in files(&root.join("models/examples")).iter().filter(|path| path.is_file()) {
            fs::copy(example, sandbox.path("models/examples").join(example.file_name().unwrap())).unwrap();
        }
        for command in commands(&fs::read_to_string(&page).unwrap()) {
            let outcome = sandbox.run(&command);
            assert_eq!(outcome.status, Some(0), "{}: {command}\n{}", page.display(), outcome.stderr);
            count += 1;
        }
    }
    assert!(count >= 10, "only {count} commands were found");
}
