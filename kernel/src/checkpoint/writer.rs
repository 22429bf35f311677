//! Replaces a checkpoint file atomically, while the run goes on.

use std::{
    fs::{self, File},
    io::{self, Write},
    path::{Path, PathBuf},
    thread::{self, JoinHandle},
};

use super::{Header, Records, error, opening};
use crate::Error;

/// Writes one checkpoint at a time, on a thread of its own, so that no LP waits for the disk.
pub(crate) struct Writer {
    path: PathBuf,
    writing: Option<JoinHandle<io::Result<()>>>,
}

impl Writer {
    /// Fails now, and not at the first checkpoint, if the place cannot be written.
    pub(crate) fn new(path: &Path) -> Result<Self, Error> {
        let [_, draft] = files(path)?;
        File::create(&draft).and_then(|_| fs::remove_file(&draft)).map_err(|cause| error(path, cause))?;
        Ok(Self { path: path.to_owned(), writing: None })
    }

    pub(crate) fn write(&mut self, header: Header, records: Vec<Records>) -> Result<(), Error> {
        self.finish()?;
        let path = self.path.clone();
        let thread = thread::Builder::new().spawn(move || replace(&path, &header, &records));
        self.writing = Some(thread.map_err(|cause| error(&self.path, cause))?);
        Ok(())
    }

    pub(crate) fn is_busy(&self) -> bool {
        self.writing.is_some()
    }

    /// Reports a write that has failed, without waiting for one that is under way.
    pub(crate) fn poll(&mut self) -> Result<(), Error> {
        if self.writing.as_ref().is_some_and(JoinHandle::is_finished) { self.finish() } else { Ok(()) }
    }

    /// Waits until the latest checkpoint is on the disk.
    pub(crate) fn finish(&mut self) -> Result<(), Error> {
        let Some(thread) = self.writing.take() else { return Ok(()) };
        let written = thread.join().unwrap_or_else(|_| Err(io::Error::other("the writer panicked")));
        written.map_err(|cause| error(&self.path, format!("cannot be written, so the last good one is kept: {cause}")))
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        // Only a run that has already failed gets here with a write under way, and its own error comes first.
        let _ = self.finish();
    }
}

/// The checkpoint, and the draft that is renamed to it.
pub(super) fn files(path: &Path) -> Result<[PathBuf; 2], Error> {
    if path.exists() && !path.is_file() {
        return Err(error(path, "it is not a regular file"));
    }
    Ok([path.to_owned(), draft_of(path)])
}

fn draft_of(path: &Path) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(".part");
    name.into()
}

fn replace(path: &Path, header: &Header, records: &[Records]) -> io::Result<()> {
    let draft = draft_of(path);
    let written = File::create(&draft).and_then(|mut file| {
        file.write_all(&opening(header, records).map_err(io::Error::other)?)?;
        records.iter().try_for_each(|part| file.write_all(part.as_bytes()))?;
        file.sync_all()?;
        fs::rename(&draft, path)
    });
    if written.is_err() {
        let _ = fs::remove_file(&draft);
    }
    written?;
    // The rename is durable only once its folder is. Not every system lets a folder be opened.
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    File::open(folder).map_or(Ok(()), |folder| folder.sync_all())
}
