//! Objects that cannot be undone. They run only on events that are certain, and their LP waits at such a bag until then.

use super::{History, segment::LastBag};
use crate::{Error, Model, Time, VirtualTime, event::BagKey, protocol::Lp};

/// What each of the LP's objects starts with as its last bag.
pub(super) fn last_bags<M: Model>(lp: &Lp<'_, M>) -> Vec<LastBag> {
    lp.restrictions()
        .map(|restriction| if restriction.is_some() { LastBag::IRREVERSIBLE } else { LastBag::NONE })
        .collect()
}

impl<M: Model> History<M> {
    pub(super) fn is_irreversible(&self, lp: &Lp<'_, M>, bag: BagKey) -> bool {
        self.last_bags[lp.index_of(bag.target())].time == LastBag::IRREVERSIBLE.time
    }

    /// Runs the bag of an irreversible object if all its events are known to have arrived, and tells whether it did.
    ///
    /// This is for a bag that is not safe by the protocol's word, since a protocol need not give any. An event for the
    /// very time of GVT may still be in transit. But it was sent before that GVT was found, so it has arrived once the
    /// next round finds the same.
    pub(super) fn run_if_certain(&mut self, lp: &mut Lp<'_, M>, bag: BagKey) -> Result<bool, Error> {
        let stalled_at = lp.stalled_gvt.unwrap_or(self.stalled_gvt);
        if bag.time() > stalled_at {
            return Ok(false);
        }
        // The other objects of this time have records, and may still be undone.
        let last_for_good = lp.last_for_good;
        self.run_for_good(lp, BagKey::first_at(stalled_at.after(Time::ZERO)), 1)?;
        lp.last_for_good = last_for_good;
        Ok(true)
    }

    /// Notes a GVT of a protocol that may compute it by its own means. One that gives safe times needs no such help.
    pub(super) fn note_gvt(&mut self, gvt: VirtualTime) {
        if gvt == self.gvt && self.safe.is_none() {
            self.stalled_gvt = gvt;
        }
    }
}
