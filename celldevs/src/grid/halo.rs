//! Which cells of a tile are in the halos of other tiles.

use std::collections::BTreeSet;

use smallvec::SmallVec;

use super::{Border, Cuts, Lattice, Point, Region};

/// Cells of one tile that the tile `reader` sees in its halo. Across a wrapped border a tile may be its own reader.
#[derive(Debug)]
pub(crate) struct Overlap {
    pub(crate) reader: usize,
    pub(crate) cells: Region,
    /// The reader sees each cell at its coordinates plus this shift.
    pub(crate) shift: Point,
}

/// The overlaps of `tile`, in the order of their readers.
pub(crate) fn overlaps(lattice: &Lattice, cuts: &Cuts, tile: usize) -> Vec<Overlap> {
    let own = cuts.region(tile);
    // A reader is listed once for each way around the torus by which it sees this tile.
    let mut readers: BTreeSet<(usize, Point)> = BTreeSet::new();
    for step in lattice.steps.iter().flatten() {
        let choices: Option<SmallVec<[_; 4]>> = (0..lattice.dimensions())
            .map(|dimension| {
                Some(parts_that_read(lattice, cuts, &own, dimension, step)).filter(|parts| !parts.is_empty())
            })
            .collect();
        let Some(choices) = choices else { continue };
        let end = choices.iter().map(|parts| parts.len() as i64).collect();
        Region { low: Point::from_elem(0, choices.len()), end }.for_each_point(|picks| {
            let picked = || picks.iter().zip(&choices).map(|(&pick, parts)| parts[pick as usize]);
            let reader = picked().zip(&cuts.edges).fold(0, |tile, ((part, _), edges)| tile * (edges.len() - 1) + part);
            readers.insert((reader, picked().map(|(_, shift)| shift).collect()));
        });
    }
    let in_halo = |(reader, shift): &(usize, Point)| *reader != tile || shift.iter().any(|&shift| shift != 0);
    let overlap = |(reader, shift): (usize, Point)| {
        let mut seen = lattice.padded(&cuts.region(reader));
        for (dimension, shift) in shift.iter().enumerate() {
            seen.low[dimension] -= shift;
            seen.end[dimension] -= shift;
        }
        Some(Overlap { reader, cells: own.intersection(&seen)?, shift })
    };
    readers.into_iter().filter(in_halo).filter_map(overlap).collect()
}

/// The parts of `dimension` with a cell from which `step` leads into `own`, each with the shift at which it sees `own`.
fn parts_that_read(
    lattice: &Lattice,
    cuts: &Cuts,
    own: &Region,
    dimension: usize,
    step: &[i64],
) -> SmallVec<[(usize, i64); 2]> {
    let size = lattice.sizes[dimension];
    let (mut at, mut end) = (own.low[dimension] - step[dimension], own.end[dimension] - step[dimension]);
    if lattice.border == Border::Open {
        (at, end) = (at.max(0), end.min(size));
    }
    let mut parts = SmallVec::new();
    while at < end {
        let shift = at.rem_euclid(size) - at;
        let part = cuts.part(dimension, at + shift);
        parts.push((part, shift));
        at = cuts.edges[dimension][part + 1] - shift;
    }
    parts
}
