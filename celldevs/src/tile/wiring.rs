//! The DEVS ports of a tile, and the cells that they belong to.

use std::ops::Range;

use warpdevs_devs::{In, Out};

use super::{halo::Halo, writes::Run};
use crate::{
    grid::{Batch, LANES, Layout, bits},
    rules::SectionId,
    value::Value,
};

pub(crate) struct Wiring {
    pub(crate) halo: In<Halo>,
    /// There is one for each other tile that reads this one, in the order of their numbers.
    pub(crate) readers: Vec<Out<Halo>>,
    /// They are sorted by cell and then by name, and their ports are numbered in this order.
    pub(crate) inputs: Vec<CellInput>,
    pub(crate) outputs: Vec<CellOutput>,
    /// The ports on which those leave the tile. Outputs whose links lead to the same places share one.
    pub(crate) exits: Vec<Out<Value>>,
}

pub(crate) struct CellInput {
    pub(crate) cell: u32,
    /// Its number among the inputs of the scope.
    pub(crate) input: usize,
    pub(crate) rules: Option<SectionId>,
    pub(crate) handle: In<Value>,
}

#[derive(Clone, Copy)]
pub(crate) struct CellOutput {
    pub(crate) cell: u32,
    /// Its number among the published ports, which the `send` ports follow.
    pub(crate) port: usize,
    /// Its place among [`Wiring::exits`].
    pub(crate) exit: u32,
}

impl Wiring {
    /// The places of a cell's inputs among [`inputs`](Self::inputs).
    pub(super) fn inputs_of(&self, cell: u32) -> Range<usize> {
        self.inputs.partition_point(|input| input.cell < cell)..self.inputs.partition_point(|input| input.cell <= cell)
    }
}

/// The linked outputs of a tile's cells, found by port and index in constant time.
pub(super) struct Outlets {
    ports: Vec<LinkedWords>,
    /// The cell and the exit of each output, sorted by port and then by index.
    outputs: Vec<(u32, u32)>,
}

impl Outlets {
    pub(super) fn new(wiring: &Wiring, layout: &Layout) -> Self {
        let mut indexed: Vec<_> = wiring.outputs.iter().map(|&out| (layout.index_of_cell(out.cell), out)).collect();
        indexed.sort_unstable_by_key(|&(index, output)| (output.port, index));
        let mut ports = vec![LinkedWords::default(); indexed.last().map_or(0, |last| last.1.port + 1)];
        indexed.iter().enumerate().for_each(|(place, (index, output))| ports[output.port].add(*index, place));
        Self { ports, outputs: indexed.into_iter().map(|(_, output)| (output.cell, output.exit)).collect() }
    }

    /// The lanes of a batch whose cells have a link from `port`.
    pub(super) fn linked(&self, port: usize, batch: Batch) -> u64 {
        let Some(words) = self.ports.get(port) else { return 0 };
        if let Batch::Word { word, .. } = batch {
            return words.get(word).0;
        }
        let bit = |index: usize| words.get(index / LANES).0 >> (index % LANES) & 1;
        bits(batch.lanes()).fold(0, |linked, lane| linked | bit(batch.index(lane)) << lane)
    }

    /// Visits the number, the exit and the value of each cell of `run` that has a link from `port`.
    #[inline]
    pub(super) fn for_each(&self, port: usize, run: Run, mut visit: impl FnMut((u32, u32), f64)) {
        let Some(words) = self.ports.get(port).filter(|words| !words.is_empty()) else { return };
        if let Run::Word { start, mask, .. } = run
            && words.get(start / LANES).0 & mask == 0
        {
            return;
        }
        run.for_each(|index, value| {
            let ((cells, first), bit) = (words.get(index / LANES), 1 << (index % LANES));
            if cells & bit != 0 {
                visit(self.outputs[first + (cells & (bit - 1)).count_ones() as usize], value);
            }
        });
    }
}

/// The words of one port, from the first that has a link to the last.
#[derive(Clone, Default)]
struct LinkedWords {
    first_word: usize,
    /// For each word, the cells that have a link, and the place among the outputs of the first of them.
    words: Vec<(u64, usize)>,
}

impl LinkedWords {
    fn is_empty(&self) -> bool {
        self.words.is_empty()
    }

    /// Links must come in the order of their indices.
    fn add(&mut self, index: usize, place: usize) {
        if self.is_empty() {
            self.first_word = index / LANES;
        }
        let word = index / LANES - self.first_word;
        self.words.resize(word + 1, (0, place));
        self.words[word].0 |= 1 << (index % LANES);
    }

    #[inline]
    fn get(&self, word: usize) -> (u64, usize) {
        self.words.get(word.wrapping_sub(self.first_word)).copied().unwrap_or_default()
    }
}
