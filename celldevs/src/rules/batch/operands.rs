//! Where the values of nodes are: in the tile's arrays, or in registers.

use super::graph::{Graph, Number, NumberId};
use crate::{
    grid::{Batch, LANES, Lanes},
    view::View,
};

/// Aligned to the cache's lines, which the widest vectors fill.
#[derive(Clone)]
#[repr(align(64))]
pub(super) struct Register(pub(super) Lanes);

/// The array that a neighbour or a variable is read from, and where in it the value for index 0 would be.
fn source<'a>(node: &Number, view: &View<'a, f64, f64>) -> Option<(&'a [f64], usize)> {
    let layout = view.layout;
    match *node {
        Number::Neighbor { neighbor, port } => {
            Some((view.published, (port * layout.len).wrapping_add_signed(layout.distances[neighbor]?)))
        }
        Number::Variable(variable) => Some((view.states, variable * layout.len)),
        _ => None,
    }
}

/// On the sparse path a neighbour or a variable is copied to its register.
pub(super) fn gather(node: &Number, view: &View<f64, f64>, batch: Batch, out: &mut Lanes) {
    if let (Batch::Gathered(indices), Some((array, origin))) = (batch, source(node, view)) {
        out.iter_mut().zip(indices).for_each(|(out, &index)| *out = array[origin.wrapping_add(index as usize)]);
    }
}

/// On the dense path it is read where it lies.
#[derive(Default)]
pub(super) struct InPlace<'a> {
    /// For each node, the values that it has for the cells from `first_word` on. Empty if it must be computed.
    arrays: Vec<&'a [f64]>,
    first_word: usize,
}

impl<'a> InPlace<'a> {
    /// Words must come in rising order.
    #[inline]
    pub(super) fn of(&mut self, batch: Batch, graph: &Graph, view: &View<'a, f64, f64>) -> Windows<'_> {
        let Batch::Word { word, .. } = batch else { return Windows { arrays: &[], start: 0 } };
        if self.arrays.is_empty() {
            let rest = |(array, origin): (&'a [f64], usize)| &array[origin.wrapping_add(word * LANES)..];
            self.arrays.extend(graph.numbers.iter().map(|node| source(node, view).map_or(&[][..], rest)));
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
            None => &self.registers[id.0].0,
        }
    }
}
