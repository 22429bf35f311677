//! Arrays that can undo their changes.

use std::collections::VecDeque;

use warpdevs_kernel::Reversible;

use super::writes::{Run, Writes};

/// Planes of one length, end to end.
pub(crate) struct Planes {
    pub(crate) values: Vec<f64>,
    pub(crate) len: usize,
    /// For each undo record, oldest first, the values that have been overwritten since it was opened.
    overwritten: VecDeque<Writes>,
    /// The memory of the record last forgotten, which the next one takes.
    spare: Writes,
}

impl Planes {
    pub(crate) fn new(values: Vec<f64>, len: usize) -> Self {
        Self { values, len, overwritten: VecDeque::new(), spare: Writes::default() }
    }

    pub(crate) fn count(&self) -> usize {
        self.values.len().checked_div(self.len).unwrap_or(0)
    }

    #[inline]
    pub(crate) fn plane(&self, plane: usize) -> &[f64] {
        &self.values[plane * self.len..][..self.len]
    }

    /// The present values of the cells `mask` from the index `start` on.
    #[inline]
    pub(crate) fn word(&self, plane: usize, start: usize, mask: u64) -> Run<'_> {
        Run::Word { start, mask, values: &self.plane(plane)[start..] }
    }

    #[inline]
    pub(crate) fn write(&mut self, plane: usize, run: Run) {
        let cells = &mut self.values[plane * self.len..][..self.len];
        if let Some(record) = self.overwritten.back_mut() {
            record.push_present(plane, run, cells);
        }
        run.copy_to(cells);
    }

    #[inline]
    pub(crate) fn set(&mut self, plane: usize, index: usize, value: f64) {
        self.write(plane, Run::List { indices: &[index as u32], values: &[value] });
    }
}

impl Reversible for Planes {
    fn begin(&mut self) {
        if !self.values.is_empty() {
            self.overwritten.push_back(std::mem::take(&mut self.spare));
        }
    }

    fn undo(&mut self) {
        self.overwritten.pop_back().unwrap_or_default().swap_back(&mut self.values, self.len);
    }

    fn forget(&mut self) {
        self.spare = self.overwritten.pop_front().unwrap_or_default();
        self.spare.trim();
        self.spare.clear();
    }
}

/// Like a journal's, the clone has no records.
impl Clone for Planes {
    fn clone(&self) -> Self {
        Self::new(self.values.clone(), self.len)
    }
}
