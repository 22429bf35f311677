//! Computes the nodes of a graph for one batch, on demand.

use super::{
    graph::{Graph, Mask, MaskId, Number, NumberId, Part, Traits},
    kernels,
    operands::{Operands, Windows, source},
};
use crate::{
    grid::{Batch, LANES, Lanes, Layout, Register, bits},
    rules::{CellPorts, logic::Comparison},
    tuples::{Tuples, tuple_lanes},
    value::{Tolerance, UNDEFINED},
    view::{Streams, View},
};

const ALL: u64 = u64::MAX;

/// The lanes in which a mask is known to be set, and those in which it is known to be clear.
#[derive(Clone, Copy, Default)]
struct Bits {
    set: u64,
    clear: u64,
}

impl Bits {
    #[inline(always)]
    fn new(known: u64, value: u64) -> Self {
        Self { set: known & value, clear: known & !value }
    }
}

/// What is known of a node, up to the tick `until`.
#[derive(Clone, Copy, Default)]
struct Memo<T> {
    until: u64,
    known: T,
}

/// Each batch has a later tick than all before it, so nothing is cleared between batches or rounds.
#[derive(Default)]
pub(super) struct Registers {
    values: Vec<Register>,
    /// Room for the partial results of a chain.
    spare: Register,
    /// For each number, the lanes in which its register is right.
    numbers: Vec<Memo<u64>>,
    masks: Vec<Memo<Bits>>,
    tick: u64,
    end_of_round: u64,
}

impl Registers {
    pub(super) fn start_round(&mut self, graph: &Graph) {
        /// A plane has at most 2³¹ cells, and each is in at most two batches.
        const MOST_BATCHES: u64 = 1 << 32;
        if self.end_of_round > u64::MAX - MOST_BATCHES {
            *self = Self::default();
        }
        if self.numbers.len() < graph.numbers.len() {
            self.values.resize(graph.numbers.len(), Register::default());
            self.numbers.resize(graph.numbers.len(), Memo::default());
        }
        if self.masks.len() < graph.masks.len() {
            self.masks.resize(graph.masks.len(), Memo::default());
        }
        self.tick = self.end_of_round;
        self.end_of_round += MOST_BATCHES;
    }

    #[inline(always)]
    fn recall<T: Default>(&self, memo: Memo<T>) -> T {
        if memo.until >= self.tick { memo.known } else { T::default() }
    }

    #[inline(always)]
    fn memo<T>(&self, traits: Traits, known: T) -> Memo<T> {
        Memo { until: if traits.varies { self.tick } else { self.end_of_round }, known }
    }
}

/// What is the same for all batches of a round.
#[derive(Clone, Copy)]
pub(super) struct Surroundings<'a> {
    pub(super) graph: &'a Graph,
    pub(super) tolerance: Tolerance,
    pub(super) view: &'a View<'a>,
    pub(super) ports: &'a dyn CellPorts,
}

pub(super) struct Evaluator<'a> {
    surroundings: Surroundings<'a>,
    pub(super) batch: Batch<'a>,
    /// The lanes that hold a cell. The others may hold any bits.
    lanes: u64,
    windows: Windows<'a>,
    registers: &'a mut Registers,
    pub(super) tuples: &'a mut Tuples,
}

impl<'a> Evaluator<'a> {
    #[inline]
    pub(super) fn new(
        surroundings: Surroundings<'a>,
        batch: Batch<'a>,
        windows: Windows<'a>,
        registers: &'a mut Registers,
        tuples: &'a mut Tuples,
    ) -> Self {
        registers.tick += 1;
        Self { surroundings, batch, lanes: batch.lanes(), windows, registers, tuples }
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
        self.bits(id, needed).set & needed
    }

    /// The values of a node that has been required.
    #[inline(always)]
    pub(super) fn read(&self, id: NumberId) -> &Lanes {
        Operands { windows: self.windows, registers: &self.registers.values }.get(id)
    }

    /// Makes a node right in the lanes `needed`, and returns all in which it is right.
    #[inline(always)]
    pub(super) fn require(&mut self, id: NumberId, needed: u64) -> u64 {
        if self.windows.get(id).is_some() {
            return ALL;
        }
        let known = self.registers.recall(self.registers.numbers[id.0]);
        if needed & !known == 0 { known } else { self.compute_number(id, needed, known) }
    }

    #[inline(always)]
    pub(super) fn require_all(&mut self, ids: impl IntoIterator<Item = NumberId>, needed: u64) -> u64 {
        let mut right = ALL;
        for id in ids {
            right &= self.require(id, needed);
        }
        right
    }

    /// What is known of a mask, which covers the lanes `needed`.
    #[inline(always)]
    fn bits(&mut self, id: MaskId, needed: u64) -> Bits {
        let mut known = self.registers.recall(self.registers.masks[id.node()]);
        let missing = needed & !(known.set | known.clear);
        if missing != 0 {
            known = self.compute_mask(id.node(), missing, known);
        }
        if id.is_complement() { Bits { set: known.clear, clear: known.set } } else { known }
    }

    /// The lanes in which a node can matter. One that is the same for all cells also serves the later batches.
    #[inline(always)]
    fn live(&self, traits: Traits) -> u64 {
        if traits.varies { self.lanes } else { ALL }
    }

    /// A node made of instructions is computed in all lanes. One that works lane by lane is computed only in the lanes
    /// that are `needed` and not yet `known`.
    fn compute_number(&mut self, id: NumberId, needed: u64, known: u64) -> u64 {
        let Surroundings { graph, tolerance, view, .. } = self.surroundings;
        let (ref node, traits) = graph.numbers[id.0];
        let live = self.live(traits);
        // What is known stays known, since those who have asked for it may still read it.
        let (needed, missing) = (needed | known & live, needed & !known);
        let right = match *node {
            Number::Constant(bits) => self.fill(id, ALL, |_, out| *out = [f64::from_bits(bits); LANES]),
            Number::Time => self.fill(id, ALL, |_, out| *out = [view.milliseconds(); LANES]),
            Number::Neighbor { .. } | Number::Variable(_) => {
                let (array, origin) = source(node, view);
                self.batch.read(array, origin, &mut self.registers.values[id.0]);
                ALL
            }
            Number::Position(dimension) => {
                let batch = self.batch;
                self.fill(id, ALL, |_, out| position(view.layout, batch, dimension, out))
            }
            Number::Count(value, ref neighbors) => {
                let right = self.require(value, needed) & self.require_all(neighbors.iter().copied(), needed);
                self.fill(id, right, |operands, out| match graph.constant(value).filter(|value| !value.is_nan()) {
                    Some(x) => kernels::count_within(x - tolerance.0, x + tolerance.0, neighbors, operands, out),
                    None => kernels::count(operands.get(value), neighbors, operands, tolerance, out),
                })
            }
            Number::Chain(first, ref rest) => {
                let mut right = self.require(first, needed);
                for operation in rest {
                    right &= self.require_all(operation.operands().iter().copied(), needed);
                }
                let (registers, above) = self.registers.values.split_at_mut(id.0);
                let places = [above[0].lanes_mut(), self.registers.spare.lanes_mut()];
                kernels::chain(first, rest, &Operands { windows: self.windows, registers }, tolerance, places);
                right
            }
            Number::SumIf(first, ref terms) => self.sum_if(id, first, terms, needed, live),
            Number::Call(function, [a, b]) => {
                self.require_all([a, b], missing);
                self.fill(id, needed, |operands, out| {
                    let (a, b) = (operands.get(a), operands.get(b));
                    bits(missing).for_each(|lane| out[lane] = function.apply([a[lane], b[lane]], tolerance));
                })
            }
            Number::Streams(name) => self.fill(id, ALL, |_, out| out[0] = f64::from_bits(view.streams.branch(name).0)),
            Number::Draw { distribution, streams, arguments: [a, b] } => {
                self.require_all([streams, a, b], missing);
                let cells = (self.batch, view.layout.cells());
                self.fill(id, needed, |operands, out| {
                    let streams = Streams(operands.get(streams)[0].to_bits());
                    kernels::draw(distribution, streams, cells, [operands.get(a), operands.get(b)], missing, out);
                })
            }
            Number::Select(mask, a, b) => {
                let Bits { set, clear } = self.bits(mask, needed);
                let right = set & self.require(a, needed & set) | clear & self.require(b, needed & clear);
                self.fill(id, right, |operands, out| kernels::select(set, operands.get(a), operands.get(b), out))
            }
            Number::Tuple(ref elements) => self.make_tuples(id, elements, missing) | needed,
            Number::Inspect(part, value) => self.inspect(id, part, value, needed, live),
        };
        self.registers.numbers[id.0] = self.registers.memo(traits, right);
        right
    }

    /// Has `kernel` write the register of a node, and passes on the lanes in which it is then `right`.
    #[inline(always)]
    fn fill(&mut self, id: NumberId, right: u64, kernel: impl FnOnce(&Operands, &mut Lanes)) -> u64 {
        let (registers, above) = self.registers.values.split_at_mut(id.0);
        kernel(&Operands { windows: self.windows, registers }, above[0].lanes_mut());
        right
    }

    #[inline(never)]
    fn sum_if(&mut self, id: NumberId, first: NumberId, terms: &[(MaskId, NumberId)], needed: u64, live: u64) -> u64 {
        let tolerance = self.surroundings.tolerance;
        let (mut right, mut spared) = (self.require(first, needed) & live, 0);
        self.fill(id, right, |operands, out| *out = *operands.get(first));
        for &(mask, term) in terms {
            let Bits { set, clear } = self.bits(mask, needed);
            right &= clear | set & self.require(term, needed & set);
            spared |= clear;
            if set & right != 0 {
                self.fill(id, right, |operands, out| kernels::add_in(set & right, operands.get(term), tolerance, out));
            }
        }
        // To add 0 only turns a negative zero into a positive one, and a sum is that only if it starts as one.
        if self.surroundings.graph.constant(first).is_none_or(f64::is_sign_negative) {
            self.fill(id, right, |_, out| kernels::add_in(spared, &[0.0; LANES], tolerance, out));
        }
        right
    }

    #[inline(never)]
    fn make_tuples(&mut self, id: NumberId, elements: &[NumberId], lanes: u64) -> u64 {
        self.require_all(elements.iter().copied(), lanes);
        let (registers, above) = self.registers.values.split_at_mut(id.0);
        let operands = Operands { windows: self.windows, registers };
        for lane in bits(lanes) {
            let tuple = elements.iter().map(|&element| operands.get(element)[lane]).collect();
            above[0].lanes_mut()[lane] = self.tuples.add(tuple);
        }
        lanes
    }

    #[inline(never)]
    fn inspect(&mut self, id: NumberId, part: Part, value: NumberId, needed: u64, live: u64) -> u64 {
        let right = self.require(value, needed) & live;
        let (registers, above) = self.registers.values.split_at_mut(id.0);
        let (values, out) = (Operands { windows: self.windows, registers }.get(value), above[0].lanes_mut());
        *out = if part == Part::Leading { *values } else { [UNDEFINED; LANES] };
        for lane in bits(right & tuple_lanes(values)) {
            let elements = self.tuples.get(values[lane]).unwrap_or_default();
            out[lane] = match part {
                Part::Length => elements.len() as f64,
                Part::Element(place) => elements.get(place).copied().unwrap_or(UNDEFINED),
                Part::Leading => elements.first().copied().unwrap_or(UNDEFINED),
            };
        }
        right
    }

    /// Adds the lanes `needed` at least to what is `known` of a mask.
    fn compute_mask(&mut self, node: usize, needed: u64, known: Bits) -> Bits {
        let Surroundings { graph, tolerance, ports, .. } = self.surroundings;
        let (ref mask, traits) = graph.masks[node];
        let found = match *mask {
            Mask::All(ref operands) => self.conjunction(operands, needed),
            Mask::Holds(comparison, a, b) => {
                let right = self.require_all([a, b], needed);
                Bits::new(right, kernels::holds(comparison, self.read(a), self.read(b), tolerance))
            }
            Mask::Same(a, b) => self.same(a, b, needed),
            Mask::Within(x, low, high) => {
                let right = self.require(x, needed);
                Bits::new(right, kernels::within(self.read(x), f64::from_bits(low), f64::from_bits(high)))
            }
            Mask::Test(predicate, x) => {
                let right = self.require(x, needed) & self.live(traits);
                Bits::new(right, kernels::test(predicate, self.read(x), right))
            }
            Mask::Linked(port) => Bits::new(self.lanes, ports.senders(self.batch, port)),
        };
        let known = Bits { set: known.set | found.set, clear: known.clear | found.clear };
        self.registers.masks[node] = self.registers.memo(traits, known);
        known
    }

    /// An operand is computed only for the lanes in which all before it are set.
    #[inline(always)]
    fn conjunction(&mut self, operands: &[MaskId], needed: u64) -> Bits {
        let mut all = Bits { set: ALL, clear: 0 };
        for &operand in operands {
            let known = self.bits(operand, needed & all.set);
            all = Bits { set: all.set & known.set, clear: all.clear | known.clear };
            if needed & all.set == 0 {
                return Bits { set: 0, ..all };
            }
        }
        all
    }

    #[inline(never)]
    fn same(&mut self, a: NumberId, b: NumberId, needed: u64) -> Bits {
        self.require_all([a, b], needed);
        let (a, b, tolerance) = (self.read(a), self.read(b), self.surroundings.tolerance);
        let tuples = needed & (tuple_lanes(a) | tuple_lanes(b));
        let mut same = kernels::holds(Comparison::Equal, a, b, tolerance) & !tuples;
        for lane in bits(tuples) {
            same |= u64::from(self.tuples.matches(a[lane], b[lane], |a, b| tolerance.equal(a, b))) << lane;
        }
        Bits::new(needed, same)
    }
}

fn position(layout: &Layout, batch: Batch, dimension: usize, out: &mut Lanes) {
    match batch {
        Batch::Word { word, .. } => kernels::ascending((word * LANES) as f64, out),
        Batch::Gathered { indices, .. } => out.iter_mut().zip(indices).for_each(|(out, &index)| *out = index.into()),
    }
    kernels::position(layout, dimension, out);
}
