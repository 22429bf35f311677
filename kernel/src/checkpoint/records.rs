//! The keyed values that a checkpoint is made of.

use std::{
    fmt,
    ops::{Bound, Range, RangeBounds},
    sync::{Arc, Mutex, OnceLock},
};

use serde::{Deserialize, Serialize, de::DeserializeOwned};

use super::{
    format::{self, RECORD_HEADER},
    index::{Cursor, Index},
    lock,
};
use crate::codec;

/// Names a value in a digest or a checkpoint: whose it is, and which of its owner's values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Key {
    owner: u64,
    part: u64,
}

impl Key {
    /// Keys sort by owner, then by part.
    pub const fn new(owner: u64, part: u64) -> Self {
        Self { owner, part }
    }

    /// Whose value it is.
    pub const fn owner(self) -> u64 {
        self.owner
    }

    /// Which of the owner's values.
    pub const fn part(self) -> u64 {
        self.part
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.owner, self.part)
    }
}

/// A record that is missing, or does not fit its type or the model.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("record {key}: {cause}")]
pub struct RecordError {
    key: Key,
    cause: String,
}

impl RecordError {
    /// The record with that key is unusable, for that reason.
    pub fn new(key: Key, cause: impl fmt::Display) -> Self {
        Self { key, cause: cause.to_string() }
    }
}

/// Encoded values by key: a model's state in a checkpoint.
///
/// Those that a run gives to [`State::save`](crate::State::save) pass their values on to the file, and cannot be read.
/// Those that it gives to [`State::restore`](crate::State::restore) read the file as they are asked, fastest in the
/// order in which the values were put.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Records {
    /// Each record is its owner, its part and the length of its value, in eight bytes each, and then the value.
    bytes: Vec<u8>,
    /// The places of the values in `bytes`, by key. It is built at the first look-up, so saving pays nothing for it.
    #[serde(skip)]
    places: OnceLock<Vec<(Key, Range<usize>)>>,
    #[serde(skip)]
    outlet: Option<SharedOutlet>,
    #[serde(skip)]
    file: Option<Arc<Mutex<Cursor>>>,
}

/// Where records go as they are put. It keeps its first error, for its owner to report.
pub(crate) trait Outlet: fmt::Debug + Send {
    /// Takes whole records.
    fn append(&mut self, records: &[u8]);
}

pub(crate) type SharedOutlet = Arc<Mutex<dyn Outlet>>;

/// So many bytes of records gather before they go to an outlet.
const CHUNK: usize = 120 << 10;

impl Records {
    pub(super) fn streaming_to(outlet: SharedOutlet) -> Self {
        Self { outlet: Some(outlet), ..Self::default() }
    }

    pub(crate) fn in_file(index: Arc<Index>) -> Self {
        Self { file: Some(Arc::new(Mutex::new(Cursor::new(index)))), ..Self::default() }
    }

    /// Adds a value, under a key that has none yet.
    pub fn put<T: Serialize + ?Sized>(&mut self, key: Key, value: &T) -> Result<(), RecordError> {
        self.put_encoded(key, &|bytes| codec::encode(value, bytes))
    }

    /// Like [`Records::put`], and fails unless the value can be read back as an `R`. Some serde attributes show only then,
    /// and a checkpoint that was reported as saved must open.
    pub(crate) fn put_as<R: DeserializeOwned>(&mut self, key: Key, value: &impl Serialize) -> Result<(), RecordError> {
        self.put_encoded(key, &|bytes| {
            let start = bytes.len();
            codec::encode(value, bytes)?;
            codec::decode::<R>(&bytes[start..]).map(drop)
        })
    }

    fn put_encoded(
        &mut self,
        key: Key,
        encode: &dyn Fn(&mut Vec<u8>) -> Result<(), codec::CodecError>,
    ) -> Result<(), RecordError> {
        self.places.take();
        let start = self.bytes.len();
        self.bytes.extend_from_slice([key.owner, key.part, 0].map(u64::to_le_bytes).as_flattened());
        if let Err(cause) = encode(&mut self.bytes) {
            self.bytes.truncate(start);
            return Err(RecordError::new(key, cause));
        }
        let value = start + RECORD_HEADER;
        let length = (self.bytes.len() - value) as u64;
        self.bytes[value - 8..value].copy_from_slice(&length.to_le_bytes());
        if self.bytes.len() >= CHUNK {
            self.flush();
        }
        Ok(())
    }

    /// Takes over the values of other records that are in memory.
    pub(crate) fn append(&mut self, mut other: Self) {
        self.places.take();
        if self.bytes.is_empty() {
            self.bytes = other.bytes;
        } else {
            self.bytes.append(&mut other.bytes);
        }
    }

    pub(super) fn flush(&mut self) {
        if let Some(outlet) = &self.outlet {
            lock(outlet).append(&self.bytes);
            self.bytes.clear();
        }
    }

    /// The value with that key.
    pub fn get<T: DeserializeOwned>(&self, key: Key) -> Result<T, RecordError> {
        let mut value = None;
        self.read(key, &mut |bytes| codec::decode(bytes).map(|decoded| value = Some(decoded)))?;
        value.ok_or_else(|| RecordError::new(key, "is missing"))
    }

    /// The values whose keys are in the range, in the order of their keys.
    pub fn range<T: DeserializeOwned>(
        &self,
        keys: impl RangeBounds<Key>,
    ) -> impl DoubleEndedIterator<Item = Result<(Key, T), RecordError>> {
        let keys = self.keys((keys.start_bound().cloned(), keys.end_bound().cloned()));
        keys.into_iter().map(|key| key.and_then(|key| Ok((key, self.get(key)?))))
    }

    /// Gives the encoded value with that key to `decode`, if there is one.
    fn read(
        &self,
        key: Key,
        decode: &mut dyn FnMut(&[u8]) -> Result<(), codec::CodecError>,
    ) -> Result<(), RecordError> {
        let decoded = match &self.file {
            Some(cursor) => lock(cursor).find(key).map_err(|cause| RecordError::new(key, cause))?.map(decode),
            None => find(self.places(), key).map(|value| decode(&self.bytes[value])),
        };
        decoded.unwrap_or(Ok(())).map_err(|cause| RecordError::new(key, cause))
    }

    fn keys(&self, range: (Bound<Key>, Bound<Key>)) -> Vec<Result<Key, RecordError>> {
        if let Some(cursor) = &self.file {
            let first = if let Bound::Included(key) | Bound::Excluded(key) = range.0 { key } else { Key::new(0, 0) };
            return match lock(cursor).keys(range) {
                Ok(keys) => keys.into_iter().map(Ok).collect(),
                Err(cause) => vec![Err(RecordError::new(first, cause))],
            };
        }
        let places = self.places();
        let start = places.partition_point(|(key, _)| !(range.0, Bound::Unbounded).contains(key));
        places[start..].iter().map(|&(key, _)| key).take_while(|key| range.contains(key)).map(Ok).collect()
    }

    fn places(&self) -> &[(Key, Range<usize>)] {
        self.places.get_or_init(|| {
            let mut places: Vec<_> = format::records(&self.bytes).collect();
            places.sort_by_key(|&(key, _)| key);
            places
        })
    }
}

/// The place of the value with that key, among places that are sorted by key.
pub(super) fn find(places: &[(Key, Range<usize>)], key: Key) -> Option<Range<usize>> {
    places.binary_search_by_key(&key, |&(key, _)| key).ok().map(|found| places[found].1.clone())
}
