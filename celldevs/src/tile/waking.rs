//! From the cells that gave an output to the cells that must compute, at a cost that follows their number.

use super::writes::Run;
use crate::{
    grid::{LANES, Layout, bits},
    vector::vectorized,
};

/// A set of indices that is emptied in time proportional to the words in use.
#[derive(Default)]
struct CellSet {
    words: Vec<u64>,
    /// A bit for each word that may be in use.
    summary: Vec<u64>,
    /// How much of the summary the present tile can reach.
    reach: usize,
}

impl CellSet {
    fn reserve(&mut self, words: usize) {
        self.reach = words.div_ceil(LANES);
        if self.words.len() < words {
            self.words.resize(words, 0);
            self.summary.resize(self.reach, 0);
        }
    }

    /// Adds the bits of two words side by side.
    #[inline]
    fn insert(&mut self, word: usize, cells: u128) {
        for (word, cells) in [(word, cells as u64), (word + 1, (cells >> LANES) as u64)] {
            if cells != 0 {
                self.insert_word(word, cells);
            }
        }
    }

    #[inline(always)]
    fn insert_word(&mut self, word: usize, cells: u64) {
        self.words[word] |= cells;
        self.summary[word / LANES] |= 1 << (word % LANES);
    }

    #[inline]
    fn drain(&mut self, mut visit: impl FnMut(usize, u64)) {
        for (group, summary) in self.summary[..self.reach].iter_mut().enumerate() {
            for word in bits(std::mem::take(summary)).map(|bit| group * LANES + bit) {
                visit(word, std::mem::take(&mut self.words[word]));
            }
        }
    }
}

/// The neighbourhood turned round, as shifts of a set of cells.
pub(super) struct Influence {
    /// This is added to the number of a word, so that no shift leads below 0.
    bias: usize,
    shifts: Vec<Shift>,
}

/// The neighbours that move a word of cells to the same two words.
struct Shift {
    /// The shift in whole words, with the bias added.
    words: usize,
    /// A bit for each further shift by that many lanes.
    lanes: u64,
    /// The result of these shifts for a full word, which is the usual one in a busy tile.
    of_full: u128,
}

#[inline]
fn smear(cells: u64, lanes: u64) -> u128 {
    bits(lanes).fold(0, |all, shift| all | u128::from(cells) << shift)
}

impl Influence {
    pub(super) fn new(layout: &Layout) -> Self {
        let distances = || layout.distances.iter().flatten();
        let bias = distances().map(|distance| distance.unsigned_abs()).max().unwrap_or(0).div_ceil(LANES);
        let mut lanes: Vec<usize> = distances().map(|distance| (bias * LANES).wrapping_add_signed(-distance)).collect();
        lanes.sort_unstable();
        let words = lanes.chunk_by(|a, b| a / LANES == b / LANES);
        let shifts = words.map(|same| {
            let lanes = same.iter().fold(0, |all, shift| all | 1 << (shift % LANES));
            Shift { words: same[0] / LANES, lanes, of_full: smear(u64::MAX, lanes) }
        });
        Self { bias, shifts: shifts.collect() }
    }
}

/// Working memory, empty between rounds, that the tiles of a thread share.
#[derive(Default)]
pub(super) struct Waking {
    changed: CellSet,
    /// The cells that have a changed neighbour. The numbers of its words have the bias added.
    influenced: CellSet,
    words: Vec<(usize, u64)>,
    in_zone: Vec<(usize, u64)>,
}

impl Waking {
    pub(super) fn prepare(&mut self, layout: &Layout, influence: &Influence) {
        self.changed.reserve(layout.words() + 1);
        self.influenced.reserve(layout.words() + 2 * influence.bias + 2);
    }

    /// Notes that the cells of `run` have given an output.
    #[inline]
    pub(super) fn note(&mut self, run: Run) {
        match run {
            Run::Word { start, mask, .. } => self.changed.insert(start / LANES, u128::from(mask) << (start % LANES)),
            Run::List { .. } => run.for_each(|index, _| self.changed.insert_word(index / LANES, 1 << (index % LANES))),
        }
    }

    pub(super) fn is_noted(&self, index: usize) -> bool {
        self.changed.words[index / LANES] & 1 << (index % LANES) != 0
    }

    /// Wakes those of the cells `own` that have a noted neighbour, but for the indices `excepted`.
    pub(super) fn spread(&mut self, influence: &Influence, own: &[u64], excepted: impl Iterator<Item = usize>) {
        self.changed.drain(|word, cells| {
            for shift in &influence.shifts {
                let influenced = if cells == u64::MAX { shift.of_full } else { smear(cells, shift.lanes) };
                self.influenced.insert(word + shift.words, influenced);
            }
        });
        excepted.for_each(|index| self.influenced.words[influence.bias + index / LANES] &= !(1 << (index % LANES)));
        self.words.clear();
        self.influenced.drain(|biased, cells| {
            let word = biased.wrapping_sub(influence.bias);
            let cells = cells & own.get(word).unwrap_or(&0);
            if cells != 0 {
                self.words.push((word, cells));
            }
        });
    }

    /// The cells of `zone` that are awake, as words with their masks, and how many they are.
    pub(super) fn awake(&mut self, zone: &[u64]) -> (&[(usize, u64)], u64) {
        let in_zone = self.words.iter().map(|&(word, cells)| (word, cells & zone[word]));
        self.in_zone.clear();
        self.in_zone.extend(in_zone.filter(|&(_, cells)| cells != 0));
        (&self.in_zone, population(&self.in_zone))
    }
}

vectorized! {
    fn population(words: &[(usize, u64)]) -> u64 {
        words.iter().map(|(_, cells)| u64::from(cells.count_ones())).sum()
    }
}
