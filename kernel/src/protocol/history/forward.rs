//! Forward execution: runs bags in time order, and records what is needed to undo them.

use std::{mem, ops::Range};

use super::{
    History,
    segment::{LastBag, Record, Saved, Segment},
    state_saving::Saver,
};
use crate::{
    Error, Model, Time, VirtualTime,
    event::{BagKey, EventId},
    lp::deliver,
    model::{Route, sift_cancelled},
    prefetch::prefetch,
    protocol::Lp,
};

impl<M: Model> History<M> {
    /// Runs safe bags for good, from `next` on, and returns how many.
    pub(super) fn run_unsaved(
        &mut self,
        lp: &mut Lp<'_, M>,
        next: BagKey,
        horizon: BagKey,
        budget: usize,
    ) -> Result<usize, Error> {
        // Among recorded and undone bags, the one after this may need a rollback or a cancellation first.
        let budget = if next > self.furthest && self.lazy_queue.is_empty() { budget } else { 1 };
        self.run_for_good(lp, horizon.min(BagKey::first_at(self.safe.unwrap_or_default())), budget)
    }

    pub(super) fn run_for_good(&mut self, lp: &mut Lp<'_, M>, horizon: BagKey, budget: usize) -> Result<usize, Error> {
        let processed = lp.statistics.processed_events;
        let bags = lp.run_for_good(horizon, budget)?;
        lp.statistics.unsaved_events += lp.statistics.processed_events - processed;
        self.bags_run += bags as u64;
        Ok(bags)
    }

    /// Saves the state before each bag and runs it, until one is a straggler. Returns how many bags it took.
    #[inline(never)]
    pub(super) fn save_and_run(&mut self, lp: &mut Lp<'_, M>, horizon: BagKey, budget: usize) -> Result<usize, Error> {
        let mut recorder = self.recorder(lp);
        let mut turns = 0;
        while turns < budget {
            let bag = lp.next_bag();
            let index = if bag < horizon { lp.index_of(bag.target()) } else { break };
            if recorder.last_bags[index].time >= bag.time() {
                break;
            }
            turns += 1;
            if let Some(events) = recorder.record(lp, bag, index)? {
                let may_advance = M::LAYERED && recorder.has_journal();
                if may_advance {
                    lp.grant(horizon, (budget - turns).min(u32::MAX as usize), Some(index));
                }
                let (events, sent) = (&recorder.segment.events[events], &mut recorder.segment.sent);
                let EventId { time, target, .. } = events[0].id;
                lp.call(index, target, time, Route::Noted(sent), |object, context| deliver(object, events, context));
                if may_advance {
                    turns += recorder.extend_record(lp, index);
                }
                recorder.keep_emissions(lp);
            }
        }
        let first = recorder.first_record;
        self.count_records(first);
        Ok(turns)
    }

    /// Saves the state before one bag and runs it, and cancels only what an undone run of it had sent and it does not.
    #[inline(never)]
    pub(super) fn save_and_run_lazily(&mut self, lp: &mut Lp<'_, M>, bag: BagKey) -> Result<(), Error> {
        let (index, mut sent) = (lp.index_of(bag.target()), mem::take(&mut lp.scratch));
        let mut recorder = self.recorder(lp);
        if let Some(events) = recorder.record(lp, bag, index)? {
            lp.run_held(index, &recorder.segment.events[events], &mut sent);
            recorder.keep_emissions(lp);
        }
        let first = recorder.first_record;
        self.count_records(first);
        self.send_lazily(lp, bag, &mut sent)?;
        lp.scratch = sent;
        Ok(())
    }

    #[inline(always)]
    fn recorder(&mut self, lp: &Lp<'_, M>) -> Recorder<'_, M> {
        let segment = &mut self.segments[self.open as usize];
        Recorder {
            first_record: segment.records.len(),
            emitted: lp.destinations.emitted.len(),
            coasts_from: self.gvt.max(lp.last_for_good.time().after(Time::ZERO)),
            number: self.open,
            segment,
            last_bags: &mut self.last_bags,
            saver: &mut self.saver,
        }
    }

    /// Takes account of the open segment's records from `first` on, which are new and in time order.
    fn count_records(&mut self, first: usize) {
        let segment = &mut self.segments[self.open as usize];
        let new = &segment.records[first..];
        if let (Some(first), Some(last), Some(event)) = (new.first(), new.last(), segment.events.last()) {
            (segment.earliest, segment.latest) = (segment.earliest.min(first.time), segment.latest.max(last.time));
            self.furthest = self.furthest.max(BagKey::new(last.time, event.id.target));
        }
        let bags = if M::LAYERED { new.iter().map(Record::bags).sum() } else { new.len() };
        segment.uncommitted += bags;
        self.bags_run += bags as u64;
    }
}

/// The parts of a history that forward execution appends to, held apart so that they stay in registers.
struct Recorder<'a, M: Model> {
    /// The open segment, and its number.
    segment: &'a mut Segment<M>,
    number: u32,
    last_bags: &'a mut [LastBag],
    saver: &'a mut Saver,
    /// Coasting forward cannot start at an earlier record: it may be freed, or followed by a bag that has none.
    coasts_from: VirtualTime,
    first_record: usize,
    /// The number of the LP's emissions that are no longer speculative.
    emitted: usize,
}

impl<M: Model> Recorder<'_, M> {
    /// Moves the next bag into the segment, and saves the state of its object, which is at `index`.
    /// Returns where the events that are to run lie, unless anti-messages or cancelled timers have left none.
    #[inline(always)]
    fn record(&mut self, lp: &mut Lp<'_, M>, bag: BagKey, index: usize) -> Result<Option<Range<usize>>, Error> {
        let segment = &mut *self.segment;
        let (time, start) = (bag.time(), segment.events.len());
        if !lp.take_whole_bag(bag, &mut segment.events)? {
            return Ok(None);
        }
        let live = sift_cancelled(&mut segment.events[start..]);
        lp.statistics.processed_events += live as u64;
        self.last_bags.get(lp.prefetch()).into_iter().for_each(prefetch);

        let this = LastBag { time, segment: self.number, record: segment.records.len() as u32 };
        let previous = mem::replace(&mut self.last_bags[index], this);
        let slot = &mut lp.slots[index];
        let saved = if live == 0 {
            Saved::Unchanged
        } else if self.saver.is_periodic() {
            let can_coast = previous.segment == self.number && previous.time >= self.coasts_from;
            self.saver.save_or_skip(&mut slot.object, segment, can_coast.then_some(previous.record))
        } else {
            self.saver.save(&mut slot.object, segment)
        };
        let (events_end, sent_start) = (segment.events.len() as u32, segment.sent.len() as u32);
        segment.records.push(Record { time, previous, ledger: slot.ledger.clone(), saved, events_end, sent_start });
        Ok((live > 0).then_some(start..start + live))
    }

    /// Whether the object of the newest record keeps undo records of its own.
    #[inline(always)]
    fn has_journal(&self) -> bool {
        self.segment.records.last().is_some_and(|record| matches!(record.saved, Saved::Journal { .. }))
    }

    /// Moves the newest record to the time that its call has advanced to, so that any earlier event is a straggler.
    /// Returns the number of further times that the call has visited.
    #[inline(always)]
    fn extend_record(&mut self, lp: &mut Lp<'_, M>, index: usize) -> usize {
        let (advances, reached) = lp.close_grant(self.last_bags[index].time);
        if let Some(record) = self.segment.records.last_mut() {
            (record.time, record.saved) = (reached, Saved::Journal { advances: advances as u32 });
        }
        self.last_bags[index].time = reached;
        lp.statistics.processed_events += advances as u64;
        advances
    }

    /// Holds back the outputs, warnings and faults of the bag that has just run, until it commits.
    #[inline(always)]
    fn keep_emissions(&mut self, lp: &mut Lp<'_, M>) {
        if lp.destinations.emitted.len() > self.emitted {
            let record = self.segment.records.len() as u32 - 1;
            self.segment
                .emitted
                .extend(lp.destinations.emitted.drain(self.emitted..).map(|emission| (record, emission)));
        }
    }
}
