//! Computes the nodes of a graph for one batch, on demand.

use super::{
    graph::{Graph, Lineage, Mask, MaskId, Number, NumberId},
    kernels,
    operands::{Operands, Register, Windows, gather},
};
use crate::{
    grid::{Batch, LANES, Lanes, Layout, bits},
    value::Tolerance,
    view::View,
};

const ALL: u64 = u64::MAX;

/// What is known of a node.
#[derive(Clone, Copy, Default)]
struct Memo {
    /// The last batch for which it is true.
    until: u64,
    /// The lanes that have been computed.
    known: u64,
    /// Of a mask, its value.
    bits: u64,
}

/// Batches are numbered on and on, so nothing is cleared between them.
#[derive(Default)]
pub(super) struct Registers {
    values: Vec<Register>,
    numbers: Vec<Memo>,
    masks: Vec<Memo>,
    batch: u64,
    last_of_round: u64,
}

impl Registers {
    /// Starts a round of so many batches.
    pub(super) fn prepare(&mut self, graph: &Graph, batches: usize) {
        if self.numbers.len() < graph.numbers.len() {
            self.values.resize(graph.numbers.len(), Register([0.0; LANES]));
            self.numbers.resize(graph.numbers.len(), Memo::default());
        }
        if self.masks.len() < graph.masks.len() {
            self.masks.resize(graph.masks.len(), Memo::default());
        }
        self.batch = self.last_of_round;
        self.last_of_round += batches as u64;
    }

    #[inline(always)]
    fn current(&self, memo: Memo) -> Memo {
        if memo.until >= self.batch { memo } else { Memo::default() }
    }

    #[inline(always)]
    fn expiry(&self, lineage: Lineage) -> u64 {
        if lineage.varies { self.batch } else { self.last_of_round }
    }
}

pub(super) struct Evaluator<'a> {
    graph: &'a Graph,
    tolerance: Tolerance,
    view: &'a View<'a, f64, f64>,
    pub(super) batch: Batch<'a>,
    windows: Windows<'a>,
    registers: &'a mut Registers,
}

impl<'a> Evaluator<'a> {
    #[inline]
    pub(super) fn new(
        graph: &'a Graph,
        tolerance: Tolerance,
        view: &'a View<f64, f64>,
        batch: Batch<'a>,
        windows: Windows<'a>,
        registers: &'a mut Registers,
    ) -> Self {
        registers.batch += 1;
        Self { graph, tolerance, view, batch, windows, registers }
    }

    /// The values of a node, which are right in the lanes `needed` at least.
    #[inline]
    pub(super) fn number(&mut self, id: NumberId, needed: u64) -> &Lanes {
        self.require(id, needed);
        self.read(id)
    }

    /// Those of the lanes `needed` in which a mask is set.
    #[inline(always)]
    pub(super) fn mask(&mut self, id: MaskId, needed: u64) -> u64 {
        let mut memo = self.registers.current(self.registers.masks[id.0]);
        if needed & !memo.known != 0 {
            let (known, bits) = self.compute_mask(id, needed & !memo.known);
            let until = self.registers.expiry(self.graph.mask_lineages[id.0]);
            memo = Memo { until, known: memo.known | known, bits: memo.bits | bits & known };
            self.registers.masks[id.0] = memo;
        }
        memo.bits & needed
    }

    #[inline(always)]
    fn read(&self, id: NumberId) -> &Lanes {
        Operands { windows: self.windows, registers: &self.registers.values }.get(id)
    }

    /// Makes a node right in the lanes `needed`, and returns all in which it is right.
    #[inline(always)]
    fn require(&mut self, id: NumberId, needed: u64) -> u64 {
        if self.windows.get(id).is_some() {
            return ALL;
        }
        let known = self.registers.current(self.registers.numbers[id.0]).known;
        if needed & !known == 0 { known } else { self.compute_number(id, needed | known, known) }
    }

    #[inline(always)]
    fn require_all(&mut self, ids: impl IntoIterator<Item = NumberId>, needed: u64) -> u64 {
        let mut right = ALL;
        for id in ids {
            right &= self.require(id, needed);
        }
        right
    }

    /// A node made of instructions is computed in all lanes. One that calls a function is computed only in the lanes
    /// that are `needed` and not yet `known`.
    fn compute_number(&mut self, id: NumberId, needed: u64, known: u64) -> u64 {
        let Self { graph, tolerance, view, batch, windows, .. } = *self;
        let node = &graph.numbers[id.0];
        let mut selected = 0;
        let right = match *node {
            Number::Unary(_, operand) => self.require(operand, needed),
            Number::Count(value, ref neighbors) => {
                self.require(value, needed) & self.require_all(neighbors.iter().copied(), needed)
            }
            Number::Chain(first, ref rest) => {
                self.require(first, needed) & self.require_all(rest.iter().map(|step| step.1), needed)
            }
            Number::Call(_, arguments) => self.require_all(arguments, needed) & needed,
            Number::Draw { cell, arguments: [a, b], .. } => self.require_all([cell, a, b], needed) & needed,
            Number::Select(mask, then, otherwise) => {
                selected = self.mask(mask, needed);
                self.require(then, selected);
                self.require(otherwise, needed & !selected);
                needed
            }
            _ => ALL,
        };
        let until = self.registers.expiry(graph.number_lineages[id.0]);
        self.registers.numbers[id.0] = Memo { until, known: right, bits: 0 };

        let (registers, above) = self.registers.values.split_at_mut(id.0);
        let (operands, out) = (Operands { windows, registers }, &mut above[0].0);
        match *node {
            Number::Constant(bits) => kernels::splat(f64::from_bits(bits), out),
            Number::Neighbor { .. } | Number::Variable(_) => gather(node, view, batch, out),
            Number::Time => kernels::splat(view.milliseconds(), out),
            Number::Position(dimension) => position(view.layout, batch, dimension, out),
            Number::Count(value, ref neighbors) => match graph.constant(value).filter(|value| !value.is_nan()) {
                Some(value) => {
                    kernels::count_within(value - tolerance.0, value + tolerance.0, neighbors, &operands, out)
                }
                None => kernels::count(operands.get(value), neighbors, &operands, tolerance, out),
            },
            Number::Unary(unary, operand) => kernels::unary(unary, operands.get(operand), out),
            Number::Chain(first, ref rest) => kernels::chain(first, rest, &operands, tolerance, out),
            Number::Call(function, [a, b]) => {
                let (a, b) = (operands.get(a), operands.get(b));
                bits(needed & !known).for_each(|lane| out[lane] = function.apply([a[lane], b[lane]], tolerance));
            }
            Number::Draw { distribution, stream, cell, arguments: [a, b] } => {
                let (streams, [cell, a, b]) = (view.streams.branch(stream), [cell, a, b].map(|id| operands.get(id)));
                for lane in bits(needed & !known) {
                    out[lane] = distribution.draw([a[lane], b[lane]], &mut streams.of_cell(cell[lane] as u32));
                }
            }
            Number::Select(_, a, b) => kernels::select(selected, operands.get(a), operands.get(b), out),
        }
        right
    }

    /// The lanes in which the mask is now known, `needed` among them, and its value there.
    fn compute_mask(&mut self, id: MaskId, needed: u64) -> (u64, u64) {
        match self.graph.masks[id.0] {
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

fn position(layout: &Layout, batch: Batch, dimension: usize, out: &mut Lanes) {
    match batch {
        Batch::Word { word, .. } => kernels::ascending((word * LANES) as f64, out),
        Batch::Gathered(indices) => out.iter_mut().zip(indices).for_each(|(out, &index)| *out = index.into()),
    }
    kernels::position(layout, dimension, out);
}
