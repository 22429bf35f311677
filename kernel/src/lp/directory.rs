//! From an object's id to its place on this LP.

use std::sync::Arc;

use crate::{LpId, ObjectId, Partition};

/// Objects with consecutive ids need only a subtraction. Others are first looked up in a table that all LPs share.
pub(crate) struct Directory {
    first: u32,
    count: usize,
    table: Option<Arc<[u32]>>,
}

impl Directory {
    pub(crate) fn new(partition: &Partition, lp: LpId) -> Self {
        let (range, table) = partition.numbering(lp);
        Self { first: range.start, count: range.len(), table }
    }

    #[inline(always)]
    pub(crate) fn holds(&self, object: ObjectId) -> bool {
        self.index_of(object) < self.count
    }

    /// The result is beyond the LP's objects if this one is not among them.
    #[inline(always)]
    pub(crate) fn index_of(&self, object: ObjectId) -> usize {
        let number = match &self.table {
            None => object.get(),
            Some(table) => table.get(object.index()).copied().unwrap_or(u32::MAX),
        };
        number.wrapping_sub(self.first) as usize
    }
}
