//! The graph of a compiled section. Equal nodes are one node, and constants are folded as it is built.

use rustc_hash::FxHashMap;

use crate::rules::distributions::Distribution;
use crate::rules::functions::Function;
use crate::rules::logic::{Comparison, Predicate, Truth};
use crate::rules::primitives::{Binary, Unary};
use crate::value::Tolerance;

/// The operands of a node have lower ids than the node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct NumberId(pub(super) usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct MaskId(pub(super) usize);

/// A number for each lane. Constants are held as their bits, which can be compared and hashed.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Number {
    Constant(u64),
    /// Of a neighbour that is not `?` for ever.
    Neighbor {
        neighbor: usize,
        port: usize,
    },
    Variable(usize),
    Time,
    Position(usize),
    Count {
        value: NumberId,
        port: usize,
    },
    Unary(Unary, NumberId),
    /// A whole run of operators, whose partial results stay in the processor's registers.
    Chain(NumberId, Vec<(Binary, NumberId)>),
    Call(&'static Function, [NumberId; 2]),
    Draw {
        distribution: Distribution,
        stream: u64,
        cell: NumberId,
        arguments: [NumberId; 2],
    },
    Select(MaskId, NumberId, NumberId),
}

/// A bit for each lane. A three-valued condition takes two: where it is true, and where it is false.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Mask {
    Constant(bool),
    Not(MaskId),
    All(Vec<MaskId>),
    Any(Vec<MaskId>),
    Holds(Comparison, NumberId, NumberId),
    /// An ordering is false, and not true or undefined.
    Fails(Comparison, NumberId, NumberId),
    /// Any comparison with a constant comes down to two bounds, both inclusive.
    Within(NumberId, u64, u64),
    Test(Predicate, NumberId),
}

#[derive(Debug, Default)]
pub(super) struct Graph {
    pub(super) numbers: Vec<Number>,
    pub(super) masks: Vec<Mask>,
}

impl Graph {
    pub(super) fn constant(&self, id: NumberId) -> Option<f64> {
        match self.numbers[id.0] {
            Number::Constant(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }
}

#[derive(Default)]
pub(super) struct GraphBuilder {
    pub(super) graph: Graph,
    pub(super) tolerance: Tolerance,
    numbers: FxHashMap<Number, NumberId>,
    masks: FxHashMap<Mask, MaskId>,
    /// How deep the evaluator recurses to compute each node.
    pub(super) number_depths: Vec<usize>,
    pub(super) mask_depths: Vec<usize>,
}

impl GraphBuilder {
    pub(super) fn constant(&mut self, number: f64) -> NumberId {
        self.number(Number::Constant(number.to_bits()))
    }

    pub(super) fn number(&mut self, node: Number) -> NumberId {
        let constant = |id| self.graph.constant(id);
        let node = match node {
            Number::Unary(unary, operand) => {
                constant(operand).map_or(node, |x| Number::Constant(unary.apply(x).to_bits()))
            }
            Number::Call(function, [a, b]) => match (constant(a), constant(b)) {
                (Some(a), Some(b)) => Number::Constant(function.apply([a, b], self.tolerance).to_bits()),
                _ => node,
            },
            Number::Select(_, a, b) if a == b => return a,
            Number::Select(mask, a, b) => match self.graph.masks[mask.0] {
                Mask::Constant(holds) => return if holds { a } else { b },
                _ => node,
            },
            Number::Chain(first, rest) => match self.fold_chain(first, rest) {
                (only, rest) if rest.is_empty() => return only,
                (first, rest) => Number::Chain(first, rest),
            },
            _ => node,
        };
        *self.numbers.entry(node).or_insert_with_key(|node| {
            let depth = |id: &NumberId| self.number_depths[id.0];
            let below = match node {
                Number::Count { value: operand, .. } | Number::Unary(_, operand) => depth(operand),
                Number::Chain(first, rest) => rest.iter().map(|step| depth(&step.1)).fold(depth(first), usize::max),
                Number::Call(_, [a, b]) | Number::Draw { arguments: [a, b], .. } => depth(a).max(depth(b)),
                Number::Select(mask, a, b) => self.mask_depths[mask.0].max(depth(a)).max(depth(b)),
                _ => 0,
            };
            self.number_depths.push(below + 1);
            self.graph.numbers.push(node.clone());
            NumberId(self.graph.numbers.len() - 1)
        })
    }

    /// Only the leading constants fold: floating-point operations do not associate.
    fn fold_chain(
        &mut self,
        first: NumberId,
        mut rest: Vec<(Binary, NumberId)>,
    ) -> (NumberId, Vec<(Binary, NumberId)>) {
        let Some(mut value) = self.graph.constant(first) else { return (first, rest) };
        let mut folded = 0;
        while let Some((operator, Some(operand))) = rest.get(folded).map(|step| (step.0, self.graph.constant(step.1))) {
            value = operator.apply(value, operand, self.tolerance);
            folded += 1;
        }
        rest.drain(..folded);
        (self.constant(value), rest)
    }

    pub(super) fn mask(&mut self, node: Mask) -> MaskId {
        let constant = |id| self.graph.constant(id);
        let node = match node {
            Mask::Not(operand) => match self.graph.masks[operand.0] {
                Mask::Constant(holds) => Mask::Constant(!holds),
                Mask::Not(inner) => return inner,
                _ => node,
            },
            Mask::All(operands) => match self.fold_operands(operands, true) {
                Ok(operands) => Mask::All(operands),
                Err(only) => return only,
            },
            Mask::Any(operands) => match self.fold_operands(operands, false) {
                Ok(operands) => Mask::Any(operands),
                Err(only) => return only,
            },
            Mask::Holds(comparison, a, b) => match (constant(a), constant(b)) {
                (Some(a), Some(b)) => Mask::Constant(comparison.holds(a, b, self.tolerance)),
                (None, Some(b)) => self.bounds(comparison, a, b).unwrap_or(node),
                _ => node,
            },
            Mask::Fails(comparison, a, b) => match (constant(a), constant(b)) {
                (Some(a), Some(b)) => Mask::Constant(comparison.apply(a, b, self.tolerance) == Truth::False),
                _ => node,
            },
            Mask::Test(predicate, operand) => constant(operand).map_or(node, |x| Mask::Constant(predicate.holds(x))),
            _ => node,
        };
        *self.masks.entry(node).or_insert_with_key(|node| {
            let below = match node {
                Mask::Constant(_) => 0,
                Mask::Not(operand) => self.mask_depths[operand.0],
                Mask::All(operands) | Mask::Any(operands) => {
                    operands.iter().map(|operand| self.mask_depths[operand.0]).fold(0, usize::max)
                }
                Mask::Holds(_, a, b) | Mask::Fails(_, a, b) => self.number_depths[a.0].max(self.number_depths[b.0]),
                Mask::Within(operand, ..) | Mask::Test(_, operand) => self.number_depths[operand.0],
            };
            self.mask_depths.push(below + 1);
            self.graph.masks.push(node.clone());
            MaskId(self.graph.masks.len() - 1)
        })
    }

    /// Drops the operands that are constantly `neutral`. Gives the result instead if no more than one matters.
    fn fold_operands(&mut self, mut operands: Vec<MaskId>, neutral: bool) -> Result<Vec<MaskId>, MaskId> {
        operands.retain(|operand| self.graph.masks[operand.0] != Mask::Constant(neutral));
        if let Some(&decisive) =
            operands.iter().find(|operand| matches!(self.graph.masks[operand.0], Mask::Constant(_)))
        {
            return Err(decisive);
        }
        match operands[..] {
            [] => Err(self.mask(Mask::Constant(neutral))),
            [only] => Err(only),
            _ => Ok(operands),
        }
    }

    fn bounds(&self, comparison: Comparison, operand: NumberId, constant: f64) -> Option<Mask> {
        let (low, high) = match comparison {
            Comparison::NotEqual => return None,
            Comparison::Less | Comparison::Greater if constant.is_nan() => return Some(Mask::Constant(false)),
            _ if constant.is_nan() => return Some(Mask::Test(Predicate::IsUndefined, operand)),
            Comparison::Equal => (constant - self.tolerance.0, constant + self.tolerance.0),
            Comparison::Less => (f64::NEG_INFINITY, constant.next_down()),
            Comparison::AtMost => (f64::NEG_INFINITY, constant + self.tolerance.0),
            Comparison::Greater => (constant.next_up(), f64::INFINITY),
            Comparison::AtLeast => (constant - self.tolerance.0, f64::INFINITY),
        };
        Some(Mask::Within(operand, low.to_bits(), high.to_bits()))
    }
}
