//! The keyed values that a checkpoint is made of.

use std::{
    fmt,
    ops::{Bound, Range, RangeBounds},
    sync::OnceLock,
};

use serde::{Deserialize, Serialize, de::DeserializeOwned};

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
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Records {
    /// Each record is its owner, its part and the length of its value, in eight bytes each, and then the value.
    bytes: Vec<u8>,
    /// Built at the first look-up, so that saving pays nothing for it.
    #[serde(skip)]
    index: OnceLock<Vec<(Key, Range<usize>)>>,
}

const HEADER: usize = 24;

impl Records {
    /// Adds a value, under a key that has none yet.
    pub fn put<T: Serialize + ?Sized>(&mut self, key: Key, value: &T) -> Result<(), RecordError> {
        self.index.take();
        let start = self.bytes.len();
        if let Err(cause) = codec::encode(&(key.owner, key.part, 0u64, value), &mut self.bytes) {
            self.bytes.truncate(start);
            return Err(RecordError::new(key, cause));
        }
        let length = (self.bytes.len() - start - HEADER) as u64;
        self.bytes[start + HEADER - 8..start + HEADER].copy_from_slice(&length.to_le_bytes());
        Ok(())
    }

    /// The value with that key.
    pub fn get<T: DeserializeOwned>(&self, key: Key) -> Result<T, RecordError> {
        let found = self.range(key..=key).next().ok_or_else(|| RecordError::new(key, "is missing"))?;
        found.map(|(_, value)| value)
    }

    /// The values whose keys are in the range, in the order of their keys.
    pub fn range<T: DeserializeOwned>(
        &self,
        keys: impl RangeBounds<Key>,
    ) -> impl DoubleEndedIterator<Item = Result<(Key, T), RecordError>> {
        let index = self.index.get_or_init(|| {
            let mut index: Vec<_> = scan(&self.bytes).collect();
            index.sort_by_key(|&(key, _)| key);
            index
        });
        let start = index.partition_point(|(key, _)| !(keys.start_bound(), Bound::Unbounded).contains(key));
        let end = index.partition_point(|(key, _)| (Bound::Unbounded, keys.end_bound()).contains(key));
        index[start..end.max(start)].iter().map(|(key, value)| match codec::decode(&self.bytes[value.clone()]) {
            Ok(value) => Ok((*key, value)),
            Err(cause) => Err(RecordError::new(*key, cause)),
        })
    }

    pub(crate) fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// `None` unless the bytes are whole records.
    pub(crate) fn from_bytes(bytes: Vec<u8>) -> Option<Self> {
        let end = scan(&bytes).last().map_or(0, |(_, value)| value.end);
        (end == bytes.len()).then(|| Self { bytes, index: OnceLock::new() })
    }
}

/// The key of each record and the place of its value, up to the first that is cut short.
fn scan(bytes: &[u8]) -> impl Iterator<Item = (Key, Range<usize>)> {
    let mut next = 0;
    std::iter::from_fn(move || {
        let (owner, part, length): (u64, u64, usize) = codec::decode(bytes.get(next..next + HEADER)?).ok()?;
        let start = next + HEADER;
        next = start.checked_add(length).filter(|&end| end <= bytes.len())?;
        Some((Key::new(owner, part), start..next))
    })
}
