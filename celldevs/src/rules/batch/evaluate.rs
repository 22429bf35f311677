//! Computes the nodes of a graph for one batch, on demand.

use super::graph::{Graph, Mask, MaskId, Number, NumberId};
use super::kernels;
use crate::grid::{Batch, LANES, Lanes, bits, window};
use crate::value::{Tolerance, UNDEFINED};
use crate::view::View;

const ALL: u64 = u64::MAX;

/// Aligned to the cache's lines, which the widest vectors fill.
#[derive(Clone)]
#[repr(align(64))]
struct Register(Lanes);

/// What is known of a node, if `batch` is the current one.
#[derive(Clone, Copy, Default)]
struct Memo {
    batch: u64,
    /// The lanes that have been computed.
    known: u64,
    /// Of a mask, its value.
    bits: u64,
}

#[derive(Default)]
pub(super) struct Registers {
    values: Vec<Register>,
    numbers: Vec<Memo>,
    masks: Vec<Memo>,
    batch: u64,
}

/// What the leaves of the graph read.
#[derive(Clone, Copy)]
struct Sources<'a> {
    graph: &'a Graph,
    view: &'a View<'a, f64, f64>,
    batch: Batch<'a>,
}

impl<'a> Sources<'a> {
    /// The array that a leaf reads, and where in it the value for index 0 would be.
    #[inline(always)]
    fn plane(&self, node: &Number) -> Option<(&'a [f64], usize)> {
        let layout = self.view.layout;
        match *node {
            Number::Neighbor { neighbor, port } => {
                Some((self.view.published, (port * layout.len).wrapping_add_signed(layout.distances[neighbor]?)))
            }
            Number::Variable(variable) => Some((self.view.states, variable * layout.len)),
            _ => None,
        }
    }

    /// On the dense path the values of a leaf need no register.
    #[inline(always)]
    fn in_place(&self, node: &Number) -> Option<&'a Lanes> {
        let Batch::Word { word, .. } = self.batch else { return None };
        self.plane(node).map(|(array, origin)| window(array, origin.wrapping_add(word * LANES)))
    }

    fn gather(&self, node: &Number, out: &mut Lanes) {
        match (self.plane(node), self.batch) {
            (Some((array, origin)), Batch::Gathered(indices)) => {
                out.iter_mut().zip(indices).for_each(|(out, &index)| *out = array[origin.wrapping_add(index as usize)]);
            }
            _ => kernels::splat(UNDEFINED, out),
        }
    }

    /// The values of a node that has been computed.
    #[inline(always)]
    fn read<'r>(&self, id: NumberId, registers: &'r [Register]) -> &'r Lanes
    where
        'a: 'r,
    {
        self.in_place(&self.graph.numbers[id.0]).unwrap_or_else(|| &registers[id.0].0)
    }
}

pub(super) struct Evaluator<'a> {
    sources: Sources<'a>,
    tolerance: Tolerance,
    registers: &'a mut Registers,
}

impl<'a> Evaluator<'a> {
    #[inline]
    pub(super) fn new(
        graph: &'a Graph,
        tolerance: Tolerance,
        view: &'a View<f64, f64>,
        batch: Batch<'a>,
        registers: &'a mut Registers,
    ) -> Self {
        if registers.numbers.len() < graph.numbers.len() {
            registers.values.resize(graph.numbers.len(), Register([0.0; LANES]));
            registers.numbers.resize(graph.numbers.len(), Memo::default());
        }
        if registers.masks.len() < graph.masks.len() {
            registers.masks.resize(graph.masks.len(), Memo::default());
        }
        registers.batch += 1;
        Self { sources: Sources { graph, view, batch }, tolerance, registers }
    }

    pub(super) fn batch(&self) -> Batch<'a> {
        self.sources.batch
    }

    /// The values of a node, which are right in the lanes `needed` at least.
    #[inline]
    pub(super) fn number(&mut self, id: NumberId, needed: u64) -> &Lanes {
        self.require(id, needed);
        self.read(id)
    }

    /// Those of the lanes `needed` in which a mask is set.
    #[inline]
    pub(super) fn mask(&mut self, id: MaskId, needed: u64) -> u64 {
        let mut memo = self.registers.masks[id.0];
        if memo.batch != self.registers.batch {
            memo = Memo { batch: self.registers.batch, known: 0, bits: 0 };
        }
        if needed & !memo.known != 0 {
            let (known, bits) = self.compute_mask(id, needed & !memo.known);
            memo.known |= known;
            memo.bits |= bits & known;
            self.registers.masks[id.0] = memo;
        }
        memo.bits & needed
    }

    #[inline(always)]
    fn read(&self, id: NumberId) -> &Lanes {
        self.sources.read(id, &self.registers.values)
    }

    /// Makes a node right in the lanes `needed`, and returns all in which it is right.
    #[inline(always)]
    fn require(&mut self, id: NumberId, needed: u64) -> u64 {
        let leaf = matches!(self.sources.graph.numbers[id.0], Number::Neighbor { .. } | Number::Variable(_));
        if leaf && matches!(self.sources.batch, Batch::Word { .. }) {
            return ALL;
        }
        let memo = self.registers.numbers[id.0];
        let known = if memo.batch == self.registers.batch { memo.known } else { 0 };
        if needed & !known == 0 {
            return known;
        }
        let known = self.compute_number(id, needed | known, known);
        self.registers.numbers[id.0] = Memo { batch: self.registers.batch, known, bits: 0 };
        known
    }

    /// A node made of instructions is computed in all lanes. One that calls a function is computed only in the lanes
    /// that are `needed` and not yet `known`.
    fn compute_number(&mut self, id: NumberId, needed: u64, known: u64) -> u64 {
        let (sources, tolerance) = (self.sources, self.tolerance);
        let node = &sources.graph.numbers[id.0];
        let mut selected = 0;
        let right = match *node {
            Number::Count { value: operand, .. } | Number::Unary(_, operand) => self.require(operand, needed),
            Number::Chain(first, ref rest) => {
                rest.iter().fold(self.require(first, needed), |right, step| right & self.require(step.1, needed))
            }
            Number::Call(_, [a, b]) => self.require(a, needed) & self.require(b, needed) & needed,
            Number::Draw { cell, arguments: [a, b], .. } => {
                self.require(cell, needed) & self.require(a, needed) & self.require(b, needed) & needed
            }
            Number::Select(mask, then, otherwise) => {
                selected = self.mask(mask, needed);
                self.require(then, selected);
                self.require(otherwise, needed & !selected);
                needed
            }
            _ => ALL,
        };
        let (operands, rest) = self.registers.values.split_at_mut(id.0);
        let (read, out) = (|id| sources.read(id, operands), &mut rest[0].0);
        match *node {
            Number::Constant(bits) => kernels::splat(f64::from_bits(bits), out),
            Number::Neighbor { .. } | Number::Variable(_) => sources.gather(node, out),
            Number::Time => kernels::splat(sources.view.milliseconds(), out),
            Number::Position(dimension) => position(sources, dimension, out),
            Number::Count { value, port } => count(sources, read(value), port, tolerance, out),
            Number::Unary(unary, operand) => kernels::unary(unary, read(operand), out),
            Number::Chain(first, ref rest) => {
                kernels::chain(read(first), rest.iter().map(|step| (step.0, read(step.1))), tolerance, out);
            }
            Number::Call(function, [a, b]) => {
                let (a, b) = (read(a), read(b));
                bits(needed & !known).for_each(|lane| out[lane] = function.apply([a[lane], b[lane]], tolerance));
            }
            Number::Draw { distribution, stream, cell, arguments: [a, b] } => {
                let (streams, cell, a, b) = (sources.view.streams.branch(stream), read(cell), read(a), read(b));
                for lane in bits(needed & !known) {
                    out[lane] = distribution.draw([a[lane], b[lane]], &mut streams.of_cell(cell[lane] as u32));
                }
            }
            Number::Select(_, then, otherwise) => kernels::select(selected, read(then), read(otherwise), out),
        }
        right
    }

    /// The lanes in which the mask is now known, `needed` among them, and its value there.
    fn compute_mask(&mut self, id: MaskId, needed: u64) -> (u64, u64) {
        let graph = self.sources.graph;
        match graph.masks[id.0] {
            Mask::Constant(holds) => (ALL, if holds { ALL } else { 0 }),
            Mask::Not(operand) => (needed, !self.mask(operand, needed)),
            Mask::All(ref operands) => (needed, self.surviving(operands, needed, true)),
            Mask::Any(ref operands) => (needed, !self.surviving(operands, needed, false)),
            Mask::Holds(comparison, a, b) => {
                let known = self.require(a, needed) & self.require(b, needed);
                (known, kernels::holds(comparison, self.read(a), self.read(b), self.tolerance))
            }
            Mask::Fails(comparison, a, b) => {
                let known = self.require(a, needed) & self.require(b, needed);
                (known, kernels::fails(comparison, self.read(a), self.read(b), self.tolerance))
            }
            Mask::Within(x, low, high) => {
                (self.require(x, needed), kernels::within(self.read(x), f64::from_bits(low), f64::from_bits(high)))
            }
            Mask::Test(predicate, x) => (self.require(x, needed), kernels::test(predicate, self.read(x))),
        }
    }

    /// Those of `lanes` in which every operand is `value`. An operand is computed only for the lanes still left.
    #[inline(always)]
    fn surviving(&mut self, operands: &[MaskId], mut lanes: u64, value: bool) -> u64 {
        for &operand in operands {
            let set = self.mask(operand, lanes);
            lanes &= if value { set } else { !set };
            if lanes == 0 {
                break;
            }
        }
        lanes
    }
}

fn position(sources: Sources, dimension: usize, out: &mut Lanes) {
    let layout = sources.view.layout;
    let lanes = match sources.batch {
        Batch::Word { .. } => LANES,
        Batch::Gathered(indices) => indices.len(),
    };
    for (lane, place) in out[..lanes].iter_mut().enumerate() {
        *place = (sources.batch.index(lane) as i64 - layout.margin as i64) as f64;
    }
    let (stride, extent, low) =
        (layout.strides[dimension], layout.padded.extent(dimension), layout.padded.low[dimension]);
    kernels::position(stride as f64, extent as f64, low as f64, out);
}

fn count(sources: Sources, value: &Lanes, port: usize, tolerance: Tolerance, out: &mut Lanes) {
    let mut gathered = [0.0; LANES];
    kernels::splat(0.0, out);
    for neighbor in 0..sources.view.layout.distances.len() {
        let node = Number::Neighbor { neighbor, port };
        let seen = sources.in_place(&node).unwrap_or_else(|| {
            sources.gather(&node, &mut gathered);
            &gathered
        });
        kernels::count(seen, value, tolerance, out);
    }
}
