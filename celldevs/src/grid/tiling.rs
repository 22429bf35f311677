//! Cutting a space into tiles.

use smallvec::SmallVec;

use super::{LANES, Lattice, Region};

/// The values of a tile and the outputs that wait in it then take about half a megabyte, which a core's cache holds.
const VALUES_IN_A_TILE: u64 = 1 << 15;

/// A tile is not cut below this size for the sake of the cache, since its batches would no longer be full.
const CELLS_WORTH_A_TILE: u64 = 1 << 12;

/// With this many tiles for each worker, a partition can balance an uneven load.
const TILES_FOR_A_WORKER: u64 = 4;

/// A tile is not cut below this size for the sake of balance, since each costs its halo and some messages in every round.
const CELLS_WORTH_BALANCING: u64 = 1 << 13;

/// How a space is cut into tiles. No result depends on it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tiling {
    size: Size,
    /// Pairs of a dimension and a coordinate at which a tile must begin.
    faces: Vec<(usize, i64)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Size {
    ForWorkers(u32),
    Side(u32),
}

impl Tiling {
    /// Tiles that fit the cache, and enough of them to share among `workers`.
    pub fn for_workers(workers: u32) -> Self {
        Self { size: Size::ForWorkers(workers.max(1)), faces: Vec::new() }
    }

    /// Tiles of `side` cells in every dimension. With 1 every cell is an atomic model of its own.
    pub fn with_side(side: u32) -> Self {
        Self { size: Size::Side(side.max(1)), faces: Vec::new() }
    }

    /// Also keeps every tile wholly inside or wholly outside the box with the corners `low` and `high`, inclusive.
    #[must_use]
    pub fn along(mut self, low: &[u32], high: &[u32]) -> Self {
        for (dimension, (&a, &b)) in low.iter().zip(high).enumerate() {
            self.faces.extend([(dimension, i64::from(a.min(b))), (dimension, i64::from(a.max(b)) + 1)]);
        }
        self
    }

    /// Cuts a space, unless that would make more than `most` tiles.
    pub(crate) fn cut(&self, lattice: &Lattice, planes: usize, most: u64) -> Option<Cuts> {
        let parts = match self.size {
            Size::Side(side) => lattice.sizes.iter().map(|&size| (size as u64).div_ceil(side.into())).collect(),
            Size::ForWorkers(workers) => fitting_parts(lattice, planes as u64, workers.into()),
        };
        if parts.iter().product::<u64>() > most {
            return None;
        }
        let edges = lattice.sizes.iter().zip(parts).enumerate().map(|(dimension, (&size, parts))| {
            let regular = (0..=parts as i64).map(|part| match self.size {
                Size::Side(side) => (part * i64::from(side)).min(size),
                Size::ForWorkers(_) => part * size / parts as i64,
            });
            let faces = self.faces.iter().filter(|face| face.0 == dimension && face.1 < size).map(|face| face.1);
            let mut edges: Vec<i64> = regular.chain(faces).collect();
            edges.sort_unstable();
            edges.dedup();
            edges
        });
        Some(Cuts { edges: edges.collect() }).filter(|cuts| cuts.tiles() as u64 <= most)
    }
}

impl Default for Tiling {
    fn default() -> Self {
        Self::for_workers(1)
    }
}

/// Chooses into how many parts to cut each dimension: first so that the workers get equal shares, and then so that
/// tiles fit the cache.
fn fitting_parts(lattice: &Lattice, planes: u64, workers: u64) -> Vec<u64> {
    let cells = lattice.whole().volume();
    let size = |dimension: usize| lattice.sizes[dimension] as u64;
    // A cut costs its halo. Across the fastest dimension it also breaks vectors, and its halo goes cell by cell.
    let best = |parts: &[u64], can_cut: &dyn Fn(usize) -> bool| {
        let gain = |dimension: usize| {
            let halo = (lattice.before[dimension] + lattice.after[dimension]).max(1) as f64;
            let breakage = if dimension == lattice.fastest() { LANES as f64 / 4.0 } else { 1.0 };
            size(dimension) as f64 / parts[dimension] as f64 / halo / breakage
        };
        (0..parts.len()).rev().filter(|&dimension| can_cut(dimension)).max_by(|&a, &b| gain(a).total_cmp(&gain(b)))
    };

    let bands = if workers == 1 { 1 } else { (cells / workers / CELLS_WORTH_BALANCING).clamp(1, TILES_FOR_A_WORKER) };
    let mut shares = vec![1; lattice.dimensions()];
    for factor in prime_factors(workers * bands).into_iter().rev() {
        let evenly = best(&shares, &|dimension| shares[dimension] * factor <= size(dimension));
        if let Some(dimension) = evenly.or_else(|| best(&shares, &|dimension| shares[dimension] < size(dimension))) {
            shares[dimension] = size(dimension).min(shares[dimension] * factor);
        }
    }

    let wanted = cells.div_ceil((VALUES_IN_A_TILE / planes).max(CELLS_WORTH_A_TILE));
    let mut parts = shares.clone();
    while parts.iter().product::<u64>() < wanted {
        // Below the width of its halo a tile gets no smaller in memory.
        let least = |dimension: usize| lattice.before[dimension].max(lattice.after[dimension]).max(1) as u64;
        let can_cut = |dimension: usize| size(dimension) / (parts[dimension] + shares[dimension]) >= least(dimension);
        let Some(dimension) = best(&parts, &can_cut) else { break };
        parts[dimension] += shares[dimension];
    }
    parts
}

/// The prime factors of `number`, rising.
fn prime_factors(mut number: u64) -> Vec<u64> {
    let (mut factors, mut factor) = (Vec::new(), 2);
    while factor * factor <= number {
        if number.is_multiple_of(factor) {
            factors.push(factor);
            number /= factor;
        } else {
            factor += 1;
        }
    }
    factors.extend((number > 1).then_some(number));
    factors
}

/// A grid of tiles, numbered as cells are.
#[derive(Debug)]
pub(crate) struct Cuts {
    /// For each dimension the coordinates at which tiles begin, and last the size of the space.
    pub(crate) edges: Vec<Vec<i64>>,
}

impl Cuts {
    pub(crate) fn tiles(&self) -> usize {
        self.edges.iter().map(|edges| edges.len() - 1).product()
    }

    pub(crate) fn region(&self, tile: usize) -> Region {
        let mut rest = tile;
        let mut region = Region { low: SmallVec::new(), end: SmallVec::new() };
        for edges in self.edges.iter().rev() {
            let part = rest % (edges.len() - 1);
            rest /= edges.len() - 1;
            region.low.insert(0, edges[part]);
            region.end.insert(0, edges[part + 1]);
        }
        region
    }

    /// Which part of `dimension` holds a coordinate of the space.
    pub(crate) fn part(&self, dimension: usize, coordinate: i64) -> usize {
        self.edges[dimension].partition_point(|&edge| edge <= coordinate) - 1
    }

    pub(crate) fn tile_at(&self, point: &[i64]) -> usize {
        let parts = point.iter().enumerate().map(|(dimension, &at)| self.part(dimension, at));
        parts.zip(&self.edges).fold(0, |tile, (part, edges)| tile * (edges.len() - 1) + part)
    }
}
