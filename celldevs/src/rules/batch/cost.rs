//! When it pays to gather cells.
//!
//! A batch costs the same however few of its lanes are in use. Gathering fills them all, but has its own price. The
//! estimates here are in units of one vector operation on a batch. No result depends on them.

use rustc_hash::FxHashSet;

use super::graph::{Graph, Node, Number};
use crate::grid::LANES;

/// What it costs to list the cells of a gathered batch and to scatter its results.
const LISTING: usize = 24;

/// What it costs to gather one neighbour or variable.
const GATHERING: usize = 3;

/// What it costs to test one result or assignment for a change.
pub(super) const OUTCOME: usize = 3;

/// The search below a node ends here, which keeps the time to compile linear in the rules.
const MOST_NODES: usize = 2000;

/// The cost of computing some nodes.
#[derive(Clone, Copy, Default)]
pub(super) struct Cost {
    pub(super) operations: usize,
    /// The neighbours and variables that are read.
    pub(super) reads: usize,
}

impl Cost {
    /// The cost of the nodes `roots` and of all below them, as far as they are `counted`.
    pub(super) fn of(graph: &Graph, mut roots: Vec<Node>, counted: impl Fn(Node) -> bool) -> Self {
        let (mut cost, mut seen) = (Self::default(), FxHashSet::default());
        while let Some(node) = roots.pop().filter(|_| seen.len() < MOST_NODES) {
            if !counted(node) || !seen.insert(node) {
                continue;
            }
            let operands = graph.operands(node);
            let number = if let Node::Number(id) = node { Some(&graph.numbers[id.0].0) } else { None };
            cost.reads += usize::from(matches!(number, Some(Number::Neighbor { .. } | Number::Variable(_))));
            cost.operations +=
                if let Some(Number::Chain(_, operations)) = number { operations.len() } else { operands.len() };
            roots.extend(operands);
        }
        cost
    }

    /// From how many lanes on it is cheaper to spend `self` on a batch as it is than `gathered` on full batches.
    pub(super) fn break_even(self, gathered: Self) -> u32 {
        (LANES * self.operations / (gathered.operations + GATHERING * gathered.reads + LISTING)) as u32
    }
}
