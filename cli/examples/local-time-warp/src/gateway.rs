//! An LP's border with the other clusters. Only committed events cross it, so no anti-message ever does.

use std::{collections::BTreeMap, ops::Range};

use warpdevs::kernel::{
    LpId, VirtualTime,
    protocol::{Event, EventId},
};

pub(crate) struct Gateway<T> {
    /// Events for other clusters, by the time of the bag that sent them.
    held: BTreeMap<(VirtualTime, EventId), (LpId, Event<T>)>,
    /// The latest promise from each LP; those of the own cluster need none.
    promises: Vec<VirtualTime>,
}

impl<T> Gateway<T> {
    pub(crate) fn new(lps: u32, cluster: &Range<u32>) -> Self {
        let promise = |lp| if cluster.contains(&lp) { VirtualTime::NEVER } else { VirtualTime::ZERO };
        Self { held: BTreeMap::new(), promises: (0..lps).map(promise).collect() }
    }

    pub(crate) fn hold(&mut self, to: LpId, sent_at: VirtualTime, event: Event<T>) {
        self.held.insert((sent_at, event.id()), (to, event));
    }

    pub(crate) fn annihilate(&mut self, sent_at: VirtualTime, id: EventId) {
        self.held.remove(&(sent_at, id)).expect("a bag that can be undone has released nothing");
    }

    /// Gives up the events of bags before `committed`.
    pub(crate) fn release(&mut self, committed: VirtualTime, mut send: impl FnMut(LpId, Event<T>)) {
        while let Some(entry) = self.held.first_entry().filter(|entry| entry.key().0 < committed) {
            let (to, event) = entry.remove();
            send(to, event);
        }
    }

    /// The earliest event that waits here. It is in transit, as far as GVT goes.
    pub(crate) fn earliest(&self) -> VirtualTime {
        self.held.keys().map(|(_, id)| id.time()).fold(VirtualTime::NEVER, Ord::min)
    }

    pub(crate) fn hear(&mut self, from: LpId, promise: VirtualTime) {
        self.promises[from.index()] = promise;
    }

    /// No event that has yet to come from another cluster is earlier.
    pub(crate) fn safe(&self) -> VirtualTime {
        self.promises.iter().copied().fold(VirtualTime::NEVER, Ord::min)
    }
}
