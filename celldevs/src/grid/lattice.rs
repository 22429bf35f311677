//! The shape of a space: its sizes, its border and its neighbourhood.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::{LANES, Region};

/// Coordinates, or a difference of them.
pub(crate) type Point = SmallVec<[i64; 4]>;

/// What lies beyond the last cell of a space.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Border {
    /// Nothing: a neighbour there is `?`.
    #[default]
    Open,
    /// The first cell again, in every dimension.
    Wrapped,
}

#[derive(Debug)]
pub(crate) struct Lattice {
    pub(crate) sizes: Point,
    pub(crate) border: Border,
    /// For each listed offset, the shortest step to the same cell. `None` where the neighbour is `?` for ever.
    pub(crate) steps: Vec<Option<Point>>,
    /// Offsets, by their place in the list, that wrap onto the same cell as an earlier one, each with that one.
    pub(crate) aliases: Vec<(usize, usize)>,
    /// How far the neighbourhood reaches toward lower and toward higher coordinates.
    pub(crate) before: Point,
    pub(crate) after: Point,
    /// The dimensions as a tile's arrays hold them, from the slowest to the fastest.
    pub(crate) order: SmallVec<[usize; 4]>,
}

impl Lattice {
    /// `offsets` are distinct.
    pub(crate) fn new(sizes: Point, border: Border, offsets: &[Point]) -> Self {
        let mut first_to_reach = FxHashMap::default();
        let mut aliases = Vec::new();
        let mut steps = Vec::new();
        for (place, offset) in offsets.iter().enumerate() {
            steps.push(shortest_step(&sizes, border, offset).filter(|step| {
                let first = *first_to_reach.entry(step.clone()).or_insert(place);
                let fed = first == place || offset.iter().all(|&distance| distance == 0);
                aliases.extend((!fed).then_some((place, first)));
                fed
            }));
        }
        let reach = |sign: i64| {
            let farthest =
                |dimension: usize| steps.iter().flatten().map(|step| sign * step[dimension]).fold(0, i64::max);
            (0..sizes.len()).map(farthest).collect()
        };
        // A few layers in the last dimension would leave most lanes of a vector to the halo.
        let mut order: SmallVec<[usize; 4]> = (0..sizes.len()).collect();
        if sizes[sizes.len() - 1] < LANES as i64 {
            order.sort_by_key(|&dimension| sizes[dimension]);
        }
        Self { before: reach(-1), after: reach(1), sizes, border, steps, aliases, order }
    }

    pub(crate) fn dimensions(&self) -> usize {
        self.sizes.len()
    }

    /// The dimension along which cells lie side by side in a tile's arrays.
    pub(crate) fn fastest(&self) -> usize {
        self.order[self.order.len() - 1]
    }

    pub(crate) fn whole(&self) -> Region {
        Region { low: smallvec![0; self.dimensions()], end: self.sizes.clone() }
    }

    /// `region` with the halo that its cells read.
    pub(crate) fn padded(&self, region: &Region) -> Region {
        Region {
            low: region.low.iter().zip(&self.before).map(|(low, before)| low - before).collect(),
            end: region.end.iter().zip(&self.after).map(|(end, after)| end + after).collect(),
        }
    }

    /// The number of the cell at a point of the space, the last coordinate running fastest.
    pub(crate) fn cell(&self, point: &[i64]) -> u32 {
        point.iter().zip(&self.sizes).fold(0, |cell, (at, size)| cell * size + at) as u32
    }

    /// The cell that a point inside or outside the space stands for.
    pub(crate) fn cell_seen_at(&self, point: &[i64]) -> Option<u32> {
        let wrapped: Point = point.iter().zip(&self.sizes).map(|(at, size)| at.rem_euclid(*size)).collect();
        (self.border == Border::Wrapped || wrapped[..] == *point).then(|| self.cell(&wrapped))
    }

    pub(crate) fn point(&self, cell: u32) -> Point {
        let mut rest = i64::from(cell);
        let mut point = self.sizes.clone();
        for at in point.iter_mut().rev() {
            (*at, rest) = (rest % *at, rest / *at);
        }
        point
    }

    /// How much a cell's number grows with one step along `dimension`.
    pub(crate) fn cell_stride(&self, dimension: usize) -> i64 {
        self.sizes[dimension + 1..].iter().product()
    }
}

fn shortest_step(sizes: &[i64], border: Border, offset: &[i64]) -> Option<Point> {
    let shortest = |(&distance, &size): (&i64, &i64)| match border {
        Border::Open => (distance.unsigned_abs() < size as u64).then_some(distance),
        Border::Wrapped => {
            let forward = distance.rem_euclid(size);
            Some(if 2 * forward > size { forward - size } else { forward })
        }
    };
    offset.iter().zip(sizes).map(shortest).collect()
}

/// Coordinates as CD++ writes them: `(2,3)`.
pub(crate) fn show(point: &[impl ToString]) -> String {
    format!("({})", point.iter().map(ToString::to_string).collect::<Vec<_>>().join(","))
}
