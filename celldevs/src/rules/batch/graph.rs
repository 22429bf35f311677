//! The graph of a compiled section. Equal nodes are one node, and constants are folded as it is built.

use rustc_hash::FxHashMap;

use crate::{
    rules::{
        distributions::Distribution,
        functions::Function,
        logic::{Comparison, Predicate, Truth},
        primitives::{Binary, Unary},
    },
    value::Tolerance,
};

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
    /// How many of the neighbours equal the first.
    Count(NumberId, Vec<NumberId>),
    Unary(Unary, NumberId),
    /// A whole run of operators, whose partial results need no registers of their own.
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

/// What follows from all that lies below a node.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Lineage {
    /// How deep the evaluator recurses to compute it.
    pub(super) depth: usize,
    /// Whether it differs from cell to cell. If not, it is computed once for all batches of a round.
    pub(super) varies: bool,
}

impl Lineage {
    fn above(operands: impl IntoIterator<Item = Self>) -> Self {
        operands.into_iter().fold(Self::default(), |node, operand| Self {
            depth: node.depth.max(operand.depth + 1),
            varies: node.varies || operand.varies,
        })
    }
}

#[derive(Debug, Default)]
pub(super) struct Graph {
    pub(super) numbers: Vec<Number>,
    pub(super) masks: Vec<Mask>,
    pub(super) number_lineages: Vec<Lineage>,
    pub(super) mask_lineages: Vec<Lineage>,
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
            let of = |id: &NumberId| self.graph.number_lineages[id.0];
            let lineage = match node {
                Number::Constant(_) | Number::Time => Lineage::default(),
                Number::Neighbor { .. } | Number::Variable(_) | Number::Position(_) => {
                    Lineage { depth: 0, varies: true }
                }
                Number::Count(value, neighbors) => Lineage::above(neighbors.iter().chain([value]).map(of)),
                Number::Unary(_, operand) => Lineage::above([of(operand)]),
                Number::Chain(first, rest) => Lineage::above(rest.iter().map(|step| &step.1).chain([first]).map(of)),
                Number::Call(_, [a, b]) => Lineage::above([a, b].map(of)),
                Number::Draw { cell, arguments: [a, b], .. } => Lineage::above([cell, a, b].map(of)),
                Number::Select(mask, a, b) => Lineage::above([self.graph.mask_lineages[mask.0], of(a), of(b)]),
            };
            self.graph.number_lineages.push(lineage);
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
            let of_mask = |id: &MaskId| self.graph.mask_lineages[id.0];
            let of_number = |id: &NumberId| self.graph.number_lineages[id.0];
            let lineage = match node {
                Mask::Constant(_) => Lineage::default(),
                Mask::Not(operand) => Lineage::above([of_mask(operand)]),
                Mask::All(operands) | Mask::Any(operands) => Lineage::above(operands.iter().map(of_mask)),
                Mask::Holds(_, a, b) | Mask::Fails(_, a, b) => Lineage::above([a, b].map(of_number)),
                Mask::Within(operand, ..) | Mask::Test(_, operand) => Lineage::above([of_number(operand)]),
            };
            self.graph.mask_lineages.push(lineage);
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
