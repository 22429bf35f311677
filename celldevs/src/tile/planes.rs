//! Arrays that can undo their changes.

use std::collections::VecDeque;

use warpdevs_kernel::Reversible;

use super::writes::{Run, Writes};
use crate::grid::bits;

/// Planes of one length, end to end.
pub(crate) struct Planes<T> {
    pub(crate) values: Vec<T>,
    pub(crate) len: usize,
    /// For each undo record, oldest first, the values that have been overwritten since it was opened.
    overwritten: VecDeque<Writes<T>>,
}

impl<T: Copy> Planes<T> {
    pub(crate) fn new(values: Vec<T>, len: usize) -> Self {
        Self { values, len, overwritten: VecDeque::new() }
    }

    pub(crate) fn count(&self) -> usize {
        self.values.len().checked_div(self.len).unwrap_or(0)
    }

    #[inline]
    pub(crate) fn plane(&self, plane: usize) -> &[T] {
        &self.values[plane * self.len..][..self.len]
    }

    /// The present values of some cells.
    #[inline]
    pub(crate) fn run(&self, plane: usize, start: usize, mask: u64) -> Run<'_, T> {
        Run::spread(plane, start, mask, &self.plane(plane)[start..])
    }

    #[inline]
    pub(crate) fn write(&mut self, run: &Run<T>) {
        run.copy_to(self.open(run.plane, run.start, run.mask));
    }

    #[inline]
    pub(crate) fn set(&mut self, plane: usize, index: usize, value: T) {
        self.write(&Run::single(plane, index, &value));
    }

    #[inline]
    pub(crate) fn fill(&mut self, plane: usize, start: usize, mask: u64, value: T) {
        let cells = self.open(plane, start, mask);
        bits(mask).for_each(|lane| cells[lane] = value);
    }

    /// A plane from `start` on, of which the lanes `mask` may be changed.
    #[inline]
    fn open(&mut self, plane: usize, start: usize, mask: u64) -> &mut [T] {
        let cells = &mut self.values[plane * self.len..][start..self.len];
        if let Some(record) = self.overwritten.back_mut() {
            record.push(&Run::spread(plane, start, mask, cells));
        }
        cells
    }
}

impl<T: Copy> Reversible for Planes<T> {
    fn begin(&mut self) {
        if !self.values.is_empty() {
            self.overwritten.push_back(Writes::default());
        }
    }

    fn undo(&mut self) {
        self.overwritten.pop_back().unwrap_or_default().swap_back(&mut self.values, self.len);
    }

    fn forget(&mut self) {
        self.overwritten.pop_front();
    }
}

/// Like a journal's, the clone has no records.
impl<T: Copy> Clone for Planes<T> {
    fn clone(&self) -> Self {
        Self::new(self.values.clone(), self.len)
    }
}
