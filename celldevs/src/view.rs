//! What the cells of a tile can read while they compute.

use warpdevs_kernel::{Random, Time};

use crate::{grid::Layout, value::UNDEFINED};

/// The arrays of a tile in one round. They do not change until every cell has computed.
pub(crate) struct View<'a> {
    pub(crate) layout: &'a Layout,
    /// A plane for each port: what each cell last gave out.
    pub(crate) published: &'a [f64],
    /// A plane for each variable.
    pub(crate) variables: &'a [f64],
    pub(crate) now: Time,
    pub(crate) streams: Streams,
}

impl View<'_> {
    /// What the cell at `index` sees on `port` of its neighbour number `neighbor`.
    #[inline]
    pub(crate) fn neighbor(&self, index: usize, neighbor: usize, port: usize) -> f64 {
        let Some(distance) = self.layout.distances[neighbor] else { return UNDEFINED };
        self.published[(port * self.layout.len + index).wrapping_add_signed(distance)]
    }

    #[inline]
    pub(crate) fn variable(&self, index: usize, variable: usize) -> f64 {
        self.variables[variable * self.layout.len + index]
    }

    pub(crate) fn milliseconds(&self) -> f64 {
        let nanos = self.now.nanos();
        (nanos / 1_000_000) as f64 + (nanos % 1_000_000) as f64 / 1e6
    }
}

/// The random streams of a space in one round.
///
/// A cell computes at most once in a round. So a stream that is a function of the seed, the space, the round, the cell
/// and the place in the rules needs no state to be saved or undone, and a draw that is skipped moves no other.
#[derive(Clone, Copy)]
pub(crate) struct Streams(pub(crate) u64);

impl Streams {
    pub(crate) fn new(seed: u64, space: u64, now: Time, round: u32) -> Self {
        Self(seed).branch(space).branch(now.nanos()).branch(round.into())
    }

    /// Streams that are independent of those of any other `name`.
    pub(crate) fn branch(self, name: u64) -> Self {
        Self(rand::RngCore::next_u64(&mut Random::new(self.0, name)))
    }

    #[inline]
    pub(crate) fn of_cell(self, cell: u32) -> Random {
        Random::new(self.0, cell.into())
    }

    /// The first uniform draw from a cell's stream.
    #[inline(always)]
    pub(crate) fn uniform_of_cell(self, cell: u32) -> f64 {
        Random::first_uniform(self.0, cell.into())
    }
}
