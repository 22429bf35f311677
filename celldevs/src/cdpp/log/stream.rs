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
    target: Target,
    /// Whole lines only, so that a file that stops at any write is still a log.
    buffer: Vec<u8>,
}

/// A standard stream is written as it was inherited. Opened again by its name, a file behind it would be cut.
enum Target {
    File(File),
    Stdout,
    Stderr,
}

impl Target {
    fn standard(path: &Path) -> Option<Target> {
        match path.to_str()? {
            "/dev/stdout" | "/dev/fd/1" | "/proc/self/fd/1" => Some(Target::Stdout),
            "/dev/stderr" | "/dev/fd/2" | "/proc/self/fd/2" => Some(Target::Stderr),
            _ => None,
        }
    }
}

/// Whether `path` is one of the names of standard output. Logs and output files write to that stream as it was inherited.
pub fn is_stdout(path: &Path) -> bool {
    matches!(Target::standard(path), Some(Target::Stdout))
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
    /// The marks of a checkpoint's `state`, if there is one, once `files` are found to fit them.
    pub(super) fn verified(state: Option<&[u8]>, files: &[(String, PathBuf)]) -> Result<Marks, OutputError> {
        let Some(state) = state else { return Ok(Marks::default()) };
        let marks = if state.is_empty() { Ok(Marks::default()) } else { codec::decode(state) };
        let marks = marks.map_err(|_| OutputError::Damaged)?;
        files.iter().try_for_each(|(role, path)| marks.verify(role, path))?;
        Ok(marks)
    }

    pub(super) fn encode(&self) -> io::Result<Vec<u8>> {
        let mut state = Vec::new();
        codec::encode(self, &mut state).map_err(io::Error::other)?;
        Ok(state)
    }

    fn verify(&self, role: &str, path: &Path) -> Result<(), OutputError> {
        let metadata = path.metadata().ok();
        match self.0.get(role) {
            _ if Target::standard(path).is_some() || metadata.as_ref().is_some_and(|found| !found.is_file()) => Ok(()),
            Some(mark) if mark.length > 0 && Mark::of(path, mark.length).ok().as_ref() != Some(mark) => {
                Err(OutputError::Changed(path.to_owned()))
            }
            None if metadata.is_some_and(|found| found.len() > 0) => Err(OutputError::Unknown(path.to_owned())),
            _ => Ok(()),
        }
    }
}

impl Stream {
    pub(super) fn stdout() -> Stream {
        Stream { role: String::new(), path: "standard output".into(), target: Target::Stdout, buffer: Vec::new() }
    }

    /// Keeps the file up to its mark, which [`Marks::verified`] has checked. Without a mark it keeps nothing.
    pub(super) fn open(role: &str, path: &Path, marks: &Marks) -> Result<Stream, OutputError> {
        let open = || {
            let file = OpenOptions::new().append(true).create(true).open(path)?;
            if file.metadata()?.is_file() {
                file.set_len(marks.0.get(role).map_or(0, |mark| mark.length))?;
            }
            Ok(Target::File(file))
        };
        let target = Target::standard(path).map_or_else(open, Ok).map_err(OutputError::at(path))?;
        Ok(Stream { role: role.to_owned(), path: path.to_owned(), target, buffer: Vec::new() })
    }

    /// Adds the line that `write` makes.
    #[inline]
    pub(super) fn append(&mut self, write: impl FnOnce(&mut Vec<u8>)) -> io::Result<()> {
        write(&mut self.buffer);
        self.buffer.push(b'\n');
        if self.buffer.len() < BUFFER_BYTES { Ok(()) } else { self.flush() }
    }

    pub(super) fn flush(&mut self) -> io::Result<()> {
        let written = match &mut self.target {
            Target::File(file) => file.write_all(&self.buffer),
            Target::Stdout => io::stdout().write_all(&self.buffer),
            Target::Stderr => io::stderr().write_all(&self.buffer),
        };
        self.buffer.clear();
        written.map_err(|cause| self.named(cause))
    }

    /// Makes the file durable, and notes how far it has got.
    pub(super) fn mark(&mut self, marks: &mut Marks) -> io::Result<()> {
        self.flush()?;
        let Target::File(file) = &self.target else { return Ok(()) };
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
