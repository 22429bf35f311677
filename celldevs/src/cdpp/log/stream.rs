//! One file of lines, which a resumed run can pick up where a checkpoint left it.

use std::{
    collections::BTreeMap,
    fs::{File, OpenOptions},
    io::{self, Read, Seek, SeekFrom, Write},
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};
use warpdevs_kernel::codec;

use super::OutputError;

/// Large enough to make system calls rare, small enough to stay in the cache.
const BUFFER_BYTES: usize = 128 << 10;
/// So many bytes before a mark tell the file from another.
const TAIL_BYTES: u64 = 256;

pub(super) struct Stream {
    role: String,
    path: PathBuf,
    /// `None` is standard output.
    file: Option<File>,
    /// Whole lines only, so that a file that stops at any write is still a log.
    buffer: Vec<u8>,
}

/// How far each file had got, by its role: a resumed run may find it under another name.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Marks(BTreeMap<String, Mark>);

#[derive(PartialEq, Serialize, Deserialize)]
struct Mark {
    length: u64,
    tail: Vec<u8>,
}

impl Mark {
    fn of(path: &Path, length: u64) -> io::Result<Mark> {
        let mut tail = vec![0; length.min(TAIL_BYTES) as usize];
        let mut file = File::open(path)?;
        file.seek(SeekFrom::Start(length.saturating_sub(TAIL_BYTES)))?;
        file.read_exact(&mut tail)?;
        Ok(Mark { length, tail })
    }
}

impl Marks {
    pub(super) fn decode(state: &[u8]) -> Result<Marks, OutputError> {
        if state.is_empty() { Ok(Marks::default()) } else { codec::decode(state).map_err(|_| OutputError::Damaged) }
    }

    pub(super) fn encode(&self) -> io::Result<Vec<u8>> {
        let mut state = Vec::new();
        codec::encode(self, &mut state).map_err(io::Error::other)?;
        Ok(state)
    }

    pub(super) fn verify(&self, role: &str, path: &Path) -> Result<(), OutputError> {
        let is_device = path.metadata().is_ok_and(|metadata| !metadata.is_file());
        match self.0.get(role).filter(|mark| mark.length > 0 && !is_device) {
            Some(mark) if Mark::of(path, mark.length).ok().as_ref() != Some(mark) => {
                Err(OutputError::Changed(path.to_owned()))
            }
            _ => Ok(()),
        }
    }
}

impl Stream {
    pub(super) fn stdout() -> Stream {
        Stream { role: String::new(), path: "standard output".into(), file: None, buffer: Vec::new() }
    }

    /// Keeps the file up to its mark, which [`Marks::verify`] has checked. Without a mark it keeps nothing.
    pub(super) fn open(role: &str, path: &Path, marks: &Marks) -> Result<Stream, OutputError> {
        let open = || {
            let file = OpenOptions::new().append(true).create(true).open(path)?;
            if file.metadata()?.is_file() {
                file.set_len(marks.0.get(role).map_or(0, |mark| mark.length))?;
            }
            Ok(file)
        };
        let file = open().map_err(OutputError::at(path))?;
        Ok(Stream { role: role.to_owned(), path: path.to_owned(), file: Some(file), buffer: Vec::new() })
    }

    /// Adds the line that `write` makes.
    #[inline]
    pub(super) fn append(&mut self, write: impl FnOnce(&mut Vec<u8>)) -> io::Result<()> {
        write(&mut self.buffer);
        self.buffer.push(b'\n');
        if self.buffer.len() < BUFFER_BYTES { Ok(()) } else { self.flush() }
    }

    pub(super) fn flush(&mut self) -> io::Result<()> {
        let written = match &mut self.file {
            Some(file) => file.write_all(&self.buffer),
            None => io::stdout().write_all(&self.buffer),
        };
        self.buffer.clear();
        written.map_err(|cause| self.named(cause))
    }

    /// Makes the file durable, and notes how far it has got.
    pub(super) fn mark(&mut self, marks: &mut Marks) -> io::Result<()> {
        self.flush()?;
        let Some(file) = &self.file else { return Ok(()) };
        let mut mark = || {
            let metadata = file.metadata()?;
            if metadata.is_file() {
                file.sync_data()?;
                marks.0.insert(self.role.clone(), Mark::of(&self.path, metadata.len())?);
            }
            Ok(())
        };
        mark().map_err(|cause| self.named(cause))
    }

    fn named(&self, cause: io::Error) -> io::Error {
        io::Error::new(cause.kind(), format!("{}: {cause}", self.path.display()))
    }
}
