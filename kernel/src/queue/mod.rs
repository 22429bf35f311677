//! The input queue of an LP: lowest time stamp first, at constant expected cost.
//!
//! Events wait unsorted in the buckets of a [`Wheel`]. The earliest bucket is sorted when its turn comes. An event for
//! that bucket or an earlier one, such as a straggler, is *late*, and waits aside until it is next.

mod fit;
mod moving;
mod sort;
mod ties;
mod wheel;

use std::{
    cmp::Ordering,
    collections::{BinaryHeap, binary_heap::PeekMut},
    mem,
};

use self::{
    fit::{Fit, Load},
    sort::{FEW, Sorter},
    wheel::{Chunk, Wheel},
};
use crate::{
    ObjectId, VirtualTime,
    event::{BagKey, Event},
    prefetch::prefetch,
};

/// In a queue of more bytes than this, a bucket has left the cache by its turn, and this much of it is loaded at once.
const CACHED_BYTES: usize = 1 << 20;
const PREFETCHED_EVENTS: usize = 512;

pub(crate) struct InputQueue<T> {
    /// The events of the bucket that is running, with the earliest last.
    sorted: Vec<Event<T>>,
    /// The earliest bag in `sorted`. It is read for every event.
    front: BagKey,
    /// Late events as they came. A whole round of zero-delay events is sorted at once from here.
    fresh: Vec<Event<T>>,
    /// Late events that were too few to be worth sorting in.
    late: BinaryHeap<Earliest<T>>,
    /// The earliest bag in `fresh` and `late`.
    first_late: BagKey,
    wheel: Wheel<T>,
    /// The numbers of events that have ever come and gone.
    pushed: u64,
    popped: u64,
    fit: Fit,
    sorter: Sorter,
    chunks: Vec<Chunk<T>>,
}

impl<T> InputQueue<T> {
    pub(crate) fn new() -> Self {
        Self {
            sorted: Vec::new(),
            front: BagKey::NONE,
            fresh: Vec::new(),
            late: BinaryHeap::new(),
            first_late: BagKey::NONE,
            wheel: Wheel::new(),
            pushed: 0,
            popped: 0,
            fit: Fit::default(),
            sorter: Sorter::default(),
            chunks: Vec::new(),
        }
    }

    pub(crate) fn len(&self) -> usize {
        (self.pushed - self.popped) as usize
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, event: Event<T>) {
        self.admit(event.id.bag()).push(event);
    }

    /// Counts in one event of that bag, and returns the vector onto which the caller must push it.
    ///
    /// This lets a new event be written once, in its place. Built on the stack and copied, it stalls the processor.
    #[inline(always)]
    pub(crate) fn admit(&mut self, bag: BagKey) -> &mut Vec<Event<T>> {
        self.pushed += 1;
        self.place_for(bag)
    }

    /// The earliest bag, or [`BagKey::NONE`].
    #[inline(always)]
    pub(crate) fn next_bag(&mut self) -> BagKey {
        if self.front >= self.first_late {
            self.settle();
        }
        self.front
    }

    /// Moves the events of `bag`, which [`Self::next_bag`] has just returned, to the end of `events`.
    #[inline(always)]
    pub(crate) fn pop_bag(&mut self, bag: BagKey, events: &mut Vec<Event<T>>) {
        while let Some(event) = moving::pop(&mut self.sorted) {
            event.push_to(events);
            self.popped += 1;
            if self.note_front() != bag {
                break;
            }
        }
    }

    /// The target of the pending event that has this many before it, if that is known at no cost.
    #[inline(always)]
    pub(crate) fn upcoming(&self, distance: usize) -> Option<ObjectId> {
        self.sorted.get(self.sorted.len().wrapping_sub(distance + 1)).map(|event| event.id.target)
    }

    /// Every event, in no order.
    pub(crate) fn events(&self) -> impl Iterator<Item = &Event<T>> {
        let late = self.late.iter().map(|late| &late.0);
        self.sorted.iter().chain(&self.fresh).chain(late).chain(self.wheel.events())
    }

    /// Every event, roughly in time order, and with each a time that neither it nor any that follows is before.
    /// `next` is the time of the earliest.
    pub(crate) fn survey(&self, next: VirtualTime) -> impl Iterator<Item = (VirtualTime, &Event<T>)> {
        let late = self.fresh.iter().chain(self.late.iter().map(|late| &late.0)).map(move |event| (next, event));
        late.chain(self.sorted.iter().rev().map(|event| (event.time(), event))).chain(self.wheel.survey())
    }

    /// Empties the queue, and returns its events in no order.
    pub(crate) fn take_all(&mut self) -> Vec<Vec<Event<T>>> {
        let mut old = mem::replace(self, Self::new());
        old.gather_front();
        let mut chunks = vec![old.fresh];
        old.wheel.take_all(&mut chunks);
        chunks
    }

    /// Keeps only some events. It costs as much as there are events.
    pub(crate) fn retain(&mut self, keep: impl FnMut(&Event<T>) -> bool) {
        self.rebuild(self.wheel.shift(), keep);
    }

    #[inline(always)]
    fn place_for(&mut self, bag: BagKey) -> &mut Vec<Event<T>> {
        let tick = bag.time().time().nanos();
        if self.wheel.is_ahead(tick) {
            self.wheel.chunk_for(tick)
        } else {
            self.first_late = self.first_late.min(bag);
            &mut self.fresh
        }
    }

    #[inline(always)]
    fn note_front(&mut self) -> BagKey {
        self.front = match &self.sorted[..] {
            [.., earliest] => earliest.id.bag(),
            [] => BagKey::NONE,
        };
        self.front
    }

    /// Brings all of the earliest bag to the end of `sorted`.
    #[inline(never)]
    fn settle(&mut self) {
        if self.first_late != BagKey::NONE {
            self.admit_late();
        } else if self.len() > 0 {
            self.take_bucket();
        }
        self.note_front();
        if self.len() > 0 && self.fit.is_due(self.popped) {
            self.refit();
        }
    }

    fn take_bucket(&mut self) {
        let before = self.wheel.position();
        if self.wheel.take_earliest(&mut self.chunks) {
            let start = self.wheel.position();
            self.fit.note_bucket(start - before);
            if self.len() * size_of::<Event<T>>() > CACHED_BYTES {
                self.chunks.iter().flatten().take(PREFETCHED_EVENTS).for_each(prefetch);
            }
            self.sorter.sort_bucket(&mut self.chunks, start, self.wheel.shift(), &mut self.sorted);
            self.chunks.drain(..).for_each(|chunk| self.wheel.recycle(chunk));
        }
    }

    fn admit_late(&mut self) {
        let count = self.sorted.len();
        if self.late.is_empty() && count + self.fresh.len() <= FEW {
            self.first_late = BagKey::NONE;
            self.sorted.append(&mut self.fresh);
            return sort::by_insertion(&mut self.sorted, count);
        }
        if self.fresh.len() > FEW && 2 * self.fresh.len() >= self.sorted.len() + self.late.len() {
            self.gather_front();
            return self.sorter.sort_any(std::slice::from_mut(&mut self.fresh), &mut self.sorted);
        }
        self.late.extend(self.fresh.drain(..).map(Earliest));
        let bag = self.first_late;
        let present = self.sorted.iter().rev().take_while(|event| event.id.bag() == bag).count();
        let start = self.sorted.len() - present;
        while let Some(first) = self.late.peek_mut().filter(|first| first.0.id.bag() == bag) {
            self.sorted.push(PeekMut::pop(first).0);
        }
        sort::by_comparison(&mut self.sorted[start..]);
        self.first_late = self.late.peek().map_or(BagKey::NONE, |first| first.0.id.bag());
    }

    /// Moves all that is not in the wheel into `fresh`.
    fn gather_front(&mut self) {
        self.fresh.extend(self.sorted.drain(..).chain(self.late.drain().map(|late| late.0)));
        (self.front, self.first_late) = (BagKey::NONE, BagKey::NONE);
    }

    #[cold]
    fn refit(&mut self) {
        let load = Load {
            pushed: self.pushed,
            pending: self.len() as u64,
            late: self.late.len() as u64,
            shift: self.wheel.shift(),
            tick: self.front.time().time().nanos(),
        };
        if let Some(shift) = self.fit.judge(load) {
            self.rebuild(shift, |_| true);
            self.next_bag();
        }
    }

    fn rebuild(&mut self, shift: u32, mut keep: impl FnMut(&Event<T>) -> bool) {
        self.gather_front();
        let mut chunks = vec![mem::take(&mut self.fresh)];
        self.wheel.take_all(&mut chunks);
        chunks.iter_mut().for_each(|chunk| chunk.retain(&mut keep));
        self.popped = self.pushed - chunks.iter().map(Vec::len).sum::<usize>() as u64;
        let earliest = chunks.iter().flatten().map(|event| event.time().time().nanos()).min();
        self.wheel.reset(shift, earliest.unwrap_or(0));
        for mut chunk in chunks {
            for event in moving::drain(&mut chunk) {
                let place = self.place_for(event.id.bag());
                event.push_to(place);
            }
            self.wheel.recycle(chunk);
        }
    }
}

/// Orders a heap with the earliest event on top.
struct Earliest<T>(Event<T>);

impl<T> Ord for Earliest<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        other.0.id.bag().cmp(&self.0.id.bag())
    }
}

impl<T> PartialOrd for Earliest<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T> PartialEq for Earliest<T> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<T> Eq for Earliest<T> {}

#[cfg(test)]
mod tests;
