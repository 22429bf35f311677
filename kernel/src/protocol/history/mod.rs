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
    segment::{Clock, Record, Saved, Segment},
    state_saving::Saver,
};
use super::{Event, Lp, Packet};
use crate::{Error, LpId, Model, VirtualTime, event::BagKey, model::Route, prefetch::prefetch};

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
    /// No bag that runs from now on, and is earlier than this, can be undone.
    safe: VirtualTime,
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
            gvt: lp.frontier,
            safe: VirtualTime::ZERO,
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
            if self.cancel_passed(lp, bag, &mut send)? {
                turns += 1;
            } else if bag >= horizon {
                break;
            } else if self.clocks[lp.index_of(bag.target())].time >= bag.time() {
                self.roll_back(lp, lp.index_of(bag.target()), bag.time(), &mut send)?;
                turns += 1;
            } else if self.cancellation == Cancellation::Aggressive
                && !self.saver.is_periodic()
                && bag.time() >= self.safe
            {
                turns += self.advance::<true, C>(lp, horizon, budget - turns, &mut send)?;
            } else {
                turns += self.advance::<false, C>(lp, horizon, 1, &mut send)?;
            }
        }
        dispatch(lp, &mut send);
        lp.pace.count(turns);
        lp.is_speculating = self.latest() > self.gvt;
        Ok(turns)
    }

    /// Hears that no packet earlier than `time` can arrive any more, and that nothing earlier will be undone.
    ///
    /// The bags before it then run without saving. That counts where much happens at one time: a cell space would
    /// otherwise keep a second copy of every cell until GVT has passed the whole step.
    pub fn trust_before(&mut self, time: VirtualTime) {
        self.safe = self.safe.max(time);
    }

    /// The earliest time at which this LP may still run or cancel something: its share of GVT.
    pub fn next_time(&self, lp: &mut Lp<'_, M>) -> VirtualTime {
        self.doubtful.keys().next().map_or(VirtualTime::NEVER, |bag| bag.time()).min(lp.next_time())
    }

    /// The number of bags that have run and are not undone, less most of those that have committed.
    pub fn uncommitted(&self) -> usize {
        self.in_use().map(|segment| segment.uncommitted).sum()
    }

    /// The number of uncommitted bags that are earlier than `time`. It may look at each.
    pub fn uncommitted_before(&self, time: VirtualTime) -> usize {
        let span = self.gvt..time;
        let count = |segment: &Segment<M>| match span.contains(&segment.earliest) && segment.latest < time {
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

    /// Runs bags until one is a straggler. This is Time Warp's event loop, so it is compiled once more for the `PLAIN`
    /// choices: aggressive cancellation, and no periodic saving.
    #[inline(never)]
    fn advance<const PLAIN: bool, C>(
        &mut self,
        lp: &mut Lp<'_, M>,
        horizon: BagKey,
        budget: usize,
        send: &mut impl FnMut(LpId, VirtualTime, Packet<M::Message, C>),
    ) -> Result<usize, Error> {
        let (open, clocks) = (self.open, &mut self.clocks[..]);
        let segment = &mut self.segments[open as usize];
        let (first_record, first_event, emitted) =
            (segment.records.len(), segment.events.len(), lp.effects.emitted.len());
        let mut turns = 0;
        while turns < budget {
            let bag = lp.next_bag();
            if bag >= horizon {
                break;
            }
            let (time, index) = (bag.time(), lp.index_of(bag.target()));
            let previous = clocks[index];
            if previous.time >= time {
                break;
            }
            turns += 1;
            let (record, events_start) = (segment.records.len() as u32, segment.events.len());
            if !lp.take_bag(bag, &mut segment.events)? {
                continue;
            }
            clocks.get(lp.prefetch()).into_iter().for_each(prefetch);
            clocks[index] = Clock { time, segment: open, record };

            let slot = &mut lp.slots[index];
            // A clock that is before GVT may name the open segment from an earlier use of it.
            let neighbour = (previous.segment == open && previous.time >= self.gvt).then_some(previous.record);
            let saved = match PLAIN {
                true => self.saver.save(&mut slot.object, segment),
                false if time < self.safe => {
                    lp.settled = lp.settled.max(time);
                    Saved::Nothing
                }
                false => self.saver.save_or_skip(&mut slot.object, segment, neighbour),
            };
            let (events_end, sent_start) = (segment.events.len() as u32, segment.sent.len() as u32);
            segment.records.push(Record { time, previous, ledger: slot.ledger.clone(), saved, events_end, sent_start });

            if PLAIN || self.cancellation == Cancellation::Aggressive {
                lp.run(index, &segment.events[events_start..], Route::Noted(&mut segment.sent), &|| PLAIN);
            } else {
                let doubtful = self.doubtful.remove(&bag).unwrap_or_default();
                cancellation::run_lazily(lp, index, segment, events_start, doubtful, send)?;
            }
            if lp.effects.emitted.len() > emitted {
                segment.emitted.extend(lp.effects.emitted.drain(emitted..).map(|emission| (record, emission)));
            }
        }
        self.bags_run += segment.count_from(first_record) as u64;
        lp.statistics.processed_events += (segment.events.len() - first_event) as u64;
        Ok(turns)
    }
}

/// Sends the events that wait in the LP's outbox.
#[inline]
fn dispatch<M: Model, C>(lp: &mut Lp<'_, M>, send: &mut impl FnMut(LpId, VirtualTime, Packet<M::Message, C>)) {
    lp.dispatch(|to, sent_at, event| send(to, sent_at, Packet::Event(event)));
}
