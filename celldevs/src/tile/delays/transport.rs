//! The transport delay: one queue for all cells of a tile, grouped by time.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;
use warpdevs_kernel::{Journal, Time};

use crate::tile::{
    planes::Planes,
    writes::{Length, Run, Writes},
};

#[derive(Clone, Default)]
pub(in crate::tile) struct Transport {
    /// With random delays each result looks up another time, which a hash table does fastest.
    queue: FxHashMap<Time, Writes>,
    /// The keys of the queue, in order.
    times: BTreeSet<Time>,
    /// Within a round, the memory of the outputs just given. It is in the cache, and the round's results go there.
    spare: Writes,
    /// The time whose outputs got that memory.
    heir: Option<Time>,
    /// The time last opened in this round, whose length the journal has already.
    opened: Option<Time>,
    pub(super) journal: Journal<Change>,
}

pub(super) enum Change {
    /// The outputs of a time were swapped with the values that they replaced, so this costs no copy.
    Published(Time, Writes),
    Extended(Time, Length),
}

impl Transport {
    pub(super) fn next(&self) -> Time {
        self.times.first().copied().unwrap_or(Time::NEVER)
    }

    /// The outputs of the time `due`, to which the caller adds at least one.
    #[inline]
    pub(super) fn open(&mut self, due: Time) -> &mut Writes {
        let outputs = self.queue.entry(due).or_insert_with(|| {
            self.times.insert(due);
            self.heir.get_or_insert(due);
            std::mem::take(&mut self.spare)
        });
        if self.opened.replace(due) != Some(due) {
            self.journal.push(Change::Extended(due, outputs.length()));
        }
        outputs
    }

    #[inline]
    pub(super) fn for_each_due(&self, now: Time, mut visit: impl FnMut(usize, Run)) {
        let Some(outputs) = self.queue.get(&now) else { return };
        for (port, run) in outputs.runs() {
            visit(port, run);
        }
    }

    pub(super) fn publish(&mut self, now: Time, published: &mut Planes) {
        let Some(mut outputs) = self.queue.remove(&now) else { return };
        self.times.remove(&now);
        outputs.swap(&mut published.values, published.len);
        if self.journal.is_recording() {
            self.spare = outputs.empty_twin();
            self.journal.push(Change::Published(now, outputs));
        } else {
            outputs.clear();
            self.spare = outputs;
        }
    }

    /// Leaves no memory with a tile that has gone quiet, nor with a few outputs that wait long.
    pub(super) fn end_round(&mut self) {
        if let Some(outputs) = self.heir.take().and_then(|time| self.queue.get_mut(&time)) {
            outputs.trim();
        }
        self.spare = Writes::default();
        self.opened = None;
    }

    pub(super) fn for_each_held(&self, mut visit: impl FnMut(Time, usize, Run)) {
        for &due in &self.times {
            self.queue[&due].runs().for_each(|(port, run)| visit(due, port, run));
        }
    }

    pub(super) fn values(&self) -> impl Iterator<Item = &[f64]> {
        self.queue.values().map(Writes::values)
    }

    pub(super) fn undo(&mut self, published: &mut Planes) {
        self.end_round();
        for change in self.journal.undo() {
            match change {
                Change::Published(time, mut outputs) => {
                    outputs.swap_back(&mut published.values, published.len);
                    self.queue.insert(time, outputs);
                    self.times.insert(time);
                }
                Change::Extended(time, length) => {
                    let outputs = self.queue.entry(time).or_default();
                    outputs.truncate(length);
                    if outputs.is_empty() {
                        self.queue.remove(&time);
                        self.times.remove(&time);
                    }
                }
            }
        }
    }
}
