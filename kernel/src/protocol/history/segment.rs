//! The record of what ran between two GVT rounds, in contiguous memory that is freed at once.

use std::ops::Range;

use crate::{
    Model, ObjectId, VirtualTime,
    event::{Event, EventId},
    model::{Ledger, sift_cancelled},
    output::Emission,
};

/// An object's last recorded bag: its time, which is the object's local virtual time, and where its record is.
///
/// The record is gone once the bag has committed, but then no rollback reaches it.
#[derive(Clone, Copy)]
pub(super) struct LastBag {
    pub(super) time: VirtualTime,
    pub(super) segment: u32,
    pub(super) record: u32,
}

impl LastBag {
    pub(super) const NONE: Self = Self { time: VirtualTime::ZERO, segment: u32::MAX, record: 0 };
    /// This stands for an object that cannot be undone. It stops forward execution as a straggler does, at no cost.
    pub(super) const IRREVERSIBLE: Self = Self { time: VirtualTime::NEVER, ..Self::NONE };
}

/// One bag that has run.
pub(super) struct Record {
    /// The bag's time, or `UNDONE` once it has been undone. If its call has advanced, this is where the call ended.
    pub(super) time: VirtualTime,
    /// The same object's bag before this one.
    pub(super) previous: LastBag,
    pub(super) ledger: Ledger,
    pub(super) saved: Saved,
    /// Where its events end in the segment, and where its sends start. The records beside it give the other ends.
    pub(super) events_end: u32,
    pub(super) sent_start: u32,
}

impl Record {
    /// The number of bags that it stands for: each further time that its call has visited counts as one.
    #[inline(always)]
    pub(super) fn bags(&self) -> usize {
        if let Saved::Journal { advances } = self.saved { 1 + advances as usize } else { 1 }
    }
}

/// No bag has this time, and it is before every GVT.
pub(super) const UNDONE: VirtualTime = VirtualTime::ZERO;

/// How to get the state from before a bag.
#[derive(Clone, Copy)]
pub(super) enum Saved {
    /// It is at this place in the segment's states.
    Copy(u32),
    /// The object has an undo record. Only then may the call [advance](crate::Context::advance_to) to further times.
    Journal { advances: u32 },
    /// Coast forward from a copy this many bags back, which is in the same segment.
    Skipped(u32),
    /// The bag held only cancelled timers, so the object did not run.
    Unchanged,
}

pub(super) struct Segment<M: Model> {
    pub(super) records: Vec<Record>,
    pub(super) events: Vec<Event<M::Message>>,
    pub(super) states: Vec<M::Object>,
    pub(super) sent: Vec<EventId>,
    /// The messages of `sent`, kept only for lazy cancellation.
    pub(super) messages: Vec<M::Message>,
    /// The outputs, warnings and faults of its bags, each with the index of its record.
    pub(super) emitted: Vec<(u32, Emission<M::Output>)>,
    pub(super) has_journals: bool,
    /// No record is earlier, and none that stands is later.
    pub(super) earliest: VirtualTime,
    pub(super) latest: VirtualTime,
    /// The GVT rounds that it has outlived since its records were last looked at.
    pub(super) age: u32,
    /// The bags that are neither undone nor known to have committed.
    pub(super) uncommitted: usize,
}

impl<M: Model> Segment<M> {
    pub(super) fn new() -> Self {
        Self {
            records: Vec::new(),
            events: Vec::new(),
            states: Vec::new(),
            sent: Vec::new(),
            messages: Vec::new(),
            emitted: Vec::new(),
            has_journals: false,
            earliest: VirtualTime::NEVER,
            latest: VirtualTime::ZERO,
            age: 0,
            uncommitted: 0,
        }
    }

    /// Empties it and keeps its buffers.
    pub(super) fn clear(&mut self) {
        self.records.clear();
        self.events.clear();
        self.states.clear();
        self.sent.clear();
        self.messages.clear();
        (self.has_journals, self.age) = (false, 0);
        (self.earliest, self.latest) = (VirtualTime::NEVER, VirtualTime::ZERO);
    }

    pub(super) fn target_of(&self, record: u32) -> ObjectId {
        self.events_of(record)[0].id.target
    }

    /// All events of a bag, with its cancelled timers and their tombstones.
    pub(super) fn events_of(&self, record: u32) -> &[Event<M::Message>] {
        &self.events[self.received_by(record)]
    }

    /// The events of a bag that its object saw.
    pub(super) fn live_events_of(&mut self, record: u32) -> &[Event<M::Message>] {
        let received = self.received_by(record);
        let events = &mut self.events[received];
        let live = sift_cancelled(events);
        &events[..live]
    }

    fn received_by(&self, record: u32) -> Range<usize> {
        let start = record.checked_sub(1).map_or(0, |before| self.records[before as usize].events_end);
        start as usize..self.records[record as usize].events_end as usize
    }

    pub(super) fn sent_by(&self, record: u32) -> Range<usize> {
        let end = self.records.get(record as usize + 1).map_or(self.sent.len(), |after| after.sent_start as usize);
        self.records[record as usize].sent_start as usize..end
    }
}
