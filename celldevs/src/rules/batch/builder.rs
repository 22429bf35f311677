//! Builds a graph in which equal nodes are one node, and constants are folded.

use rustc_hash::FxHashMap;

use super::graph::{Graph, Mask, MaskId, Node, Number, NumberId, Operation, Part, Traits};
use crate::{
    rules::{
        logic::{Comparison, Predicate},
        primitives::{Binary, Unary},
    },
    value::{Tolerance, UNDEFINED},
};

pub(super) struct GraphBuilder {
    pub(super) graph: Graph,
    tolerance: Tolerance,
    /// Whether neighbours and variables may hold tuples.
    tuples: bool,
    numbers: FxHashMap<Number, NumberId>,
    masks: FxHashMap<Mask, MaskId>,
}

impl GraphBuilder {
    pub(super) fn new(tolerance: Tolerance, tuples: bool) -> Self {
        let (graph, numbers, masks) = Default::default();
        let mut builder = Self { graph, tolerance, tuples, numbers, masks };
        builder.intern_mask(Mask::All(Vec::new()));
        builder
    }

    pub(super) fn constant(&mut self, number: f64) -> NumberId {
        self.intern_number(Number::Constant(number.to_bits()))
    }

    pub(super) fn number(&mut self, node: Number) -> NumberId {
        let constant = |id| self.graph.constant(id);
        match node {
            Number::Call(function, [a, b]) => match (constant(a), constant(b)) {
                (Some(a), Some(b)) => self.constant(function.apply([a, b], self.tolerance)),
                (_, Some(b @ 1.0..1e15)) if function.is_remainder() => self.chain(a, Operation::Remainder(b.to_bits())),
                _ => self.intern_number(node),
            },
            Number::Select(mask, a, b) if a == b || mask == MaskId::ALWAYS => a,
            Number::Select(MaskId::NEVER, _, b) => b,
            Number::Inspect(part, operand) if !self.graph.of_number(operand).may_be_tuple => match part {
                Part::Leading => operand,
                Part::Length | Part::Element(_) => self.constant(UNDEFINED),
            },
            _ => self.intern_number(node),
        }
    }

    pub(super) fn unary(&mut self, unary: Unary, operand: NumberId) -> NumberId {
        match self.graph.constant(operand) {
            Some(x) => self.constant(unary.apply(x)),
            None => self.chain(operand, Operation::Unary(unary)),
        }
    }

    /// Nothing is regrouped, since floating-point operations do not associate.
    pub(super) fn binary(&mut self, operator: Binary, a: NumberId, b: NumberId) -> NumberId {
        if let (Binary::Add, &Number::Select(mask, term, otherwise)) = (operator, &self.graph.numbers[b.0].0)
            && self.graph.constant(otherwise).is_some_and(|zero| zero.to_bits() == 0)
        {
            return self.intern_number(Number::SumIf(a, vec![(mask, term)]));
        }
        match (operator, self.graph.constant(a), self.graph.constant(b)) {
            (_, Some(a), Some(b)) => self.constant(operator.apply(a, b, self.tolerance)),
            (Binary::Add | Binary::Multiply, Some(_), None) => self.binary(operator, b, a),
            (Binary::Add, ..) => self.chain(a, Operation::Sum(vec![b])),
            (Binary::Multiply, _, Some(1.0)) => a,
            (Binary::Divide, _, Some(divisor)) if divisor.abs() >= 1.0 && divisor.abs() > self.tolerance.0 => {
                if divisor == 1.0 { a } else { self.chain(a, Operation::Quotient(divisor.to_bits())) }
            }
            _ => self.chain(a, Operation::Binary(operator, b)),
        }
    }

    /// Each operation is a node of its own at first, so that expressions share what they begin with.
    fn chain(&mut self, first: NumberId, operation: Operation) -> NumberId {
        self.intern_number(Number::Chain(first, vec![operation]))
    }

    /// Where every operand is set.
    pub(super) fn all(&mut self, operands: impl IntoIterator<Item = MaskId>) -> MaskId {
        let mut kept: Vec<MaskId> = Vec::new();
        for mut operand in operands {
            if let Some(both) = kept.last().and_then(|&last| self.common_range(last, operand)) {
                kept.pop();
                operand = both;
            }
            match operand {
                MaskId::ALWAYS => {}
                MaskId::NEVER => return MaskId::NEVER,
                _ => kept.push(operand),
            }
        }
        kept.sort_by_key(|&operand| self.graph.of_mask(operand).scalar);
        if let [only] = kept[..] { only } else { self.intern_mask(Mask::All(kept)) }
    }

    /// Where some operand is set.
    pub(super) fn any(&mut self, operands: impl IntoIterator<Item = MaskId>) -> MaskId {
        !self.all(operands.into_iter().map(|operand| !operand))
    }

    /// Where two ranges of one number overlap, if that is what the masks are.
    fn common_range(&mut self, a: MaskId, b: MaskId) -> Option<MaskId> {
        let range = |mask| match *self.graph.plain_mask(mask)? {
            Mask::Within(operand, low, high) => Some((operand, f64::from_bits(low), f64::from_bits(high))),
            _ => None,
        };
        let (a, b) = (range(a)?, range(b)?);
        (a.0 == b.0).then(|| self.within(a.0, a.1.max(b.1), a.2.min(b.2)))
    }

    /// Where `operand` is a number from `low` to `high`.
    pub(super) fn within(&mut self, operand: NumberId, low: f64, high: f64) -> MaskId {
        // A bound that is `?` leaves the range empty too.
        if !(low..=high).contains(&low) {
            return MaskId::NEVER;
        }
        let inside = |id| self.graph.constant(id).map(|x| (low..=high).contains(&x));
        if let Some(inside) = inside(operand) {
            return MaskId::constant(inside);
        }
        // Models write `if(c, 1, 0) = 1` for `c`.
        if let Number::Select(mask, a, b) = self.graph.numbers[operand.0].0
            && let (Some(a), Some(b)) = (inside(a), inside(b))
        {
            return [[MaskId::NEVER, !mask], [mask, MaskId::ALWAYS]][usize::from(a)][usize::from(b)];
        }
        self.intern_mask(Mask::Within(operand, low.to_bits(), high.to_bits()))
    }

    /// Where a comparison is true, and not false or undefined. Only the operands of `=` and `!=` may be tuples.
    pub(super) fn holds(&mut self, comparison: Comparison, a: NumberId, b: NumberId) -> MaskId {
        let tolerance = self.tolerance.0;
        let may_be_tuple = |id| self.graph.of_number(id).may_be_tuple;
        match (comparison, self.graph.constant(a), self.graph.constant(b)) {
            (_, Some(a), Some(b)) => MaskId::constant(comparison.holds(a, b, self.tolerance)),
            (Comparison::NotEqual, ..) => !self.holds(Comparison::Equal, a, b),
            (Comparison::Greater, ..) => self.holds(Comparison::Less, b, a),
            (Comparison::Less, Some(bound), _) => self.within(b, bound.next_up(), f64::INFINITY),
            (Comparison::Less, _, Some(bound)) => self.within(a, f64::NEG_INFINITY, bound.next_down()),
            (_, _, Some(bound)) if !bound.is_nan() => {
                let low = if comparison == Comparison::AtMost { f64::NEG_INFINITY } else { bound - tolerance };
                let high = if comparison == Comparison::AtLeast { f64::INFINITY } else { bound + tolerance };
                self.within(a, low, high)
            }
            (Comparison::Equal, ..) if may_be_tuple(a) || may_be_tuple(b) => self.intern_mask(Mask::Same(a, b)),
            (_, _, Some(_)) => self.test(Predicate::IsUndefined, a),
            _ => self.intern_mask(Mask::Holds(comparison, a, b)),
        }
    }

    pub(super) fn test(&mut self, predicate: Predicate, operand: NumberId) -> MaskId {
        match self.graph.constant(operand) {
            Some(x) => MaskId::constant(predicate.holds(x)),
            None => self.intern_mask(Mask::Test(predicate, operand)),
        }
    }

    pub(super) fn linked(&mut self, port: usize) -> MaskId {
        self.intern_mask(Mask::Linked(port))
    }

    fn above(&self, operands: Vec<Node>) -> Traits {
        Traits::above(operands.into_iter().map(|operand| match operand {
            Node::Number(id) => self.graph.of_number(id),
            Node::Mask(id) => self.graph.of_mask(id),
        }))
    }

    fn intern_number(&mut self, node: Number) -> NumberId {
        if let Some(&id) = self.numbers.get(&node) {
            return id;
        }
        let mut traits = self.above(node.operands());
        traits.varies |=
            matches!(node, Number::Neighbor { .. } | Number::Variable(_) | Number::Position(_) | Number::Draw { .. });
        traits.scalar |= matches!(node, Number::Call(..) | Number::Draw { .. } | Number::Tuple(_));
        traits.may_be_tuple = match node {
            Number::Neighbor { .. } | Number::Variable(_) => self.tuples,
            Number::Select(_, a, b) => [a, b].iter().any(|&branch| self.graph.of_number(branch).may_be_tuple),
            _ => matches!(node, Number::Tuple(_)),
        };
        let id = NumberId(self.graph.numbers.len());
        self.graph.reads.extend(matches!(node, Number::Neighbor { .. } | Number::Variable(_)).then_some(id));
        self.graph.order.push(Node::Number(id));
        self.graph.numbers.push((node.clone(), traits));
        self.numbers.insert(node, id);
        id
    }

    fn intern_mask(&mut self, node: Mask) -> MaskId {
        if let Some(&id) = self.masks.get(&node) {
            return id;
        }
        let mut traits = self.above(node.operands());
        traits.varies |= matches!(node, Mask::Linked(_));
        let id = MaskId::new(self.graph.masks.len());
        self.graph.order.push(Node::Mask(id));
        self.graph.masks.push((node.clone(), traits));
        self.masks.insert(node, id);
        id
    }
}
