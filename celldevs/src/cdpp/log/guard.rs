//! Finds out before a run whether its outputs can be written.

use std::{
    fs::{self, OpenOptions},
    io,
    path::{Path, PathBuf},
};

/// Why a file cannot be written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum OutputError {
    /// The system refuses to write the file.
    #[error("cannot write {}: {cause}", path.display())]
    #[non_exhaustive]
    Unwritable {
        /// The path of the output.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// It is one of the run's inputs, perhaps by another name.
    #[error("{} is an input of this run, and would be overwritten", .0.display())]
    IsInput(PathBuf),
    /// Two outputs are one file.
    #[error("{} is named for two outputs", .0.display())]
    NamedTwice(PathBuf),
    /// It is missing, shorter or different than when the checkpoint was taken.
    #[error("cannot go on with {}: it does not hold what was written up to the checkpoint", .0.display())]
    Changed(PathBuf),
    /// It is not empty, but the run that was saved did not write it.
    #[error("the checkpoint knows nothing of {}, which would be overwritten; remove it or name another", .0.display())]
    Unknown(PathBuf),
    /// The checkpoint's record of the files does not decode.
    #[error("the checkpoint's record of its log is damaged")]
    Damaged,
}

impl OutputError {
    pub(super) fn at(path: &Path) -> impl Fn(io::Error) -> Self + Copy {
        move |cause| OutputError::Unwritable { path: path.to_owned(), cause }
    }
}

/// Checks that each of `outputs` can be written, is none of `inputs`, and is named once. It leaves every file as it is.
pub fn check_outputs(outputs: &[PathBuf], inputs: &[PathBuf]) -> Result<(), OutputError> {
    let inputs: Vec<_> = inputs.iter().filter_map(|path| identity(path).ok()).collect();
    let mut seen = Vec::new();
    // New files exist until the end, so that two names of one are seen to be one.
    let mut trials = Trials(Vec::new());
    for path in outputs {
        let unwritable = OutputError::at(path);
        match fs::metadata(path) {
            // Terminals, pipes and `/dev/null` have no content to lose, and opening a pipe would wait for its reader.
            Ok(metadata) if !metadata.is_file() && !metadata.is_dir() => continue,
            Ok(_) if inputs.contains(&identity(path).map_err(unwritable)?) => {
                return Err(OutputError::IsInput(path.clone()));
            }
            Ok(_) => drop(OpenOptions::new().append(true).open(path).map_err(unwritable)?),
            Err(_) => {
                OpenOptions::new().append(true).create(true).open(path).map_err(unwritable)?;
                trials.0.push(fs::canonicalize(path).map_err(unwritable)?);
            }
        }
        let identity = identity(path).map_err(unwritable)?;
        if seen.contains(&identity) {
            return Err(OutputError::NamedTwice(path.clone()));
        }
        seen.push(identity);
    }
    Ok(())
}

/// Empty files that were made to see whether they can be.
struct Trials(Vec<PathBuf>);

impl Drop for Trials {
    fn drop(&mut self) {
        // At worst an empty file stays where an output was asked for.
        self.0.iter().for_each(|path| drop(fs::remove_file(path)));
    }
}

#[cfg(unix)]
fn identity(path: &Path) -> io::Result<(u64, u64)> {
    use std::os::unix::fs::MetadataExt;
    fs::metadata(path).map(|metadata| (metadata.dev(), metadata.ino()))
}

#[cfg(not(unix))]
fn identity(path: &Path) -> io::Result<PathBuf> {
    fs::canonicalize(path)
}
