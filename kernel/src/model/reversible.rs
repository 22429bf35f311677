//! Incremental state saving, for states too large to clone at every bag.

use std::collections::VecDeque;

/// A state that keeps one undo record for each speculative bag. No method is called under a protocol that never
/// undoes.
///
/// A bag that can never be undone may run without a record of its own. Its changes may go into the newest record,
/// which is then only ever forgotten.
///
/// A bag may panic halfway, so note a change before making it.
pub trait Reversible {
    /// Opens the record of the bag that is about to run.
    fn begin(&mut self);

    /// Reverts the changes in the newest record, and drops it.
    fn undo(&mut self);

    /// Drops the oldest record: its bag has committed.
    fn forget(&mut self);
}

/// Undo records made of entries of one type, in contiguous memory: the storage for a [`Reversible`].
///
/// It is no part of the state: mark it `#[serde(skip)]`. A clone is empty.
#[derive(Debug)]
pub struct Journal<E> {
    entries: VecDeque<E>,
    /// The number of entries in each record, oldest first.
    records: VecDeque<usize>,
}

impl<E> Journal<E> {
    /// Opens a record.
    #[inline]
    pub fn begin(&mut self) {
        self.records.push_back(0);
    }

    /// Whether a record is open. If not, nothing can be undone, and entries need not be prepared.
    #[inline]
    pub fn is_recording(&self) -> bool {
        !self.records.is_empty()
    }

    /// Adds an entry to the newest record, or drops it if there is none.
    #[inline]
    pub fn push(&mut self, entry: E) {
        if let Some(count) = self.records.back_mut() {
            *count += 1;
            self.entries.push_back(entry);
        }
    }

    /// Removes the newest record, and gives its entries, newest first.
    pub fn undo(&mut self) -> impl Iterator<Item = E> + '_ {
        let count = self.records.pop_back().unwrap_or(0);
        self.entries.drain(self.entries.len() - count..).rev()
    }

    /// Drops the oldest record.
    pub fn forget(&mut self) {
        let count = self.records.pop_front().unwrap_or(0);
        self.entries.drain(..count);
    }
}

impl<E> Default for Journal<E> {
    fn default() -> Self {
        Self { entries: VecDeque::new(), records: VecDeque::new() }
    }
}

impl<E> Clone for Journal<E> {
    fn clone(&self) -> Self {
        Self::default()
    }
}
