//! Where the cells of one tile lie in its arrays.

use std::sync::{Arc, OnceLock};

use smallvec::smallvec;

use super::{DENSE, LANES, Lattice, Point, Region, STRIDE};

/// A *plane* holds one value for each cell of a tile and of its halo. In it a neighbour is a fixed distance away.
///
/// A plane big enough for the dense path has a margin of one vector at each end. So a vector of which one lane is a
/// cell of the tile or its halo lies wholly inside the plane. A smaller plane has the margin that gathering needs.
#[derive(Debug)]
pub(crate) struct Layout {
    pub(crate) lattice: Arc<Lattice>,
    /// The tile's own cells.
    pub(crate) own: Region,
    /// The tile's own cells and its halo.
    pub(crate) padded: Region,
    pub(crate) strides: Point,
    pub(crate) margin: usize,
    /// The length of a plane.
    pub(crate) len: usize,
    /// How far each listed neighbour is from a cell, unless it is `?` for ever.
    pub(crate) distances: Vec<Option<isize>>,
    cells: OnceLock<Vec<u32>>,
}

impl Layout {
    pub(crate) fn new(lattice: &Arc<Lattice>, own: Region) -> Self {
        let padded = lattice.padded(&own);
        let mut strides: Point = smallvec![0; lattice.dimensions()];
        let mut volume = 1;
        for &dimension in lattice.order.iter().rev() {
            strides[dimension] = volume;
            volume *= padded.extent(dimension);
        }
        let margin = if volume < i64::from(DENSE) { STRIDE } else { LANES };
        let distance =
            |step: &Point| step.iter().zip(&strides).map(|(step, stride)| step * stride).sum::<i64>() as isize;
        let distances = lattice.steps.iter().map(|step| step.as_ref().map(distance)).collect();
        Self {
            lattice: Arc::clone(lattice),
            own,
            padded,
            strides,
            margin,
            len: volume as usize + 2 * margin,
            distances,
            cells: OnceLock::new(),
        }
    }

    /// The words that a set of one bit per index takes.
    pub(crate) fn words(&self) -> usize {
        self.len.div_ceil(LANES)
    }

    /// The index of a point of the tile or its halo.
    pub(crate) fn index(&self, point: &[i64]) -> usize {
        let along = |dimension: usize| (point[dimension] - self.padded.low[dimension]) * self.strides[dimension];
        self.margin + (0..point.len()).map(along).sum::<i64>() as usize
    }

    pub(crate) fn index_of_cell(&self, cell: u32) -> usize {
        self.index(&self.lattice.point(cell))
    }

    pub(crate) fn coordinate(&self, index: usize, dimension: usize) -> i64 {
        let steps = (index - self.margin) as u32 / self.strides[dimension] as u32;
        self.padded.low[dimension] + i64::from(steps % self.padded.extent(dimension) as u32)
    }

    /// The number in the space of the tile's own cell at `index`.
    pub(crate) fn cell(&self, index: usize) -> u32 {
        let sizes = self.lattice.sizes.iter().enumerate();
        sizes.fold(0, |cell, (dimension, size)| cell * size + self.coordinate(index, dimension)) as u32
    }

    /// The [number](Self::cell) at each index. The table is made for the first random draw, which needs one for each cell.
    pub(crate) fn cells(&self) -> &[u32] {
        self.cells.get_or_init(|| {
            let mut cells = vec![0; self.len];
            self.for_each_cell(|index, cell| cells[index] = cell);
            cells
        })
    }

    /// Visits each of the tile's own cells with its index and its number in the space.
    pub(crate) fn for_each_cell(&self, mut visit: impl FnMut(usize, u32)) {
        let fastest = self.lattice.fastest();
        let (length, stride) = (self.own.extent(fastest) as u32, self.lattice.cell_stride(fastest) as u32);
        self.own.for_each_line(fastest, |point| {
            let (index, cell) = (self.index(point), self.lattice.cell(point));
            (0..length).for_each(|step| visit(index + step as usize, cell + step * stride));
        });
    }

    /// Visits the cells of `region` as masks of words, with the first point of the line that each mask is part of.
    pub(crate) fn for_each_word(&self, region: &Region, mut visit: impl FnMut(usize, u64, &[i64])) {
        let fastest = self.lattice.fastest();
        region.for_each_line(fastest, |point| {
            let mut index = self.index(point);
            let end = index + region.extent(fastest) as usize;
            while index < end {
                let count = (LANES - index % LANES).min(end - index);
                visit(index / LANES, u64::MAX >> (LANES - count) << (index % LANES), point);
                index += count;
            }
        });
    }
}
