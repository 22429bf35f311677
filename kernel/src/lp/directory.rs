//! From an object's id to its place on this LP.

use crate::ObjectId;

/// Objects with consecutive ids need only a subtraction; others take a table over the range of their ids.
pub(crate) struct Directory {
    first: u32,
    count: usize,
    table: Vec<u32>,
}

const ELSEWHERE: u32 = u32::MAX;

impl Directory {
    /// `members` ascend.
    pub(crate) fn new(members: &[ObjectId]) -> Self {
        let first = members.first().map_or(0, |id| id.get());
        let span = members.last().map_or(0, |id| (id.get() - first) as usize + 1);
        let mut table = Vec::new();
        if span > members.len() {
            table.resize(span, ELSEWHERE);
            (0..).zip(members).for_each(|(index, id)| table[(id.get() - first) as usize] = index);
        }
        Self { first, count: members.len(), table }
    }

    #[inline(always)]
    pub(crate) fn holds(&self, object: ObjectId) -> bool {
        self.index_of(object) < self.count
    }

    /// Beyond the LP's objects if this one is not among them.
    #[inline(always)]
    pub(crate) fn index_of(&self, object: ObjectId) -> usize {
        let offset = object.get().wrapping_sub(self.first) as usize;
        if self.table.is_empty() { offset } else { self.table.get(offset).copied().unwrap_or(ELSEWHERE) as usize }
    }
}
