//! The layout of a checkpoint file: a preamble, a header, and records.

use std::{
    fs::File,
    io::{self, BufRead, BufReader, Read, Seek},
    ops::Range,
};

use crc32fast::Hasher;

use super::{Header, Key};
use crate::codec::{self, CodecError};

const MAGIC: &[u8; 8] = b"WARPDEVS";
const VERSION: u32 = 1;

/// The fixed start of a file: the magic word, the version, the checksum of all that follows, the lengths of the
/// header and of the records.
type Preamble = ([u8; 8], u32, u32, u64, u64);
pub(super) const PREAMBLE: usize = 32;
const CHECKED_FROM: usize = 16;

/// A record starts with its owner, its part and the length of its value.
pub(super) const RECORD_HEADER: usize = 24;

pub(super) fn encode_header(header: &Header) -> Result<Vec<u8>, CodecError> {
    let mut bytes = Vec::new();
    codec::encode(header, &mut bytes).map(|()| bytes)
}

/// The lengths and the checksum of what has been written after the preamble.
#[derive(Debug)]
pub(super) struct Contents {
    header: u64,
    records: u64,
    checksum: Hasher,
}

impl Contents {
    pub(super) fn new(header: &[u8]) -> Self {
        let mut checksum = Hasher::new();
        checksum.update(header);
        Self { header: header.len() as u64, records: 0, checksum }
    }

    pub(super) fn add(&mut self, records: &[u8]) {
        self.records += records.len() as u64;
        self.checksum.update(records);
    }

    pub(super) fn preamble(&self) -> Vec<u8> {
        let lengths = [self.header, self.records].map(u64::to_le_bytes);
        let mut checksum = Hasher::new();
        checksum.update(lengths.as_flattened());
        checksum.combine(&self.checksum);
        [&MAGIC[..], &VERSION.to_le_bytes(), &checksum.finalize().to_le_bytes(), lengths.as_flattened()].concat()
    }
}

/// The key of each record in `bytes` and the place of its value, up to the first that is cut short.
pub(super) fn records(bytes: &[u8]) -> impl Iterator<Item = (Key, Range<usize>)> {
    let mut next = 0;
    std::iter::from_fn(move || {
        let (key, length) = record_header(bytes[next..].first_chunk()?);
        let start = next + RECORD_HEADER;
        next = start.checked_add(length.try_into().ok()?).filter(|&end| end <= bytes.len())?;
        Some((key, start..next))
    })
}

fn record_header(bytes: &[u8; RECORD_HEADER]) -> (Key, u64) {
    let word = |index: usize| u64::from_le_bytes(bytes.as_chunks().0[index]);
    (Key::new(word(0), word(1)), word(2))
}

/// Reads a file through, shows `visit` the key and the place of each whole record, and returns the header.
/// It refuses a file that is cut short, damaged or from a newer release.
pub(super) fn scan(file: &mut File, visit: &mut dyn FnMut(Key, Range<u64>)) -> Result<Header, String> {
    let size = file.metadata().ok().filter(|metadata| metadata.is_file()).ok_or("it is not a regular file")?.len();
    let mut preamble = Vec::new();
    file.rewind().and_then(|()| file.take(PREAMBLE as u64).read_to_end(&mut preamble)).map_err(text)?;
    if !MAGIC.starts_with(&preamble[..preamble.len().min(MAGIC.len())]) {
        return Err("it is not a warpdevs checkpoint".into());
    }
    let (_, version, checksum, header, records): Preamble = codec::decode(&preamble).map_err(|_| "it is cut short")?;
    if version > VERSION {
        return Err(format!("it has format version {version}, from a newer release; this one reads up to {VERSION}"));
    }
    let expected = header.saturating_add(records).saturating_add(PREAMBLE as u64);
    if size < expected {
        return Err(format!("it is cut short: {size} bytes of {expected}"));
    }

    let mut reader = BufReader::with_capacity(64 << 10, Checked { file, checksum: Hasher::new() });
    reader.get_mut().checksum.update(&preamble[CHECKED_FROM..]);
    let mut encoded = Vec::new();
    reader.by_ref().take(header).read_to_end(&mut encoded).map_err(text)?;
    let are_records_whole = scan_records(&mut reader, PREAMBLE as u64 + header..size, visit).map_err(text)?;
    io::copy(&mut reader, &mut io::sink()).map_err(text)?;
    if version == 0 || reader.into_inner().checksum.finalize() != checksum {
        return Err("it is damaged: the checksum does not match".into());
    }
    let header = codec::decode(&encoded).map_err(|cause| format!("it is damaged: {cause}"))?;
    if are_records_whole { Ok(header) } else { Err("it is damaged: a record is cut short".into()) }
}

/// Returns whether whole records fill that range of the file.
fn scan_records(
    reader: &mut impl BufRead,
    mut rest: Range<u64>,
    visit: &mut dyn FnMut(Key, Range<u64>),
) -> io::Result<bool> {
    let mut header = [0; RECORD_HEADER];
    while let Some(room) = (rest.end - rest.start).checked_sub(RECORD_HEADER as u64) {
        reader.read_exact(&mut header)?;
        let (key, length) = record_header(&header);
        if length > room {
            return Ok(false);
        }
        skip(reader, length)?;
        let end = rest.start + RECORD_HEADER as u64 + length;
        visit(key, rest.start..end);
        rest.start = end;
    }
    Ok(rest.is_empty())
}

fn skip(reader: &mut impl BufRead, mut length: u64) -> io::Result<()> {
    while length > 0 {
        let part = length.min(reader.fill_buf()?.len() as u64);
        if part == 0 {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        reader.consume(part as usize);
        length -= part;
    }
    Ok(())
}

/// Keeps the checksum of what is read.
struct Checked<'a> {
    file: &'a mut File,
    checksum: Hasher,
}

impl Read for Checked<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.file.read(buffer).inspect(|&length| self.checksum.update(&buffer[..length]))
    }
}

fn text(cause: io::Error) -> String {
    cause.to_string()
}
