//! A folder of stand-ins for the programs that the benchmark starts.

use std::{
    fs,
    process::{Command, Output},
};

use tempfile::TempDir;

pub(crate) struct StandIns(TempDir);

impl StandIns {
    pub(crate) fn new(scripts: &[(&str, &str)]) -> Self {
        let folder = TempDir::new().unwrap();
        for (name, body) in scripts {
            // A file that this process had open for writing could be "busy" while another test forks.
            let install = r#"printf '#!/bin/sh\n%s\n' "$2" > "$1" && chmod +x "$1""#;
            let status = Command::new("sh").args(["-c", install, "sh", name, body]).current_dir(&folder).status();
            assert!(status.unwrap().success());
        }
        Self(folder)
    }

    /// Runs the command in the folder; scripts find the folder as `$STAND_INS`.
    pub(crate) fn benchmark(&self, arguments: &str) -> Output {
        let path = format!("{}:{}", self.0.path().display(), std::env::var("PATH").unwrap());
        let mut command = Command::new(env!("CARGO_BIN_EXE_warpdevs-benches"));
        command.args(arguments.split(' ')).current_dir(&self.0).env("STAND_INS", self.0.path()).env("PATH", path);
        command.output().unwrap()
    }

    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }
}

/// The cells of the line of a Markdown table that contains `text`.
pub(crate) fn cells(output: &Output, text: &str) -> Vec<String> {
    let page = String::from_utf8_lossy(&output.stdout);
    let line = page.lines().find(|line| line.contains(text)).unwrap_or_else(|| panic!("no {text} in {output:?}"));
    line.trim_matches('|').split(" | ").map(|cell| cell.trim().to_owned()).collect()
}
