//! Incremental state saving for a block: a bag saves the models that it changes, each once, and nothing else.

use std::collections::VecDeque;

use warpdevs_kernel::Time;

use super::coordinator::Groups;
use crate::execution::Schedule;

#[derive(Clone, Copy)]
struct Change {
    slot: u32,
    /// The slot's entry in the schedule before.
    scheduled: Time,
    /// Whether its group has saved the model as well.
    saved: bool,
}

#[derive(Default)]
pub(super) struct History {
    changes: VecDeque<Change>,
    /// The number of changes of each bag that has not committed, oldest first.
    bags: VecDeque<usize>,
    /// The number of bags begun so far.
    serial: u64,
    /// For each slot, the serial of the last bag that saved it.
    saved_in: Vec<u64>,
}

/// Like the groups' saved states, a history is no part of a copy.
impl Clone for History {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl History {
    pub(super) fn begin(&mut self) {
        self.bags.push_back(0);
        self.serial += 1;
    }

    #[inline]
    pub(super) fn note_unscheduled(&mut self, slot: u32, scheduled: Time) {
        if let Some(count) = self.bags.back_mut() {
            *count += 1;
            self.changes.push_back(Change { slot, scheduled, saved: false });
        }
    }

    /// Saves the models in these ascending slots, which are about to make a transition.
    #[inline]
    pub(super) fn save(&mut self, slots: &[u32], groups: &mut Groups, schedule: &Schedule) {
        let (Some(count), Some(&last)) = (self.bags.back_mut(), slots.last()) else { return };
        self.saved_in.resize(self.saved_in.len().max(last as usize + 1), 0);
        for &slot in slots {
            if std::mem::replace(&mut self.saved_in[slot as usize], self.serial) != self.serial {
                let (group, index) = groups.find(slot);
                group.begin(index);
                *count += 1;
                self.changes.push_back(Change { slot, scheduled: schedule.get(slot), saved: true });
            }
        }
    }

    pub(super) fn undo(&mut self, groups: &mut Groups, schedule: &mut Schedule) {
        let count = self.bags.pop_back().unwrap_or(0);
        for change in self.changes.drain(self.changes.len() - count..).rev() {
            schedule.set(change.slot, change.scheduled);
            if change.saved {
                groups.find(change.slot).0.undo();
            }
        }
    }

    pub(super) fn forget(&mut self, groups: &mut Groups) {
        let count = self.bags.pop_front().unwrap_or(0);
        for change in self.changes.drain(..count).filter(|change| change.saved) {
            groups.find(change.slot).0.forget();
        }
    }
}
