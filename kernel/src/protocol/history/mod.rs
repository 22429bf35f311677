//! Optimistic execution: the mechanisms of Jefferson's "Virtual time" (1985), for any protocol that wants them.
//!
//! Records lie in the order in which bags ran, and each links to its object's record before. So running a bag only
//! appends, and a rollback visits only the bags of one object that it undoes.

mod cancellation;
mod forward;
mod fossil;
mod irreversible;
mod promise;
mod rollback;
mod segment;
mod state_saving;

use std::collections::BTreeMap;

pub use self::{cancellation::Cancellation, state_saving::StateSaving};
use self::{
    segment::{LastBag, Record, Segment},
    state_saving::Saver,
};
use super::{Event, EventId, Lp, Packet};
use crate::{Error, LpId, Model, VirtualTime, event::BagKey};

/// Runs an LP's events so that they can be undone.
///
/// A straggler or an anti-message needs no call of its own. Put it in the LP's queue: when its turn comes, its object
/// is rolled back. Packets for other LPs go to a `send` function, with their LP and the time of the bag that sent them.
pub struct History<M: Model> {
    /// The segments in use, and empty ones to reuse.
    segments: Vec<Segment<M>>,
    open: u32,
    sealed: Vec<u32>,
    free: Vec<u32>,
    /// The last recorded bag of each object.
    last_bags: Vec<LastBag>,
    /// No recorded bag is later, so a bag beyond this one cannot be a straggler.
    furthest: BagKey,
    saver: Saver,
    cancellation: Cancellation,
    /// Lazy cancellation keeps here what undone bags had sent, until they run again or the LP passes them.
    lazy_queue: BTreeMap<BagKey, Vec<Event<M::Message>>>,
    /// The anti-messages for other LPs, each with the time of the bag that had sent its event.
    anti_messages: Vec<(VirtualTime, EventId)>,
    gvt: VirtualTime,
    /// No bag that runs from now on, and is earlier than this, can be undone. A protocol need not say.
    safe: Option<VirtualTime>,
    /// The latest GVT that the protocol has given twice.
    stalled_gvt: VirtualTime,
    bags_run: u64,
    bags_undone: u64,
}

impl<M: Model> History<M> {
    /// An empty history of that LP.
    pub fn new(lp: &Lp<'_, M>, saving: StateSaving, cancellation: Cancellation) -> Self {
        Self {
            segments: vec![Segment::new()],
            open: 0,
            sealed: Vec::new(),
            free: Vec::new(),
            last_bags: irreversible::last_bags(lp),
            furthest: BagKey::first_at(VirtualTime::ZERO),
            saver: Saver::new(saving),
            cancellation,
            lazy_queue: BTreeMap::new(),
            anti_messages: Vec::new(),
            gvt: lp.frontier,
            safe: None,
            stalled_gvt: VirtualTime::ZERO,
            bags_run: 0,
            bags_undone: 0,
        }
    }

    /// Takes up to `budget` turns on bags earlier than `horizon` and [`Lp::end`], and returns how many.
    /// A turn runs a bag, rolls an object back for one, or annihilates one.
    #[inline]
    pub fn speculate<C>(
        &mut self,
        lp: &mut Lp<'_, M>,
        horizon: VirtualTime,
        budget: usize,
        send: impl FnMut(LpId, VirtualTime, Packet<M::Message, C>),
    ) -> Result<usize, Error> {
        let turns = self.take_turns(lp, BagKey::first_at(horizon.min(lp.end())), budget)?;
        self.dispatch(lp, send);
        Ok(turns)
    }

    /// Time Warp's local control mechanism. It does not depend on the protocol, so it is compiled once for a model.
    #[inline(never)]
    fn take_turns(&mut self, lp: &mut Lp<'_, M>, horizon: BagKey, budget: usize) -> Result<usize, Error> {
        let mut turns = 0;
        while turns < budget {
            let bag = lp.next_bag();
            turns += if self.has_passed_undone_bag(bag) {
                self.cancel_passed_bag(lp)?;
                1
            } else if bag >= horizon {
                break;
            } else if self.is_straggler(lp, bag) {
                self.roll_back(lp, bag)?;
                1
            } else if self.is_safe(bag) {
                self.run_unsaved(lp, bag, horizon, budget - turns)?
            } else if self.is_irreversible(lp, bag) {
                if !self.run_if_certain(lp, bag)? {
                    break;
                }
                1
            } else if self.cancellation == Cancellation::Lazy {
                self.save_and_run_lazily(lp, bag)?;
                1
            } else {
                self.save_and_run(lp, horizon, budget - turns)?
            };
        }
        lp.pace.count(turns);
        lp.is_speculating = self.latest() > self.gvt;
        Ok(turns)
    }

    /// Whether the bag has come too late: its object has already run a bag of that time or a later one.
    /// So has a bag among those that have run for good or committed, and then its rollback fails.
    fn is_straggler(&self, lp: &Lp<'_, M>, bag: BagKey) -> bool {
        let local_time = self.last_bags[lp.index_of(bag.target())].time;
        (local_time >= bag.time() && !self.is_irreversible(lp, bag)) || bag <= lp.last_for_good || bag.time() < self.gvt
    }

    /// Whether the bag, which is the LP's next, can neither be undone nor has sends of an earlier run to be compared.
    fn is_safe(&self, bag: BagKey) -> bool {
        Some(bag.time()) < self.safe && !self.lazy_queue.contains_key(&bag)
    }

    /// Sends the events for other LPs, and then the anti-messages, which must not overtake them.
    #[inline]
    fn dispatch<C>(&mut self, lp: &mut Lp<'_, M>, mut send: impl FnMut(LpId, VirtualTime, Packet<M::Message, C>)) {
        lp.dispatch(|to, sent_at, event| send(to, sent_at, Packet::Event(event)));
        self.anti_messages.drain(..).for_each(|(sent_at, id)| send(lp.owner(id.target), sent_at, Packet::Anti(id)));
    }

    /// Hears that no packet earlier than `time` can arrive any more, and that nothing earlier will be undone.
    ///
    /// The bags before it then run for good, without saving, and cost what they cost under a conservative protocol.
    pub fn trust_before(&mut self, time: VirtualTime) {
        self.safe = self.safe.max(Some(time));
    }

    /// The earliest time at which this LP may still run or cancel something: its share of GVT.
    pub fn next_time(&self, lp: &mut Lp<'_, M>) -> VirtualTime {
        self.lazy_queue.keys().next().map_or(VirtualTime::NEVER, |bag| bag.time()).min(lp.next_time())
    }

    /// The number of saved bags that have run and are not undone, less most of those that have committed.
    pub fn uncommitted(&self) -> usize {
        self.in_use().map(|segment| segment.uncommitted).sum()
    }

    /// The number of uncommitted bags that are earlier than `time`. It may look at each.
    pub fn uncommitted_before(&self, time: VirtualTime) -> usize {
        let span = self.gvt..time;
        let count = |segment: &Segment<M>| match span.contains(&segment.earliest) && segment.latest < time {
            true => segment.uncommitted,
            false => segment.records.iter().filter(|record| span.contains(&record.time)).map(Record::bags).sum(),
        };
        self.in_use().filter(|segment| segment.earliest < time).map(count).sum()
    }

    /// No uncommitted bag is later than this.
    pub fn latest(&self) -> VirtualTime {
        self.in_use().map(|segment| segment.latest).fold(VirtualTime::ZERO, Ord::max)
    }

    /// The number of bags run so far, undone ones too.
    pub fn bags_run(&self) -> u64 {
        self.bags_run
    }

    /// The number of bags undone so far.
    pub fn bags_undone(&self) -> u64 {
        self.bags_undone
    }

    fn in_use(&self) -> impl Iterator<Item = &Segment<M>> {
        self.sealed.iter().chain([&self.open]).map(|&segment| &self.segments[segment as usize])
    }
}
