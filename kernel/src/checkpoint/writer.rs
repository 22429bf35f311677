//! Replaces a checkpoint file atomically, while the run goes on.

use std::{
    fs::{self, File},
    io::{self, Seek, Write},
    mem,
    path::{Path, PathBuf},
    sync::{Arc, Mutex},
    thread::{self, JoinHandle},
};

use super::{
    Header, SharedOutlet, error,
    format::{self, Contents},
    lock,
    records::Outlet,
};
use crate::Error;

/// Writes one checkpoint at a time. It is made durable on a thread of its own, so that no LP waits for the disk.
pub(crate) struct Writer {
    path: PathBuf,
    draft: Option<Arc<Mutex<Draft>>>,
    syncing: Option<JoinHandle<io::Result<()>>>,
}

impl Writer {
    /// Fails now, and not at the first checkpoint, if the place cannot be written.
    pub(crate) fn new(path: &Path) -> Result<Self, Error> {
        let [_, draft] = files(path)?;
        File::create(&draft).and_then(|_| fs::remove_file(&draft)).map_err(|cause| error(path, cause))?;
        Ok(Self { path: path.to_owned(), draft: None, syncing: None })
    }

    /// Starts a checkpoint, and returns the outlet for its records.
    pub(crate) fn begin(&mut self, header: &Header) -> Result<SharedOutlet, Error> {
        self.finish()?;
        let header = format::encode_header(header).map_err(|cause| error(&self.path, cause))?;
        let file = File::create(draft_of(&self.path))
            .and_then(|mut file| file.write_all(&[&[0; format::PREAMBLE], &header[..]].concat()).map(|()| file));
        Ok(self.draft.insert(Arc::new(Mutex::new(Draft { file, contents: Contents::new(&header) }))).clone())
    }

    /// Adds records to the checkpoint that has been begun.
    pub(crate) fn append(&self, records: &[u8]) {
        self.draft.iter().for_each(|draft| lock(draft).append(records));
    }

    /// Puts the checkpoint in place of the last, now that it has all its records.
    pub(crate) fn complete(&mut self) -> Result<(), Error> {
        let Some(draft) = self.draft.take() else { return Ok(()) };
        let path = self.path.clone();
        let thread = thread::Builder::new().spawn(move || lock(&draft).replace(&path));
        self.syncing = Some(thread.map_err(|cause| error(&self.path, cause))?);
        Ok(())
    }

    /// Reports a write that has failed, without waiting for one that is under way.
    pub(crate) fn poll(&mut self) -> Result<(), Error> {
        if self.syncing.as_ref().is_some_and(JoinHandle::is_finished) { self.finish() } else { Ok(()) }
    }

    /// Waits until the latest complete checkpoint is on the disk.
    pub(crate) fn finish(&mut self) -> Result<(), Error> {
        let Some(thread) = self.syncing.take() else { return Ok(()) };
        let written = thread.join().unwrap_or_else(|_| Err(io::Error::other("the writer panicked")));
        written.map_err(|cause| error(&self.path, format!("cannot be written, so the last good one is kept: {cause}")))
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        // Only a run that has already failed gets here with a checkpoint under way, and its own error comes first.
        let _ = self.finish();
        if self.draft.is_some() {
            let _ = fs::remove_file(draft_of(&self.path));
        }
    }
}

/// A checkpoint that is being written under another name. Its preamble is filled in last.
#[derive(Debug)]
struct Draft {
    /// The first error takes the place of the file.
    file: io::Result<File>,
    contents: Contents,
}

impl Outlet for Draft {
    fn append(&mut self, records: &[u8]) {
        self.contents.add(records);
        if let Ok(Err(cause)) = self.file.as_mut().map(|file| file.write_all(records)) {
            self.file = Err(cause);
        }
    }
}

impl Draft {
    fn replace(&mut self, path: &Path) -> io::Result<()> {
        let draft = draft_of(path);
        let written = mem::replace(&mut self.file, Err(io::ErrorKind::NotFound.into())).and_then(|mut file| {
            file.rewind()?;
            file.write_all(&self.contents.preamble())?;
            file.sync_all()?;
            fs::rename(&draft, path)
        });
        if written.is_err() {
            let _ = fs::remove_file(&draft);
        }
        written?;
        // The rename is durable only once its folder is. Not every system lets a folder be opened or synced.
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let _ = File::open(folder).and_then(|folder| folder.sync_all());
        Ok(())
    }
}

/// The checkpoint, and the draft that is renamed to it.
pub(super) fn files(path: &Path) -> Result<[PathBuf; 2], Error> {
    if path.exists() && !path.is_file() {
        return Err(error(path, "it is not a regular file"));
    }
    Ok([path.to_owned(), draft_of(path)])
}

pub(super) fn draft_of(path: &Path) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(".part");
    name.into()
}
