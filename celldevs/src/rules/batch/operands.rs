//! Where the values of nodes are: in the tile's arrays, or in registers.

use super::graph::{Graph, Number, NumberId};
use crate::{
    grid::{LANES, Lanes, Register},
    view::View,
};

/// The array that a neighbour or a variable is read from, and where in it the value for index 0 would be.
#[inline]
pub(super) fn source<'a>(node: &Number, view: &View<'a>) -> (&'a [f64], usize) {
    let layout = view.layout;
    match *node {
        Number::Neighbor { neighbor, port } => {
            let distance = layout.distances[neighbor].expect("a neighbour that is `?` for ever is a constant");
            (view.published, (port * layout.len).wrapping_add_signed(distance))
        }
        Number::Variable(variable) => (view.variables, variable * layout.len),
        _ => unreachable!("only neighbours and variables lie in arrays"),
    }
}

/// On the dense path a neighbour or a variable is read where it lies.
#[derive(Default)]
pub(super) struct InPlace<'a> {
    /// For each node, the values that it has for the cells from `first_word` on, or none if it must be computed.
    arrays: Vec<&'a [f64]>,
    first_word: usize,
}

impl<'a> InPlace<'a> {
    /// Words must come in rising order.
    #[inline]
    pub(super) fn at(&mut self, word: usize, graph: &Graph, view: &View<'a>) -> Windows<'_> {
        if self.arrays.is_empty() {
            self.arrays.resize(graph.numbers.len(), &[]);
            for id in &graph.reads {
                let (array, origin) = source(&graph.numbers[id.0].0, view);
                self.arrays[id.0] = &array[origin.wrapping_add(word * LANES)..];
            }
            self.first_word = word;
        }
        Windows { arrays: &self.arrays, start: (word - self.first_word) * LANES }
    }
}

/// The nodes that one batch reads in place.
#[derive(Clone, Copy)]
pub(super) struct Windows<'a> {
    arrays: &'a [&'a [f64]],
    start: usize,
}

impl<'a> Windows<'a> {
    /// The sparse path gathers all that it reads into registers.
    pub(super) const NONE: Self = Self { arrays: &[], start: 0 };

    #[inline(always)]
    pub(super) fn get(&self, id: NumberId) -> Option<&'a Lanes> {
        self.arrays.get(id.0)?.get(self.start..)?.first_chunk()
    }
}

/// Reads the nodes that are in place or have been computed.
#[derive(Clone, Copy)]
pub(super) struct Operands<'a> {
    pub(super) windows: Windows<'a>,
    pub(super) registers: &'a [Register],
}

impl<'a> Operands<'a> {
    #[inline(always)]
    pub(super) fn get(&self, id: NumberId) -> &'a Lanes {
        match self.windows.get(id) {
            Some(window) => window,
            None => self.registers[id.0].lanes(),
        }
    }
}
