//! Checkpoints: a model's committed state at the end of a tick, in a file. `docs/checkpoints.md` gives the format.

mod records;
mod writer;

use std::{
    fs::File,
    io::{Read, Seek},
    path::{Path, PathBuf},
};

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

pub use self::records::{Key, RecordError, Records};
pub(crate) use self::writer::Writer;
use crate::{Error, Time, codec};

const MAGIC: &[u8; 8] = b"WARPDEVS";
const VERSION: u32 = 1;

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
    /// A run reads the records again, and holds them only while it starts. A later checkpoint may take the path.
    file: Mutex<File>,
}

impl Checkpoint {
    /// Reads a file, and refuses one that is cut short, damaged or from a newer release.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let mut file = File::open(path).map_err(|cause| error(path, cause))?;
        let (header, _) = load(&mut file).map_err(|cause| error(path, cause))?;
        Ok(Self { path: path.to_owned(), header, file: Mutex::new(file) })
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

    pub(crate) fn records(&self) -> Result<Records, Error> {
        let (header, records) = load(&mut self.file.lock()).map_err(|cause| self.error(cause))?;
        if header == self.header { Ok(records) } else { Err(self.error("it has changed since it was opened")) }
    }

    pub(crate) fn error(&self, cause: impl ToString) -> Error {
        error(&self.path, cause)
    }
}

pub(crate) fn error(path: &Path, cause: impl ToString) -> Error {
    Error::Checkpoint { path: path.to_owned(), cause: cause.to_string() }
}

/// The fixed start of a file: the magic word, the version, the checksum of all that follows, the lengths of the
/// header and of the records.
type Preamble = ([u8; 8], u32, u32, u64, u64);
const PREAMBLE: usize = 32;
const CHECKED_FROM: usize = 16;

/// The bytes that go before the records.
fn opening(header: &Header, records: &[Records]) -> Result<Vec<u8>, codec::CodecError> {
    let mut encoded = Vec::new();
    codec::encode(header, &mut encoded)?;
    let length = records.iter().map(|part| part.as_bytes().len() as u64).sum();
    let mut bytes = Vec::new();
    codec::encode::<Preamble>(&(*MAGIC, VERSION, 0, encoded.len() as u64, length), &mut bytes)?;
    bytes.append(&mut encoded);

    let mut checksum = crc32fast::Hasher::new();
    checksum.update(&bytes[CHECKED_FROM..]);
    records.iter().for_each(|part| checksum.update(part.as_bytes()));
    bytes[CHECKED_FROM - 4..CHECKED_FROM].copy_from_slice(&checksum.finalize().to_le_bytes());
    Ok(bytes)
}

fn load(file: &mut File) -> Result<(Header, Records), String> {
    if !file.metadata().is_ok_and(|metadata| metadata.is_file()) {
        return Err("it is not a regular file".into());
    }
    let mut bytes = Vec::new();
    file.rewind().and_then(|()| file.read_to_end(&mut bytes)).map_err(|cause| cause.to_string())?;
    if !MAGIC.starts_with(&bytes[..bytes.len().min(MAGIC.len())]) {
        return Err("it is not a warpdevs checkpoint".into());
    }
    let preamble = bytes.get(..PREAMBLE).and_then(|preamble| codec::decode::<Preamble>(preamble).ok());
    let (_, version, checksum, header, records) = preamble.ok_or("it is cut short")?;
    if version > VERSION {
        return Err(format!("it has format version {version}, from a newer release; this one reads up to {VERSION}"));
    }
    let expected = header.saturating_add(records).saturating_add(PREAMBLE as u64);
    if (bytes.len() as u64) < expected {
        return Err(format!("it is cut short: {} bytes of {expected}", bytes.len()));
    }
    if version == 0 || crc32fast::hash(&bytes[CHECKED_FROM..]) != checksum {
        return Err("it is damaged: the checksum does not match".into());
    }
    let records_from = PREAMBLE + header as usize;
    let header = codec::decode(&bytes[PREAMBLE..records_from]).map_err(|cause| format!("it is damaged: {cause}"))?;
    bytes.drain(..records_from);
    Ok((header, Records::from_bytes(bytes).ok_or("it is damaged: a record is cut short")?))
}
