//! Incremental state saving for a block: a bag saves the models that it changes, each once, and nothing else.

use std::{collections::VecDeque, mem::replace};

use super::groups::Groups;
use crate::execution::{Group, Schedule};

#[derive(Default)]
pub(super) struct UndoLog {
    /// The groups hold the saved states. Each entry here is the number of a group, and how many models it has saved.
    entries: VecDeque<(u32, u32)>,
    /// The number of entries of each bag that has not committed, oldest first.
    bags: VecDeque<usize>,
    /// The number of bags begun so far.
    serial: u64,
    /// For each slot, the serial of the last bag that saved it.
    saved_in: Vec<u64>,
    /// A buffer for the slots that the present bag has not saved yet.
    unsaved: Vec<u32>,
}

/// Like the groups' saved states, the log is no part of a copy.
impl Clone for UndoLog {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl UndoLog {
    /// Opens the record of a bag, in a block with so many slots.
    pub(super) fn begin(&mut self, slots: u32) {
        self.saved_in.resize(slots as usize, 0);
        self.bags.push_back(0);
        self.serial += 1;
    }

    /// Saves the models of one group that are about to make a transition, if the bag may be undone.
    #[inline]
    pub(super) fn save(&mut self, number: usize, group: &mut dyn Group, base: u32, slots: &[u32]) {
        let Some(count) = self.bags.back_mut() else { return };
        self.unsaved.clear();
        let is_unsaved = |&&slot: &&u32| replace(&mut self.saved_in[slot as usize], self.serial) != self.serial;
        self.unsaved.extend(slots.iter().filter(is_unsaved));
        if !self.unsaved.is_empty() {
            group.begin(base, &self.unsaved);
            *count += 1;
            self.entries.push_back((number as u32, self.unsaved.len() as u32));
        }
    }

    pub(super) fn undo(&mut self, groups: &mut Groups, schedule: &mut Schedule) {
        let count = self.bags.pop_back().unwrap_or(0);
        for (number, models) in self.entries.drain(self.entries.len() - count..).rev() {
            let (group, base) = groups.get(number as usize);
            for _ in 0..models {
                let (index, next) = group.undo();
                schedule.set(base + index, next);
            }
        }
    }

    pub(super) fn forget(&mut self, groups: &mut Groups) {
        let count = self.bags.pop_front().unwrap_or(0);
        for (number, models) in self.entries.drain(..count) {
            groups.get(number as usize).0.forget(models as usize);
        }
    }
}
