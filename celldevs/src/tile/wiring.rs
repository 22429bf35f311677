//! The DEVS ports of a tile, and the cells that they belong to.

use std::ops::Range;

use rustc_hash::FxHashMap;
use warpdevs_devs::{In, Out};

use super::halo::Halo;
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
    /// They are sorted by cell and then by port.
    pub(crate) outputs: Vec<CellOutput>,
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
    pub(crate) handle: Out<Value>,
}

impl Wiring {
    /// The places of a cell's inputs among [`inputs`](Self::inputs).
    pub(super) fn inputs_of(&self, cell: u32) -> Range<usize> {
        self.inputs.partition_point(|input| input.cell < cell)..self.inputs.partition_point(|input| input.cell <= cell)
    }

    pub(crate) fn output(&self, cell: u32, port: usize) -> Option<Out<Value>> {
        let place = self.outputs.binary_search_by_key(&(cell, port), |output| (output.cell, output.port)).ok()?;
        Some(self.outputs[place].handle)
    }
}

/// The linked outputs of a tile's cells, found by port and index in constant time.
pub(super) struct Outlets {
    /// For a port and a word, the cells that have a link, and the place in `outputs` of the first.
    words: FxHashMap<(usize, usize), (u64, usize)>,
    /// They are sorted by port and then by index.
    outputs: Vec<CellOutput>,
}

impl Outlets {
    pub(super) fn new(wiring: &Wiring, layout: &Layout) -> Self {
        let mut indexed: Vec<_> = wiring.outputs.iter().map(|&out| (layout.index_of_cell(out.cell), out)).collect();
        indexed.sort_unstable_by_key(|&(index, output)| (output.port, index));
        let mut words = FxHashMap::default();
        for (place, &(index, output)) in indexed.iter().enumerate().rev() {
            let (cells, first) = words.entry((output.port, index / LANES)).or_insert((0, 0));
            (*cells, *first) = (*cells | 1 << (index % LANES), place);
        }
        Self { words, outputs: indexed.into_iter().map(|(_, output)| output).collect() }
    }

    #[inline]
    fn word(&self, port: usize, word: usize) -> (u64, usize) {
        self.words.get(&(port, word)).copied().unwrap_or_default()
    }

    /// The lanes of a batch whose cells have a link from `port`.
    pub(super) fn linked(&self, port: usize, batch: Batch) -> u64 {
        if let Batch::Word { word, .. } = batch {
            return self.word(port, word).0;
        }
        let bit = |index: usize| self.word(port, index / LANES).0 >> (index % LANES) & 1;
        bits(batch.lanes()).fold(0, |linked, lane| linked | bit(batch.index(lane)) << lane)
    }

    /// The links from `port` of the cells `mask` of a word, each with the lane of its cell.
    #[inline]
    pub(super) fn of_word(&self, port: usize, word: usize, mask: u64) -> impl Iterator<Item = (usize, &CellOutput)> {
        let (cells, first) = self.word(port, word);
        let rank = move |lane: usize| (cells & !(u64::MAX << lane)).count_ones() as usize;
        bits(cells & mask).map(move |lane| (lane, &self.outputs[first + rank(lane)]))
    }
}
