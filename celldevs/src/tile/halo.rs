//! The outputs of a tile that lie in the halo of another, or in its own across a wrapped border.

use serde::{Deserialize, Serialize};

use super::{
    definition::Definition,
    writes::{Run, Writes},
};
use crate::{
    grid::{LANES, Layout, Point, overlaps},
    tuples::{Elements, Tuples, handle, slot},
};

/// The outputs of one round that another tile sees, with the indices that they have in that tile.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Halo {
    writes: Writes,
    /// A handle means nothing to another tile, so on the way it is a place in this list.
    tuples: Vec<Elements>,
}

impl Halo {
    /// Takes along the elements of all tuples among `writes`.
    pub(super) fn pack(mut writes: Writes, sender: &Tuples) -> Self {
        let mut tuples = Vec::new();
        if sender.in_use() {
            writes.map(|value| {
                let Some(elements) = sender.get(value) else { return value };
                tuples.push(Elements::from_slice(elements));
                handle(tuples.len() - 1)
            });
        }
        Self { writes, tuples }
    }

    /// Visits the runs with their planes, after adding their tuples to those of the `receiver`.
    pub(super) fn unpack(&self, receiver: &mut Tuples, visit: impl FnMut((usize, Run))) {
        if self.tuples.is_empty() {
            return self.writes.runs().for_each(visit);
        }
        let mut writes = self.writes.clone();
        writes.map(|value| slot(value).map_or(value, |place| receiver.add(self.tuples[place].clone())));
        writes.runs().for_each(visit);
    }
}

/// Which cells of each word lie in which halos.
pub(super) struct Exports {
    /// For each word and one more, the cells that lie in any halo and where the word's entries begin. It is empty if
    /// there are no entries at all.
    words: Vec<(u64, usize)>,
    entries: Vec<Export>,
}

struct Export {
    mask: u64,
    /// The index in the reader, less the index here.
    shift: isize,
    halo: usize,
}

impl Exports {
    /// The exports of a tile to the other tiles that read it, in the order of their numbers, and those to itself.
    pub(super) fn of_tile(definition: &Definition, layout: &Layout, tile: usize) -> (Self, Self) {
        let (mut exports, mut wraps) = (Vec::new(), Vec::new());
        let mut others = 0;
        for same_reader in overlaps(&definition.lattice, &definition.cuts, tile).chunk_by(|a, b| a.reader == b.reader) {
            let reader = same_reader[0].reader;
            let theirs = Layout::new(&definition.lattice, definition.cuts.region(reader));
            let (entries, halo) = if reader == tile { (&mut wraps, 0) } else { (&mut exports, others) };
            for overlap in same_reader {
                layout.for_each_word(&overlap.cells, |word, mask, line| {
                    let seen: Point = line.iter().zip(&overlap.shift).map(|(at, shift)| at + shift).collect();
                    let shift = theirs.index(&seen) as isize - layout.index(line) as isize;
                    entries.push((word, Export { mask, shift, halo }));
                });
            }
            others += usize::from(reader != tile);
        }
        (Self::new(exports, layout.words()), Self::new(wraps, layout.words()))
    }

    fn new(mut entries: Vec<(usize, Export)>, words: usize) -> Self {
        entries.sort_by_key(|entry| entry.0);
        let first = |word| (0, entries.partition_point(|entry| entry.0 < word));
        let mut words: Vec<_> = if entries.is_empty() { Vec::new() } else { (0..=words).map(first).collect() };
        entries.iter().for_each(|(word, export)| words[*word].0 |= export.mask);
        Self { words, entries: entries.into_iter().map(|entry| entry.1).collect() }
    }

    /// Adds to each of `halos` the part of `run` that lies in it. A word must start at a multiple of 64.
    #[inline(always)]
    pub(super) fn copy(&self, plane: usize, run: Run, halos: &mut [Writes]) {
        match run {
            _ if self.entries.is_empty() => {}
            Run::Word { start, mask, values } => {
                for export in self.of_word(start / LANES, mask) {
                    let start = start.wrapping_add_signed(export.shift);
                    halos[export.halo].push_word(plane, start, mask & export.mask, values);
                }
            }
            Run::List { indices, values } => {
                for (&index, &value) in indices.iter().zip(values) {
                    let (word, cell) = (index as usize / LANES, 1 << (index as usize % LANES));
                    if self.words[word].0 & cell != 0 {
                        self.copy_cell(plane, index as usize, value, halos);
                    }
                }
            }
        }
    }

    #[inline(never)]
    fn copy_cell(&self, plane: usize, index: usize, value: f64, halos: &mut [Writes]) {
        for export in self.of_word(index / LANES, 1 << (index % LANES)) {
            halos[export.halo].push_one(plane, index.wrapping_add_signed(export.shift), value);
        }
    }

    /// The entries that cover any of the cells `mask` of a word.
    #[inline(always)]
    fn of_word(&self, word: usize, mask: u64) -> impl Iterator<Item = &Export> {
        let (exported, first) = self.words[word];
        let entries = if exported & mask == 0 { &[] } else { &self.entries[first..self.words[word + 1].1] };
        entries.iter().filter(move |export| export.mask & mask != 0)
    }
}
