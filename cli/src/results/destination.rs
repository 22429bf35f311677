//! Where a subcommand's results go. All of them are checked together, before the first one is touched.

use std::{
    fmt::Display,
    fs::{self, File},
    io::{self, BufWriter, Write},
    path::{Path, PathBuf},
};

use warpdevs_celldevs::cdpp::{check_outputs, is_stdout};
use warpdevs_kernel::Checkpoint;

use crate::process::{Console, Failure};

/// The paths that a subcommand is going to write.
pub(crate) struct Destinations(Vec<PathBuf>);

impl Destinations {
    pub(crate) fn new(paths: impl IntoIterator<Item: Into<PathBuf>>) -> Self {
        Self(paths.into_iter().map(Into::into).collect())
    }

    /// Adds a checkpoint, and the draft that it is written to first.
    pub(crate) fn add_checkpoint(&mut self, path: &Path) -> Result<(), Failure> {
        self.0.extend(Checkpoint::files(path)?);
        Ok(())
    }

    /// Refuses a path that cannot be written, is one of `inputs`, or is named twice. It leaves every file as it is.
    pub(crate) fn check(&self, inputs: &[PathBuf]) -> Result<(), Failure> {
        // Several results may share standard output, but a file behind it must not be named for another.
        let stdout = self.0.iter().find(|path| is_stdout(path) && path.exists());
        let paths: Vec<PathBuf> = self.0.iter().filter(|path| !is_stdout(path)).chain(stdout).cloned().collect();
        Ok(check_outputs(&paths, inputs)?)
    }

    /// Prints a summary for people, on standard error if standard output holds results that a program may read.
    pub(crate) fn summarize(&self, console: &Console, summary: impl Display) -> Result<(), Failure> {
        if self.0.iter().any(|path| is_stdout(path)) {
            console.say(summary);
            return Ok(());
        }
        console.print(summary)
    }
}

/// Starts a file. Standard output is written as it was inherited: opened again by its name, a file behind it would be cut.
pub(crate) fn create(path: &Path) -> Result<Box<dyn Write + Send>, Failure> {
    if is_stdout(path) {
        return Ok(Box::new(io::stdout()));
    }
    Ok(Box::new(File::create(path).map_err(|cause| unwritable(path, cause))?))
}

/// Writes a whole file, with the bytes that `fill` gives.
pub(crate) fn write(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
    let mut file = BufWriter::new(create(path)?);
    fill(&mut file).and_then(|()| file.flush()).map_err(|cause| unwritable(path, cause))
}

/// Empties a file that is written only at the end, so that an earlier run's cannot pass for that of a run that fails.
pub(crate) fn clear(path: &Path) -> Result<(), Failure> {
    let is_device = is_stdout(path) || path.starts_with("/dev");
    if path.is_file() && !is_device { fs::write(path, "").map_err(|cause| unwritable(path, cause)) } else { Ok(()) }
}

fn unwritable(path: &Path, cause: io::Error) -> Failure {
    Failure::unwritable(if is_stdout(path) { Path::new("standard output") } else { path }, cause)
}
