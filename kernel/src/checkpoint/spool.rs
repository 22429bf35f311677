//! Where an LP's records wait until they can be sent to the process that writes the checkpoint.
//!
//! One object may save more than fits the memory, and an LP cannot wait for another in the middle of that call.

use std::{
    collections::VecDeque,
    env,
    fs::{self, File},
    io::{self, Read, Seek, SeekFrom, Write},
    mem,
    path::{Path, PathBuf},
    process,
};

use super::{records::Outlet, writer::draft_of};
use crate::LpId;

/// A queue of chunks of whole records. All but the newest are in a file that has no name.
#[derive(Debug, Default)]
pub(crate) struct Spool {
    /// The path from which the file's first name is made.
    stem: PathBuf,
    /// It is made when it is first needed. The first error takes its place.
    file: Option<io::Result<File>>,
    /// The lengths of the chunks in the file that have yet to be taken, and where the first of them starts.
    lengths: VecDeque<usize>,
    taken: u64,
    newest: Vec<u8>,
}

impl Spool {
    pub(super) fn new(checkpoint: PathBuf, lp: LpId) -> Self {
        let mut stem = draft_of(&checkpoint).into_os_string();
        stem.push(format!(".{lp}.{}", process::id()));
        Self { stem: stem.into(), ..Self::default() }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.lengths.is_empty() && self.newest.is_empty()
    }

    /// The oldest chunk. Once one has been taken, no more may be appended.
    pub(crate) fn take(&mut self) -> io::Result<Option<Vec<u8>>> {
        let (Some(length), Some(file)) = (self.lengths.pop_front(), &mut self.file) else {
            return Ok(Some(mem::take(&mut self.newest)).filter(|chunk| !chunk.is_empty()));
        };
        let file = file.as_mut().map_err(|cause| {
            io::Error::other(format!("cannot be written, so the last good one is kept: a temporary file: {cause}"))
        })?;
        let mut chunk = vec![0; length];
        file.seek(SeekFrom::Start(self.taken))?;
        file.read_exact(&mut chunk)?;
        self.taken += length as u64;
        Ok(Some(chunk))
    }
}

impl Outlet for Spool {
    fn append(&mut self, records: &[u8]) {
        if !self.newest.is_empty() {
            // The checkpoint's folder has room for such data, but it may not exist on this machine.
            let elsewhere = |_| create_unnamed(&env::temp_dir().join(self.stem.file_name().unwrap_or_default()));
            let file = self.file.get_or_insert_with(|| create_unnamed(&self.stem).or_else(elsewhere));
            if let Ok(Err(cause)) = file.as_mut().map(|file| file.write_all(&self.newest)) {
                *file = Err(cause);
            }
            self.lengths.push_back(self.newest.len());
        }
        records.clone_into(&mut self.newest);
    }
}

/// The system frees such a file when it is closed, also if the process is killed.
fn create_unnamed(path: &Path) -> io::Result<File> {
    let file = File::create_new(path)?;
    fs::remove_file(path).map(|()| file)
}
