//! What never changes about one tile: its zones, the tiles that read it, and its links.

use std::{collections::BTreeMap, sync::Arc};

use warpdevs_devs::{In, Out};

use super::{
    definition::Definition,
    waking::Influence,
    writes::{Run, Writes},
};
use crate::{
    grid::{LANES, Layout, Point, overlaps},
    rules::SectionId,
    value::Value,
};

/// The outputs of one round that another tile sees, with the indices that they have in that tile.
pub(crate) type Halo<V> = Writes<V>;

/// The DEVS ports of a tile.
pub(crate) struct Wiring<V> {
    pub(crate) halo: In<Halo<V>>,
    /// One for each other tile that reads this one, in the order of their numbers.
    pub(crate) readers: Vec<Out<Halo<V>>>,
    /// By cell and then by name. Their ports are numbered in this order.
    pub(crate) inputs: Vec<CellInput>,
    /// By cell and then by port.
    pub(crate) outputs: Vec<CellOutput>,
}

pub(crate) struct CellInput {
    pub(crate) cell: u32,
    /// Its number among the inputs of the scope.
    pub(crate) input: usize,
    pub(crate) rules: Option<SectionId>,
    pub(crate) handle: In<Value>,
}

pub(crate) struct CellOutput {
    pub(crate) cell: u32,
    /// Its number among the published ports, which the `send` ports follow.
    pub(crate) port: usize,
    pub(crate) handle: Out<Value>,
}

impl<V> Wiring<V> {
    pub(crate) fn output(&self, cell: u32, port: usize) -> Option<Out<Value>> {
        let place = self.outputs.binary_search_by_key(&(cell, port), |output| (output.cell, output.port)).ok()?;
        Some(self.outputs[place].handle)
    }
}

/// Which cells of each word lie in which halos.
pub(super) struct Exports {
    /// Where the entries of each word begin, and last where they end. Empty if there are none at all.
    starts: Vec<u32>,
    entries: Vec<Export>,
}

struct Export {
    mask: u64,
    /// The index in the reader, less the index here.
    shift: isize,
    halo: usize,
}

impl Exports {
    fn new(mut entries: Vec<(usize, Export)>, words: usize) -> Self {
        entries.sort_by_key(|entry| entry.0);
        let start = |word| entries.partition_point(|entry| entry.0 < word) as u32;
        let starts = if entries.is_empty() { Vec::new() } else { (0..=words).map(start).collect() };
        Self { starts, entries: entries.into_iter().map(|entry| entry.1).collect() }
    }

    /// Adds to each of `halos` the part of `run`, which starts a word, that lies in it.
    #[inline(always)]
    pub(super) fn copy<V: Clone>(&self, run: &Run<V>, halos: &mut [Halo<V>]) {
        let Some(&[first, end]) = self.starts.get(run.start / LANES..).and_then(<[u32]>::first_chunk) else { return };
        for export in &self.entries[first as usize..end as usize] {
            if run.mask & export.mask != 0 {
                halos[export.halo].push_shifted(run, run.mask & export.mask, export.shift);
            }
        }
    }
}

pub(super) struct Plan<V> {
    pub(super) definition: Arc<Definition>,
    pub(super) wiring: Arc<Wiring<V>>,
    pub(super) layout: Layout,
    pub(super) influence: Influence,
    /// The tile's own cells, as a mask for each word.
    pub(super) own: Vec<u64>,
    /// Those parted by their rules.
    pub(super) zones: Vec<(Option<SectionId>, Vec<u64>)>,
    /// Those with a linked output. Empty if there are none.
    pub(super) linked: Vec<u64>,
    /// Into the halos of [`Wiring::readers`].
    pub(super) exports: Exports,
    /// Into the tile's own halo, across a wrapped border.
    pub(super) wraps: Exports,
}

impl<V> Plan<V> {
    pub(super) fn new(definition: Arc<Definition>, wiring: Arc<Wiring<V>>, tile: usize) -> Self {
        let layout = Layout::new(&definition.lattice, definition.cuts.region(tile));
        let mut own = vec![0; layout.words()];
        layout.for_each_word(&layout.own, |word, mask, _| own[word] |= mask);
        let mut linked = vec![0; if wiring.outputs.is_empty() { 0 } else { layout.words() }];
        for index in wiring.outputs.iter().map(|output| layout.index_of_cell(output.cell)) {
            linked[index / LANES] |= 1 << (index % LANES);
        }
        let (exports, wraps) = exports(&definition, &layout, tile);
        let (zones, influence) = (zones(&definition, &layout, &own), Influence::new(&layout));
        Self { definition, wiring, layout, influence, own, zones, linked, exports, wraps }
    }
}

fn zones(definition: &Definition, layout: &Layout, own: &[u64]) -> Vec<(Option<SectionId>, Vec<u64>)> {
    let mut zones = BTreeMap::new();
    let mut free = own.to_vec();
    for (section, region) in definition.zones.iter().rev() {
        let Some(region) = region.intersection(&layout.own) else { continue };
        let zone = zones.entry(Some(*section)).or_insert_with(|| vec![0; own.len()]);
        layout.for_each_word(&region, |word, mask, _| {
            zone[word] |= free[word] & mask;
            free[word] &= !mask;
        });
    }
    let local = zones.entry(definition.local).or_insert_with(|| vec![0; own.len()]);
    local.iter_mut().zip(free).for_each(|(local, free)| *local |= free);
    zones.into_iter().collect()
}

fn exports(definition: &Definition, layout: &Layout, tile: usize) -> (Exports, Exports) {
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
    (Exports::new(exports, layout.words()), Exports::new(wraps, layout.words()))
}
