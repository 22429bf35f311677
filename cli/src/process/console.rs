//! Standard output and standard error.

use std::{
    cell::Cell,
    fmt::Display,
    io::{self, Write},
};

use warpdevs_celldevs::cdpp::Problems;

use super::{failure::Failure, problems};

/// Prints results and messages. Every process of a cluster has one, and only the leader's prints.
pub(crate) struct Console {
    is_leader: bool,
    is_quiet: Cell<bool>,
}

impl Console {
    pub(crate) fn new(is_leader: bool) -> Self {
        Self { is_leader, is_quiet: Cell::new(false) }
    }

    /// Does `work` without its messages.
    pub(crate) fn quietly<T>(&self, work: impl FnOnce() -> T) -> T {
        let was_quiet = self.is_quiet.replace(true);
        let outcome = work();
        self.is_quiet.set(was_quiet);
        outcome
    }

    /// Writes a result, and a line end, to standard output.
    pub(crate) fn print(&self, text: impl Display) -> Result<(), Failure> {
        if !self.is_leader {
            return Ok(());
        }
        let written = io::stdout().write_all(format!("{text}\n").as_bytes());
        written.map_err(|cause| Failure::unwritable("standard output", cause))
    }

    /// Writes a message, and a line end, to standard error.
    pub(crate) fn say(&self, text: impl Display) {
        if self.is_leader && !self.is_quiet.get() {
            say(text);
        }
    }

    pub(crate) fn note(&self, text: impl Display) {
        self.say(format_args!("note: {text}"));
    }

    /// Shows the warnings about a file that was read.
    pub(crate) fn report(&self, warnings: &Problems) {
        if warnings.iter().next().is_some() {
            self.say(problems::render(warnings));
        }
    }

    pub(crate) fn warn(&self, text: impl Display) {
        self.say(format_args!("warning: {text}"));
    }
}

/// Like `eprintln!`, but in one write, and a closed standard error is no reason to panic.
pub(crate) fn say(text: impl Display) {
    let _ = io::stderr().write_all(format!("{text}\n").as_bytes());
}
