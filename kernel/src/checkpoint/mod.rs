//! Checkpoints: a model's committed state at the end of a tick, in a file. `docs/checkpoints.md` gives the format.
//!
//! Records stream to the file and are read from it as they are needed, so no process ever holds them all.

mod format;
mod index;
mod records;
mod spool;
mod writer;

use std::{
    fs::File,
    mem,
    path::{Path, PathBuf},
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use serde::{Deserialize, Serialize};

pub use self::records::{Key, RecordError, Records};
pub(crate) use self::{index::Index, records::SharedOutlet, spool::Spool, writer::Writer};
use crate::{Error, LpId, Time};

/// What a checkpoint says about its run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Header {
    pub(crate) identity: String,
    pub(crate) seed: u64,
    pub(crate) time: Time,
    pub(crate) sink_state: Vec<u8>,
}

/// A saved run. It holds nothing of LPs or protocols, so it resumes under any.
#[derive(Debug)]
pub struct Checkpoint {
    path: PathBuf,
    header: Header,
    /// A run reads the records when it starts. The file stays open, since a later checkpoint may take the path.
    file: Arc<Mutex<File>>,
}

impl Checkpoint {
    /// Reads a file, and refuses one that is cut short, damaged or from a newer release.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let mut file = File::open(path).map_err(|cause| error(path, cause))?;
        let header = format::scan(&mut file, &mut |_, _| {}).map_err(|cause| error(path, cause))?;
        Ok(Self { path: path.to_owned(), header, file: Arc::new(Mutex::new(file)) })
    }

    /// The files that saving to `path` writes: the checkpoint, and the draft that is renamed to it. Like a run, it refuses
    /// a path that names something other than a regular file.
    pub fn files(path: impl AsRef<Path>) -> Result<[PathBuf; 2], Error> {
        writer::files(path.as_ref())
    }

    /// Every event up to and including this time has run, and no later one.
    pub fn time(&self) -> Time {
        self.header.time
    }

    /// The seed of the saved run.
    pub fn seed(&self) -> u64 {
        self.header.seed
    }

    /// What [`Sink::checkpoint`](crate::Sink::checkpoint) returned.
    pub fn sink_state(&self) -> &[u8] {
        &self.header.sink_state
    }

    /// Refuses a run that differs from the saved one. Every run that resumes checks this; a caller may do so first,
    /// before it touches its output files.
    pub fn verify(&self, identity: &str, seed: u64, until: Time) -> Result<(), Error> {
        let saved = &self.header;
        if saved.identity != identity {
            Err(self.error(format!("it is from another model: {}, not {identity}", saved.identity)))
        } else if saved.seed != seed {
            Err(self.error(format!("it is from a run with another seed: {}, not {seed}", saved.seed)))
        } else if saved.time > until {
            Err(self.error(format!("it was saved at {}, after the stop time of {until}", saved.time)))
        } else {
            Ok(())
        }
    }

    pub(crate) fn index(&self) -> Result<Index, Error> {
        let (header, index) = Index::of(&self.file).map_err(|cause| self.error(cause))?;
        if header == self.header { Ok(index) } else { Err(self.error("it has changed since it was opened")) }
    }

    pub(crate) fn error(&self, cause: impl ToString) -> Error {
        error(&self.path, cause)
    }
}

pub(crate) fn error(path: &Path, cause: impl ToString) -> Error {
    Error::Checkpoint { path: path.to_owned(), cause: cause.to_string() }
}

/// Has an LP `put` its records. They go to the draft if this process has it, and otherwise to the spool that is returned.
pub(crate) fn save(
    draft: Option<SharedOutlet>,
    path: PathBuf,
    lp: LpId,
    put: &dyn Fn(&mut Records) -> Result<(), RecordError>,
) -> Result<Spool, RecordError> {
    let spool = Arc::new(Mutex::new(Spool::new(path, lp)));
    let mut records = Records::streaming_to(draft.unwrap_or_else(|| spool.clone()));
    put(&mut records)?;
    records.flush();
    Ok(mem::take(&mut lock(&spool)))
}

/// The standard library's locks keep [`Records`] safe to unwind through. No panic leaves their contents half changed.
fn lock<T: ?Sized>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
