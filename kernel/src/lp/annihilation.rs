//! Anti-messages wait in time order, and meet their events when those come up: nothing is searched for.

use std::{cmp::Reverse, collections::BinaryHeap, iter::repeat_n};

use rustc_hash::FxHashMap;

use crate::{
    event::{BagKey, Event, EventId},
    queue::InputQueue,
};

pub(super) struct AntiMessages {
    waiting: BinaryHeap<Reverse<EventId>>,
    /// The bag of the earliest. It is read for every event.
    first: BagKey,
    /// How many the last sweep had to leave, because their events had run.
    unswept: usize,
}

impl AntiMessages {
    pub(super) fn new() -> Self {
        Self { waiting: BinaryHeap::new(), first: BagKey::NONE, unswept: 0 }
    }

    #[inline(always)]
    pub(super) fn first(&self) -> BagKey {
        self.first
    }

    pub(super) fn push<T>(&mut self, id: EventId, queue: &mut InputQueue<T>) {
        self.first = self.first.min(id.bag());
        self.waiting.push(Reverse(id));
        // Pairs in the far future would pile up. A sweep costs no more than the anti-messages that led to it.
        if self.waiting.len() > 256 + 2 * self.unswept + queue.len() / 2 {
            self.sweep(queue);
        }
    }

    /// Moves what survives of the first bag to the end of `events`, and tells whether anything does.
    /// The error is an anti-message without an event.
    #[inline(never)]
    pub(super) fn annihilate<T>(
        &mut self,
        queue: &mut InputQueue<T>,
        events: &mut Vec<Event<T>>,
    ) -> Result<bool, EventId> {
        let (bag, start) = (self.first, events.len());
        if queue.next_bag() == bag {
            queue.pop_bag(bag, events);
        }
        // Both are in the order of their ids.
        let is_cancelled = |event: &mut Event<T>| self.waiting.peek() == Some(&Reverse(event.id)) && self.pop();
        events.extract_if(start.., is_cancelled).for_each(drop);
        match self.waiting.peek() {
            Some(&Reverse(orphan)) if orphan.bag() == bag => Err(orphan),
            _ => Ok(events.len() > start),
        }
    }

    /// Annihilates every pair whose event is in the queue. Returns an anti-message that is left, if any is.
    pub(super) fn sweep<T>(&mut self, queue: &mut InputQueue<T>) -> Option<EventId> {
        if !self.waiting.is_empty() {
            // A timer that is cancelled twice has two tombstones with one id, so the anti-messages are counted.
            let mut unmatched = FxHashMap::<EventId, usize>::default();
            self.waiting.drain().for_each(|Reverse(id)| *unmatched.entry(id).or_default() += 1);
            queue.retain(|event| {
                unmatched.get_mut(&event.id).filter(|count| **count > 0).map(|count| *count -= 1).is_none()
            });
            self.waiting.extend(unmatched.into_iter().flat_map(|(id, count)| repeat_n(Reverse(id), count)));
        }
        self.unswept = self.waiting.len();
        self.note_first()
    }

    fn pop(&mut self) -> bool {
        let popped = self.waiting.pop();
        self.note_first();
        popped.is_some()
    }

    fn note_first(&mut self) -> Option<EventId> {
        let first = self.waiting.peek().map(|first| first.0);
        self.first = first.map_or(BagKey::NONE, |first| first.bag());
        first
    }
}
