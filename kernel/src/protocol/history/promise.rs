//! What an LP can promise while it has work that may be undone.

use super::History;
use crate::{Model, Time, VirtualTime, protocol::Lp};

/// With more uncommitted bags than this, a promise takes the earliest of them to lie on the border.
const SURVEYED: usize = 256;

impl<M: Model> History<M> {
    /// Like [`Lp::promises`], but they also hold for what a rollback cancels, and for what is sent in its place.
    #[inline(never)]
    pub fn promises(&self, lp: &mut Lp<'_, M>, safe: VirtualTime, promises: &mut Vec<VirtualTime>) {
        // No bag before this time can be undone, so the channels' own lookaheads count from here in any case.
        let certain = self.next_time(lp).min(safe);
        promises.clear();
        if self.uncommitted() <= SURVEYED && self.lazy_queue.is_empty() {
            lp.promises(safe, promises);
            // A bag that is undone is pending again.
            for segment in self.in_use() {
                for (number, _) in (0..).zip(&segment.records).filter(|(_, record)| record.time >= certain) {
                    let bag = segment.events_of(number)[0].id;
                    lp.lower_promises(promises, bag.time, bag.target, Time::ZERO);
                }
            }
        }
        lp.raise_promises(promises, certain);
    }

    /// Like [`Lp::next_output_time`], but it also holds for what a rollback cancels, and for what is sent in its place.
    pub fn next_output_time(&self, lp: &mut Lp<'_, M>) -> VirtualTime {
        lp.earliest_promise(|lp, promises| self.promises(lp, VirtualTime::NEVER, promises))
    }
}
