//! Commits what GVT has passed, and frees its records.

use std::time::Duration;

use super::{
    History,
    segment::{Saved, Segment, UNDONE},
};
use crate::{
    Model, Object, VirtualTime,
    protocol::{Lp, Memory},
};

/// How many empty segments keep their buffers.
const SPARES: usize = 3;
/// GVT usually passes a whole segment soon, so its records are sorted out one by one only if it is short, or has
/// straddled GVT for this many rounds.
const PATIENCE: u32 = 3;
const SHORT: usize = 16;

impl<M: Model> History<M> {
    /// Commits every bag before `gvt` and [`Lp::end`], releases its outputs, and frees what no rollback can need.
    #[inline(never)]
    pub fn collect_fossils(&mut self, lp: &mut Lp<'_, M>, gvt: VirtualTime) {
        self.note_gvt(gvt);
        self.gvt = self.gvt.max(gvt.min(lp.end()));
        lp.settled = lp.settled.max(self.gvt.min(self.latest()));
        self.reclaim(lp);
        self.saver.tune(self.bags_run, lp.bags_in(Duration::from_secs(1)));
        lp.commit(gvt);
    }

    pub(super) fn reclaim(&mut self, lp: &mut Lp<'_, M>) {
        let was_empty = self.segments[self.open as usize].records.is_empty();
        if !was_empty {
            self.sealed.push(self.open);
        }
        self.sealed.retain(|&number| {
            let segment = &mut self.segments[number as usize];
            segment.commit(lp, self.gvt);
            if segment.uncommitted == 0 {
                segment.free(lp);
                self.free.push(number);
            }
            segment.uncommitted > 0
        });
        if !was_empty {
            self.open = self.free.pop().unwrap_or_else(|| {
                self.segments.push(Segment::new());
                self.segments.len() as u32 - 1
            });
        }
        let spares = if lp.memory() == Memory::Ample { SPARES } else { 0 };
        for &number in self.free.iter().rev().skip(spares) {
            self.segments[number as usize] = Segment::new();
        }
        lp.is_speculating = self.latest() > self.gvt;
        if self.gvt >= lp.end() {
            lp.is_speculating = self.uncommitted() > 0;
        }
    }
}

impl<M: Model> Segment<M> {
    fn commit(&mut self, lp: &mut Lp<'_, M>, gvt: VirtualTime) {
        self.age += u32::from(self.earliest < gvt);
        if self.latest < gvt {
            self.uncommitted = 0;
        } else if self.age > PATIENCE || self.age > 0 && (self.records.len() <= SHORT || gvt >= lp.end()) {
            (self.earliest, self.latest, self.uncommitted, self.age) = (VirtualTime::NEVER, UNDONE, 0, 0);
            for (time, bags) in self.records.iter().map(|record| (record.time, record.bags())) {
                self.latest = self.latest.max(time);
                if time >= gvt {
                    (self.earliest, self.uncommitted) = (self.earliest.min(time), self.uncommitted + bags);
                }
            }
        }
        let is_undone = |record: u32| self.records[record as usize].time == UNDONE;
        let settled = self.emitted.extract_if(.., |(record, emission)| emission.time < gvt || is_undone(*record));
        lp.destinations.emitted.extend(settled.filter(|(record, _)| !is_undone(*record)).map(|(_, emission)| emission));
    }

    fn free(&mut self, lp: &mut Lp<'_, M>) {
        // The last record is usually the latest, and then the search ends at once.
        for record in self.records.iter().rev().filter(|record| !matches!(record.saved, Saved::Unchanged)) {
            lp.latest = lp.latest.max(record.time);
            if lp.latest >= self.latest {
                break;
            }
        }
        if self.has_journals {
            for (number, record) in (0..).zip(&self.records) {
                if matches!(record.saved, Saved::Journal { .. }) && record.time != UNDONE {
                    let index = lp.index_of(self.target_of(number));
                    lp.slots[index].object.reversible().into_iter().for_each(|journal| journal.forget());
                }
            }
        }
        self.clear();
    }
}
