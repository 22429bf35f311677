//! Finds a record in a checkpoint file without holding the file, or an entry for each record, in memory.
//!
//! The format allows any order, but neighbours are usually saved one after the other: a row of cells, or a range of
//! objects. The index has one entry for each such *extent*.

use std::{
    fs::File,
    io::{self, Read, Seek, SeekFrom},
    ops::{Bound, Range, RangeBounds},
    sync::{Arc, Mutex},
};

use super::{Header, Key, format, lock, records::find};

/// An extent is read whole, so it ends once it has this many bytes.
const LONGEST: u64 = 16 << 10;

#[derive(Debug)]
pub(crate) struct Index {
    file: Arc<Mutex<File>>,
    /// They are sorted by key, and do not overlap unless the file has a key twice.
    extents: Vec<Extent>,
}

/// Records that follow each other in the file, and whose keys do so too.
#[derive(Debug)]
struct Extent {
    first: Key,
    last: Key,
    bytes: Range<u64>,
}

/// Which keys count as following each other.
#[derive(Clone, Copy)]
enum Succession {
    /// Each part of an owner follows the one before.
    Parts,
    /// An owner has just its first and its last part, as an object has its state and its ledger.
    Owners,
}

impl Succession {
    fn after(self, key: Key) -> Option<Key> {
        match (self, key.part()) {
            (Self::Parts, part) => Some(Key::new(key.owner(), part.checked_add(1)?)),
            (Self::Owners, 0) => Some(Key::new(key.owner(), u64::MAX)),
            (Self::Owners, u64::MAX) => Some(Key::new(key.owner().checked_add(1)?, 0)),
            (Self::Owners, _) => None,
        }
    }
}

impl Index {
    pub(super) fn of(file: &Arc<Mutex<File>>) -> Result<(Header, Self), String> {
        let (header, index) = Self::build(file, &[Succession::Parts, Succession::Owners])?;
        // An owner with more than those two parts may have had the others saved elsewhere.
        let overlaps = index.extents.windows(2).any(|pair| pair[0].last >= pair[1].first);
        if overlaps { Self::build(file, &[Succession::Parts]) } else { Ok((header, index)) }
    }

    fn build(file: &Arc<Mutex<File>>, successions: &[Succession]) -> Result<(Header, Self), String> {
        let mut extents: Vec<Extent> = Vec::new();
        let header = format::scan(&mut lock(file), &mut |key, bytes| match extents.last_mut() {
            Some(extent)
                if bytes.end - extent.bytes.start <= LONGEST
                    && successions.iter().any(|succession| succession.after(extent.last) == Some(key)) =>
            {
                (extent.last, extent.bytes.end) = (key, bytes.end);
            }
            _ => extents.push(Extent { first: key, last: key, bytes }),
        })?;
        extents.sort_unstable_by_key(|extent| extent.first);
        Ok((header, Self { file: Arc::clone(file), extents }))
    }
}

/// One LP's way into the file. It keeps the extent that it read last.
#[derive(Debug)]
pub(super) struct Cursor {
    index: Arc<Index>,
    bytes: Vec<u8>,
    /// The places of the values in `bytes`, by key.
    places: Vec<(Key, Range<usize>)>,
}

impl Cursor {
    pub(super) fn new(index: Arc<Index>) -> Self {
        Self { index, bytes: Vec::new(), places: Vec::new() }
    }

    /// The encoded value with that key, if there is one.
    pub(super) fn find(&mut self, key: Key) -> io::Result<Option<&[u8]>> {
        let mut place = find(&self.places, key);
        if place.is_none()
            && let Some(extent) = self.index.extents.partition_point(|extent| extent.first <= key).checked_sub(1)
        {
            self.load(extent)?;
            place = find(&self.places, key);
        }
        Ok(place.map(|place| &self.bytes[place]))
    }

    /// The keys in that range, in order.
    pub(super) fn keys(&mut self, range: (Bound<Key>, Bound<Key>)) -> io::Result<Vec<Key>> {
        let extents = &self.index.extents;
        let start = extents.partition_point(|extent| !(range.0, Bound::Unbounded).contains(&extent.last));
        let end = extents.partition_point(|extent| (Bound::Unbounded, range.1).contains(&extent.first));
        let mut keys = Vec::new();
        for extent in start..end {
            self.load(extent)?;
            keys.extend(self.places.iter().map(|&(key, _)| key).filter(|key| range.contains(key)));
        }
        Ok(keys)
    }

    fn load(&mut self, extent: usize) -> io::Result<()> {
        let Range { start, end } = self.index.extents[extent].bytes;
        self.places.clear();
        self.bytes.resize((end - start) as usize, 0);
        let mut file = lock(&self.index.file);
        file.seek(SeekFrom::Start(start))?;
        file.read_exact(&mut self.bytes)?;
        drop(file);
        self.places.extend(format::records(&self.bytes));
        Ok(())
    }
}
