//! Optimistic execution: the mechanisms of Jefferson's "Virtual time" (1985), for any protocol that wants them.
//!
//! Records lie in the order in which bags ran, and each links to its object's record before. So running a bag only
//! appends, and a rollback visits only the bags of one object that it undoes.

mod cancellation;
mod fossil;
mod rollback;
mod segment;
mod state_saving;

use std::collections::BTreeMap;

pub use self::{cancellation::Cancellation, state_saving::StateSaving};
use self::{
    segment::{Clock, Record, Segment},
    state_saving::Saver,
};
use super::{Event, Lp, Packet};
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
    clocks: Vec<Clock>,
    saver: Saver,
    cancellation: Cancellation,
    /// What undone bags had sent, until they run again or the LP passes them.
    doubtful: BTreeMap<BagKey, Vec<Event<M::Message>>>,
    gvt: VirtualTime,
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
            clocks: vec![Clock::START; lp.slots.len()],
            saver: Saver::new(saving),
            cancellation,
            doubtful: BTreeMap::new(),
            gvt: VirtualTime::ZERO,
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
        mut send: impl FnMut(LpId, VirtualTime, Packet<M::Message, C>),
    ) -> Result<usize, Error> {
        let horizon = BagKey::first_at(horizon.min(lp.end()));
        let mut turns = 0;
        while turns < budget {
            let bag = lp.next_bag();
            if !self.doubtful.is_empty() && self.cancel_passed(lp, bag, &mut send)? {
                turns += 1;
                continue;
            }
            if bag >= horizon {
                break;
            }
            turns += 1;
            let index = lp.index_of(bag.target());
            if self.clocks[index].time >= bag.time() {
                self.roll_back(lp, index, bag.time(), &mut send)?;
            } else {
                self.run(lp, index, bag, &mut send)?;
            }
        }
        lp.pace.count(turns);
        lp.is_speculating = self.latest() > self.gvt;
        Ok(turns)
    }

    /// The earliest time at which this LP may still run or cancel something: its share of GVT.
    pub fn next_time(&self, lp: &mut Lp<'_, M>) -> VirtualTime {
        self.doubtful.keys().next().map_or(VirtualTime::NEVER, |bag| bag.time()).min(lp.next_time())
    }

    /// The number of bags that have run and are neither undone nor committed.
    pub fn uncommitted(&self) -> usize {
        self.in_use().map(|segment| segment.uncommitted).sum()
    }

    /// How many of those are earlier than `time`. It may look at each.
    pub fn uncommitted_before(&self, time: VirtualTime) -> usize {
        let span = self.gvt.max(VirtualTime::ZERO.after(crate::Time::ZERO))..time;
        let count = |segment: &Segment<M>| match segment.latest < time {
            true => segment.uncommitted,
            false => segment.records.iter().filter(|record| span.contains(&record.time)).count(),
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

    #[inline(always)]
    fn run<C>(
        &mut self,
        lp: &mut Lp<'_, M>,
        index: usize,
        bag: BagKey,
        send: &mut impl FnMut(LpId, VirtualTime, Packet<M::Message, C>),
    ) -> Result<(), Error> {
        let segment = &mut self.segments[self.open as usize];
        let (time, record, events_start) = (bag.time(), segment.records.len() as u32, segment.events.len());
        if !lp.take_bag(bag, &mut segment.events)? {
            return Ok(());
        }
        lp.prefetch(&self.clocks);
        let previous = std::mem::replace(&mut self.clocks[index], Clock { time, segment: self.open, record });
        let slot = &mut lp.slots[index];
        let ledger = slot.ledger.clone();
        // A clock that is before GVT may name the open segment from an earlier use of it.
        let neighbour = (previous.segment == self.open && previous.time >= self.gvt).then_some(previous.record);
        let saved = self.saver.save(&mut slot.object, segment, neighbour);

        let emitted_start = lp.effects.emitted.len();
        lp.run(index, &segment.events[events_start..]);
        lp.statistics.processed_events += (segment.events.len() - events_start) as u64;
        if lp.effects.emitted.len() > emitted_start {
            segment.emitted.extend(lp.effects.emitted.drain(emitted_start..).map(|emission| (record, emission)));
        }

        let mut stale = Vec::new();
        match self.cancellation {
            Cancellation::Aggressive => lp.effects.sent.iter().for_each(|event| segment.sent.push(event.id)),
            Cancellation::Lazy => {
                stale = self.doubtful.remove(&bag).unwrap_or_default();
                cancellation::keep_unchanged(&mut lp.effects.sent, &mut stale, segment);
            }
        }
        let (events_end, sent_end) = (segment.events.len() as u32, segment.sent.len() as u32);
        segment.records.push(Record { time, previous, ledger, saved, events_end, sent_end });
        (segment.earliest, segment.latest) = (segment.earliest.min(time), segment.latest.max(time));
        segment.uncommitted += 1;
        self.bags_run += 1;

        stale.into_iter().try_for_each(|event| cancellation::cancel(lp, event.id, time, send))?;
        lp.dispatch(|to, event| send(to, time, Packet::Event(event)));
        Ok(())
    }
}
