//! Which cells a line of a file of values or variables sets.

use smallvec::SmallVec;

use super::coordinates::{Region, bracketed};
use crate::{
    cdpp::{Problems, limits, text::Span},
    grid,
};

/// Finds the cells of one space that the lines of one file name.
pub(crate) struct Targets<'a> {
    space: Span<'a>,
    dims: &'a [u32],
    wrapped: bool,
    /// The number of cells that the ranges so far have set.
    in_ranges: u64,
}

/// A box of at least one cell, which may reach across a wrapped border.
pub(crate) struct Cells<'a> {
    region: grid::Region,
    dims: &'a [u32],
}

impl<'a> Targets<'a> {
    pub(crate) fn new(space: Span<'a>, dims: &'a [u32], wrapped: bool) -> Self {
        Self { space, dims, wrapped, in_ranges: 0 }
    }

    /// The cells that `named` stands for, if there are any. What may not be meant gets a warning.
    pub(crate) fn cells(&mut self, named: &Region<'_>, problems: &mut Problems) -> Option<Cells<'a>> {
        let (span, space, dims) = (named.span, self.space, self.dims);
        if named.low.len() != dims.len() {
            let (given, needed) = (named.low.len(), dims.len());
            return problems
                .check(Err(span.error(format!("`{span}` has {given} coordinates, but the space has {needed}"))));
        }
        let written = grid::Region { low: named.low.clone(), end: named.high.iter().map(|high| high + 1).collect() };
        let inside = |corner: &[i64]| corner.iter().zip(dims).all(|(&at, &size)| (0..size.into()).contains(&at));
        let cells = if inside(&named.low) && inside(&named.high) {
            Cells { region: written, dims }
        } else if self.wrapped {
            let cells = Cells::wrapping(written, dims);
            let (size, first) = (bracketed(dims), bracketed(&cells.fold(&named.low)));
            let sets = if named.low == named.high { "sets" } else { "sets the cells from" };
            problems.push(span.warning(format!(
                "`{span}` reaches outside `{space}`, whose size is {size}; it wraps round and {sets} {first}"
            )));
            cells
        } else {
            let size = bracketed(dims);
            problems.push(span.warning(format!("a cell outside `{space}`, whose size is {size}, is ignored")));
            let whole = grid::Region {
                low: dims.iter().map(|_| 0).collect(),
                end: dims.iter().map(|&size| size.into()).collect(),
            };
            Cells { region: written.intersection(&whole)?, dims }
        };
        if named.low != named.high {
            problems.push(span.warning("a range sets all its cells, where CD++ sets only its first corner"));
            self.in_ranges += cells.region.volume();
            if self.in_ranges > limits::CELLS_IN_RANGES {
                let error =
                    span.error(format!("the ranges set more cells than the limit of {}", limits::CELLS_IN_RANGES));
                return problems.check(Err(error.with_help("give the commonest value in the model file")));
            }
        }
        Some(cells)
    }
}

impl<'a> Cells<'a> {
    /// Cuts `region` down so that it goes round the space at most once.
    fn wrapping(mut region: grid::Region, dims: &'a [u32]) -> Self {
        for ((end, low), &size) in region.end.iter_mut().zip(&region.low).zip(dims) {
            *end = (*end).min(low + i64::from(size));
        }
        Self { region, dims }
    }

    fn fold(&self, point: &[i64]) -> SmallVec<[u32; 4]> {
        point.iter().zip(self.dims).map(|(at, &size)| at.rem_euclid(size.into()) as u32).collect()
    }

    /// Visits the coordinates of each cell, up to the first error.
    pub(crate) fn try_for_each<E>(&self, mut visit: impl FnMut(&[u32]) -> Result<(), E>) -> Result<(), E> {
        let mut outcome = Ok(());
        self.region.for_each_point(|point| {
            if outcome.is_ok() {
                outcome = visit(&self.fold(point));
            }
        });
        outcome
    }
}
