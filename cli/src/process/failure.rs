//! Why the command fails, and with which exit status.

use std::{fmt::Display, io, path::Path};

use serde::{Deserialize, Serialize};
use warpdevs_celldevs::cdpp::{OutputError, Problems};
use warpdevs_devs::BuildError;

use super::problems;

/// A failure is plain data, because in a cluster one rank may have to report that of another.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Failure {
    status: u8,
    /// All that is printed, without the last line end.
    text: String,
}

impl Failure {
    /// The model or the run failed.
    pub(crate) fn new(cause: impl Display) -> Self {
        Self { status: 1, text: format!("error: {cause}") }
    }

    /// The command line is wrong.
    pub(crate) fn usage(cause: impl Display) -> Self {
        Self { status: 2, ..Self::new(cause) }
    }

    pub(crate) fn unwritable(path: impl AsRef<Path>, cause: io::Error) -> Self {
        Self::new(format!("cannot write {}: {cause}", path.as_ref().display()))
    }

    pub(crate) fn noting(self, note: impl Display) -> Self {
        Self { text: format!("{}\nnote: {note}", self.text), ..self }
    }

    /// The text without the word that marks it as an error.
    pub(crate) fn cause(&self) -> &str {
        self.text.strip_prefix("error: ").unwrap_or(&self.text)
    }

    pub(crate) fn status(&self) -> u8 {
        self.status
    }

    pub(crate) fn text(&self) -> &str {
        &self.text
    }
}

impl From<warpdevs_kernel::Error> for Failure {
    fn from(error: warpdevs_kernel::Error) -> Self {
        Self::new(error)
    }
}

impl From<Problems> for Failure {
    fn from(problems: Problems) -> Self {
        Self { status: 1, text: problems::render(&problems) }
    }
}

impl From<OutputError> for Failure {
    fn from(error: OutputError) -> Self {
        Self::new(error)
    }
}

impl From<BuildError> for Failure {
    fn from(error: BuildError) -> Self {
        Self::new(error)
    }
}
