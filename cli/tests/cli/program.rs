//! Starts the program in a folder of its own.

use std::{
    fs,
    path::PathBuf,
    process::{Command, Output, Stdio},
};

use serde_json::Value;
use tempfile::TempDir;

pub(crate) const PROGRAM: &str = env!("CARGO_BIN_EXE_warpdevs");

pub(crate) struct Sandbox {
    folder: TempDir,
    start: fn(&str) -> Command,
}

#[derive(Debug)]
pub(crate) struct Outcome {
    /// `None` if a signal ended it.
    pub(crate) status: Option<i32>,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Sandbox {
    /// For `warpdevs`, whose arguments are split at blanks.
    pub(crate) fn new() -> Self {
        Self::starting(|arguments| {
            let mut command = Command::new(PROGRAM);
            command.args(arguments.split_whitespace());
            command
        })
    }

    /// For whatever `start` makes of the arguments.
    pub(crate) fn starting(start: fn(&str) -> Command) -> Self {
        Self { folder: TempDir::new().unwrap(), start }
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    #[track_caller]
    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub(crate) fn command(&self, arguments: &str) -> Command {
        let mut command = (self.start)(arguments);
        command.current_dir(self.folder.path()).stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub(crate) fn run(&self, arguments: &str) -> Outcome {
        self.command(arguments).output().unwrap().into()
    }

    /// A command that must succeed.
    #[track_caller]
    pub(crate) fn succeed(&self, arguments: &str) -> Outcome {
        let outcome = self.run(arguments);
        assert_eq!(outcome.status, Some(0), "{arguments}: {}", outcome.stderr);
        outcome
    }

    /// A command that must end with `status`, and with all of `words` in its message.
    #[track_caller]
    pub(crate) fn fail(&self, arguments: &str, status: i32, words: &[&str]) -> Outcome {
        let outcome = self.run(arguments);
        assert_eq!(outcome.status, Some(status), "{arguments}: {}", outcome.stderr);
        assert!(words.iter().all(|word| outcome.stderr.contains(word)), "{arguments}: {}", outcome.stderr);
        outcome
    }

    /// The figures of `warpdevs run ARGUMENTS`.
    #[track_caller]
    pub(crate) fn stats(&self, arguments: &str) -> Value {
        self.succeed(&format!("run {arguments} --stats .stats.json"));
        serde_json::from_str(&self.read(".stats.json")).unwrap()
    }
}

impl From<Output> for Outcome {
    fn from(output: Output) -> Self {
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        Self { status: output.status.code(), stdout, stderr }
    }
}

/// A model file: the space `row` of four cells that start at 0, with one rule on line 13.
pub(crate) fn row_of_cells(rule: &str) -> String {
    format!(
        "[top]\ncomponents : row\n[row]\ntype : cell\ndim : (1,4)\ndelay : transport\ndefaultDelayTime : 100\n\
         border : wrapped\nneighbors : (0,-1) (0,0)\ninitialValue : 0\nlocalTransition : step\n[step]\nrule : {rule}\n"
    )
}
