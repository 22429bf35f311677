//! Incremental state saving for a block: a bag saves the models that it changes, each once, and nothing else.

use std::{collections::VecDeque, mem::replace};

use warpdevs_kernel::Time;

use super::coordinator::Groups;
use crate::execution::{Group, Schedule};

#[derive(Clone, Copy)]
enum Change {
    /// A slot was taken off the schedule at this time.
    Unscheduled(u32, Time),
    /// A group saved so many models before their transitions at this time.
    Saved { group: usize, models: usize, now: Time },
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
    /// Scratch: the slots that the present bag has not saved yet.
    unsaved: Vec<u32>,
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
            self.changes.push_back(Change::Unscheduled(slot, scheduled));
        }
    }

    /// Saves the models of one group in these ascending slots, which are about to make a transition.
    #[inline]
    pub(super) fn save(&mut self, number: usize, group: &mut dyn Group, base: u32, slots: &[u32], now: Time) {
        let (Some(count), Some(&last)) = (self.bags.back_mut(), slots.last()) else { return };
        self.saved_in.resize(self.saved_in.len().max(last as usize + 1), 0);
        self.unsaved.clear();
        let is_unsaved = |&&slot: &&u32| replace(&mut self.saved_in[slot as usize], self.serial) != self.serial;
        self.unsaved.extend(slots.iter().filter(is_unsaved));
        if !self.unsaved.is_empty() {
            group.begin(base, &self.unsaved);
            *count += 1;
            self.changes.push_back(Change::Saved { group: number, models: self.unsaved.len(), now });
        }
    }

    pub(super) fn undo(&mut self, groups: &mut Groups, schedule: &mut Schedule) {
        let count = self.bags.pop_back().unwrap_or(0);
        for change in self.changes.drain(self.changes.len() - count..).rev() {
            match change {
                Change::Unscheduled(slot, time) => schedule.set(slot, time),
                Change::Saved { group, models, now } => {
                    let (group, base) = groups.get(group);
                    for _ in 0..models {
                        // A model that was imminent had been taken off the schedule.
                        let (index, next) = group.undo();
                        schedule.set(base + index, if next == now { Time::NEVER } else { next });
                    }
                }
            }
        }
    }

    pub(super) fn forget(&mut self, groups: &mut Groups) {
        let count = self.bags.pop_front().unwrap_or(0);
        for change in self.changes.drain(..count) {
            if let Change::Saved { group, models, .. } = change {
                groups.get(group).0.forget(models);
            }
        }
    }
}
