//! Joins nodes that continue one another, so that partial results need no registers of their own.

use super::graph::{Graph, Node, Number, Operation};

/// Joins each chain or conditional sum to the one that continues it, unless something else uses it or it is among the
/// `roots`. The node that is absorbed stays in the graph, unused.
pub(super) fn fuse(graph: &mut Graph, roots: impl Iterator<Item = Node>) {
    let mut uses = vec![0u32; graph.numbers.len()];
    for node in graph.order.iter().flat_map(|&node| graph.operands(node)).chain(roots) {
        if let Node::Number(id) = node {
            uses[id.0] += 1;
        }
    }
    for id in 0..graph.numbers.len() {
        let (below, above) = graph.numbers.split_at_mut(id);
        let (node, traits) = &mut above[0];
        let (Number::Chain(first, _) | Number::SumIf(first, _)) = *node else { continue };
        let (earlier, of_earlier) = &mut below[first.0];
        // What is the same for all cells stays apart, so that it is computed once in a round.
        if uses[first.0] == 1 && of_earlier.varies == traits.varies && append(earlier, node) {
            *node = std::mem::replace(earlier, Number::Constant(0));
        }
    }
}

/// Moves what `later` does to the end of `earlier`, if they are of one kind. `later` has not been joined to any yet.
fn append(earlier: &mut Number, later: &mut Number) -> bool {
    match (earlier, later) {
        (Number::SumIf(_, terms), Number::SumIf(_, more)) => terms.append(more),
        (Number::Chain(_, operations), Number::Chain(_, more)) => match (operations.last_mut(), &mut more[..]) {
            (Some(Operation::Sum(terms)), [Operation::Sum(more)]) => terms.append(more),
            _ => operations.append(more),
        },
        _ => return false,
    }
    true
}
