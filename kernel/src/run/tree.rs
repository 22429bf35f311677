//! The tree over which orders go down from the first LP and notes come up to it.

use crate::LpId;

/// One LP's place in a binomial tree.
///
/// No LP has more than log2(n) children or ancestors. The edges are among those that a
/// [`Reduction`](crate::protocol::Reduction) uses when n is a power of two, and each subtree is a range of LPs, so most
/// edges stay within a process.
#[derive(Clone, Copy)]
pub(super) struct Node {
    pub(super) id: LpId,
    pub(super) lps: u32,
}

impl Node {
    /// The first LP has none.
    pub(super) fn parent(self) -> Option<LpId> {
        self.id.get().checked_sub(1).map(|before| LpId::new(self.id.get() & before))
    }

    /// The child with the largest subtree comes last.
    pub(super) fn children(self) -> impl DoubleEndedIterator<Item = LpId> {
        (0..self.degree()).map(move |place| LpId::new(self.id.get() + (1 << place)))
    }

    /// The number of its children.
    pub(super) fn degree(self) -> usize {
        let within_run = (self.lps - self.id.get()).next_power_of_two().ilog2();
        self.id.get().trailing_zeros().min(within_run) as usize
    }
}

/// Combines one answer from each child with an LP's own. It serves one question after another.
pub(super) struct Gather<T> {
    combined: Option<T>,
    answers: usize,
    expected: usize,
}

impl<T> Gather<T> {
    pub(super) fn new(node: Node) -> Self {
        Self { combined: None, answers: 0, expected: node.degree() + 1 }
    }

    /// Takes an answer. If it was the last, returns the answer of the whole subtree.
    pub(super) fn add(&mut self, answer: T, combine: fn(T, T) -> T) -> Option<T> {
        self.combined = Some(self.combined.take().into_iter().fold(answer, combine));
        self.answers = (self.answers + 1) % self.expected;
        self.combined.take_if(|_| self.answers == 0)
    }

    /// Whether the next answer is the last.
    pub(super) fn lacks_one(&self) -> bool {
        self.answers + 1 == self.expected
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_lp_but_the_first_is_the_child_of_its_parent_and_of_no_other() {
        for lps in 1..70 {
            let nodes = || (0..lps).map(|lp| Node { id: LpId::new(lp), lps });
            let mut down: Vec<_> =
                nodes().flat_map(|node| node.children().map(move |child| (child, node.id))).collect();
            down.sort();
            assert_eq!(down, nodes().filter_map(|node| Some((node.id, node.parent()?))).collect::<Vec<_>>());
            assert!(nodes().all(|node| 1 << node.degree() < 2 * lps));
        }
    }
}
