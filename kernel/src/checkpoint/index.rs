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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        Checkpoint, LpId, Records, Time,
        checkpoint::{Writer, save},
    };

    /// Saves each key as its own value, checks that all are found again, and returns the number of extents.
    fn extents_of(mut keys: Vec<(u64, u64)>) -> usize {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("checkpoint");
        let mut writer = Writer::new(&path).unwrap();
        let header = Header { identity: String::new(), seed: 0, time: Time::ZERO, sink_state: Vec::new() };
        let put = |records: &mut Records| keys.iter().try_for_each(|key| records.put(Key::new(key.0, key.1), key));
        save(Some(writer.begin(&header).unwrap()), path.clone(), LpId::LEADER, &put).unwrap();
        writer.complete().and_then(|()| writer.finish()).unwrap();

        let index = Arc::new(Checkpoint::read(&path).unwrap().index().unwrap());
        let records = Records::in_file(index.clone());
        let values = |range: (Bound<Key>, Bound<Key>)| records.range(range).map(|found| found.unwrap().1).collect();
        keys.sort_unstable();
        let [from, to] = [keys[1], keys[keys.len() - 2]].map(|(owner, part)| Bound::Excluded(Key::new(owner, part)));
        let [all, inner]: [Vec<(u64, u64)>; 2] = [values((Bound::Unbounded, Bound::Unbounded)), values((from, to))];
        assert_eq!((&all[..], &inner[..]), (&keys[..], &keys[2..keys.len() - 2]));
        assert!(records.get::<(u64, u64)>(Key::new(0, 1 << 40)).unwrap_err().to_string().contains("missing"));
        index.extents.len()
    }

    #[test]
    fn objects_and_rows_of_cells_take_few_entries() {
        assert!(extents_of((0..5000).flat_map(|object| [(object, 0), (object, u64::MAX)]).collect()) < 30);
        let tile =
            |left: u64| (0..10u64).flat_map(move |row| (left..left + 100).map(move |column| (7, 300 * row + column)));
        assert_eq!(extents_of([200, 0, 100].into_iter().flat_map(tile).collect()), 30);
    }

    #[test]
    fn records_are_found_in_any_order() {
        assert_eq!(extents_of((0..100).rev().map(|part| (1, part)).collect()), 100);
        extents_of(vec![(0, 0), (0, u64::MAX), (1, 0), (1, u64::MAX), (2, 0), (0, 5), (1, 1), (1, 2)]);
    }
}
