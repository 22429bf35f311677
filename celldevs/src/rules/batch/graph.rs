//! The graph of a compiled section.

use crate::rules::{
    distributions::Distribution,
    functions::Function,
    logic::{Comparison, Predicate},
    primitives::{Binary, Unary},
};

/// The operands of a node have lower ids than the node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct NumberId(pub(super) usize);

/// A mask or its complement: the lowest bit tells which, and the others are the place of the node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct MaskId(u32);

impl MaskId {
    /// The first mask of every graph is the conjunction of nothing.
    pub(super) const ALWAYS: Self = Self(0);
    pub(super) const NEVER: Self = Self(1);

    pub(super) fn new(node: usize) -> Self {
        Self(2 * node as u32)
    }

    pub(super) fn constant(holds: bool) -> Self {
        if holds { Self::ALWAYS } else { Self::NEVER }
    }

    #[inline(always)]
    pub(super) fn node(self) -> usize {
        self.0 as usize / 2
    }

    #[inline(always)]
    pub(super) fn is_complement(self) -> bool {
        self.0 % 2 == 1
    }
}

impl std::ops::Not for MaskId {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// A value for each lane. Constants are held as their bits, which can be compared and hashed.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Number {
    Constant(u64),
    /// A port of a neighbour that is not `?` for ever.
    Neighbor {
        neighbor: usize,
        port: usize,
    },
    Variable(usize),
    Time,
    Position(usize),
    /// How many of the neighbours equal the first operand.
    Count(NumberId, Vec<NumberId>),
    /// A run of operations on a number, whose partial results need no registers of their own.
    Chain(NumberId, Vec<Operation>),
    /// A number plus terms of the form `if(c, x, 0)`, with which models count. A term costs nothing where none holds.
    SumIf(NumberId, Vec<(MaskId, NumberId)>),
    Call(&'static Function, [NumberId; 2]),
    /// The seed that the call of a random function with this name has in the round, as the bits of the first lane.
    Streams(u64),
    Draw {
        distribution: Distribution,
        streams: NumberId,
        arguments: [NumberId; 2],
    },
    Select(MaskId, NumberId, NumberId),
    Tuple(Vec<NumberId>),
    Inspect(Part, NumberId),
}

/// What a chain does to its partial result. Each has a vector kernel.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Operation {
    Unary(Unary),
    /// The partial result is the left operand.
    Binary(Binary, NumberId),
    /// Adds these terms in turn. Sums are so common that their partial results stay in the processor's registers.
    Sum(Vec<NumberId>),
    /// A division by a constant that is too large to count as 0, or to cause an overflow.
    Quotient(u64),
    /// The remainder after division by a constant of at least 1. Models take numbers apart with it.
    Remainder(u64),
}

impl Operation {
    #[inline]
    pub(super) fn operands(&self) -> &[NumberId] {
        match self {
            Self::Binary(_, operand) => std::slice::from_ref(operand),
            Self::Sum(terms) => terms,
            _ => &[],
        }
    }
}

/// What can be asked of a value that may be a tuple.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Part {
    /// A number has the length `?`.
    Length,
    /// Any element of a number is `?`.
    Element(usize),
    /// The first element of a tuple, or the number itself.
    Leading,
}

/// A bit for each lane. A three-valued condition takes two masks: where it is true, and where it is false.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Mask {
    All(Vec<MaskId>),
    /// One of `=`, `<`, `<=` and `>=` holds between two numbers.
    Holds(Comparison, NumberId, NumberId),
    /// Two values, which may be tuples, are equal.
    Same(NumberId, NumberId),
    /// Any comparison with a constant comes down to two bounds, both inclusive.
    Within(NumberId, u64, u64),
    Test(Predicate, NumberId),
    /// A link leaves this `send` port of the cell.
    Linked(usize),
}

/// What follows from all that lies below a node.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Traits {
    /// Whether it differs from cell to cell. If not, it is computed once for all batches of a round.
    pub(super) varies: bool,
    /// Whether some of it is computed lane by lane, so that it gains from being needed in few.
    pub(super) scalar: bool,
    pub(super) may_be_tuple: bool,
}

impl Traits {
    pub(super) fn above(operands: impl IntoIterator<Item = Self>) -> Self {
        operands.into_iter().fold(Self::default(), |node, operand| Self {
            varies: node.varies || operand.varies,
            scalar: node.scalar || operand.scalar,
            may_be_tuple: false,
        })
    }
}

#[derive(Debug, Default)]
pub(super) struct Graph {
    pub(super) numbers: Vec<(Number, Traits)>,
    pub(super) masks: Vec<(Mask, Traits)>,
    /// All nodes, each after its operands.
    pub(super) order: Vec<Node>,
    /// The neighbours and variables among the numbers.
    pub(super) reads: Vec<NumberId>,
}

impl Graph {
    #[inline]
    pub(super) fn constant(&self, id: NumberId) -> Option<f64> {
        match self.numbers[id.0].0 {
            Number::Constant(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    pub(super) fn of_number(&self, id: NumberId) -> Traits {
        self.numbers[id.0].1
    }

    pub(super) fn of_mask(&self, id: MaskId) -> Traits {
        self.masks[id.node()].1
    }

    pub(super) fn operands(&self, node: Node) -> Vec<Node> {
        match node {
            Node::Number(id) => self.numbers[id.0].0.operands(),
            Node::Mask(id) => self.masks[id.node()].0.operands(),
        }
    }

    /// How deep the evaluator recurses to compute the nodes.
    pub(super) fn depth(&self) -> u32 {
        let place = |node| match node {
            Node::Number(id) => id.0,
            Node::Mask(id) => self.numbers.len() + id.node(),
        };
        let mut depths = vec![0; self.order.len()];
        for &node in &self.order {
            let below = self.operands(node).into_iter().map(|operand| depths[place(operand)] + 1).max();
            depths[place(node)] = below.unwrap_or(0);
        }
        depths.into_iter().max().unwrap_or(0)
    }

    /// The node of a mask that is not a complement.
    pub(super) fn plain_mask(&self, id: MaskId) -> Option<&Mask> {
        (!id.is_complement()).then(|| &self.masks[id.node()].0)
    }
}

/// A node of either kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    Number(NumberId),
    Mask(MaskId),
}

impl Number {
    pub(super) fn operands(&self) -> Vec<Node> {
        let numbers = match *self {
            Self::Select(mask, a, b) => return vec![Node::Mask(mask), Node::Number(a), Node::Number(b)],
            Self::SumIf(first, ref terms) => {
                let terms = terms.iter().flat_map(|&(mask, term)| [Node::Mask(mask), Node::Number(term)]);
                return terms.chain([Node::Number(first)]).collect();
            }
            Self::Count(value, ref neighbors) => [&[value], &neighbors[..]].concat(),
            Self::Inspect(_, operand) => vec![operand],
            Self::Chain(first, ref rest) => rest.iter().flat_map(Operation::operands).copied().chain([first]).collect(),
            Self::Call(_, arguments) => arguments.to_vec(),
            Self::Draw { streams, arguments: [a, b], .. } => vec![streams, a, b],
            Self::Tuple(ref elements) => elements.clone(),
            _ => Vec::new(),
        };
        numbers.into_iter().map(Node::Number).collect()
    }
}

impl Mask {
    pub(super) fn operands(&self) -> Vec<Node> {
        match *self {
            Self::All(ref operands) => operands.iter().copied().map(Node::Mask).collect(),
            Self::Holds(_, a, b) | Self::Same(a, b) => vec![Node::Number(a), Node::Number(b)],
            Self::Within(operand, ..) | Self::Test(_, operand) => vec![Node::Number(operand)],
            Self::Linked(_) => Vec::new(),
        }
    }
}
