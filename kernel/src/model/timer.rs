//! Events to oneself that can be cancelled.
//!
//! Nothing is searched for in the queue. To cancel a timer, an object sends a *tombstone* to the timer's own bag, where
//! the two are dropped together. A tombstone is an event like any other, so a rollback takes it back like any other.

use serde::{Deserialize, Serialize};

use crate::{
    Context, Model, ObjectId, Time, VirtualTime,
    event::{Event, EventId},
};

/// An event that an object has sent to itself, and can still cancel or move. Keep it in the object's state.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Timer<T> {
    time: VirtualTime,
    owner: ObjectId,
    sequence: u64,
    message: T,
}

impl<T> Timer<T> {
    /// When it is due.
    pub fn time(&self) -> VirtualTime {
        self.time
    }

    /// The message that it brings.
    pub fn message(&self) -> &T {
        &self.message
    }
}

impl<M: Model> Context<'_, M> {
    /// Sends this object a message that arrives after `delay`, unless it is cancelled before.
    #[inline(always)]
    pub fn set_timer(&mut self, delay: Time, message: M::Message) -> Timer<M::Message> {
        let timer = Timer { time: self.now.after(delay), owner: self.id, sequence: self.ledger.sent, message };
        self.send_at(self.id, timer.time, timer.message.clone());
        timer
    }

    /// Cancels a timer of this object: its event never runs, and is not counted.
    ///
    /// Nothing happens if the timer has been cancelled before, or if its time has come. The present bag keeps its events.
    #[inline(always)]
    pub fn cancel_timer(&mut self, timer: Timer<M::Message>) {
        let Timer { time, owner, sequence, message } = timer;
        if owner != self.id {
            let cause = format!("cancelled a timer of {}", self.model().name(owner));
            self.aside().fail(cause);
        } else if !self.model().needs_time_order() {
            self.aside().fail("cancelled a timer, which only a model that needs time order can do");
        } else if time > self.now && !self.ledger.is_suspended() {
            let incarnation = self.environment.incarnation;
            self.post(EventId { time, target: owner, sender: TOMBSTONE, sequence, incarnation }, message);
        }
    }

    /// Cancels a timer, and sets it again with the same message, for `delay` from now.
    #[inline(always)]
    pub fn move_timer(&mut self, timer: &mut Timer<M::Message>, delay: Time) {
        self.cancel_timer(timer.clone());
        *timer = self.set_timer(delay, timer.message.clone());
    }
}

/// The sender of a tombstone, whose sequence number is its timer's. No object has this id, and it sorts last in a bag.
const TOMBSTONE: ObjectId = ObjectId::new(u32::MAX);

impl EventId {
    #[inline(always)]
    pub(crate) fn is_tombstone(&self) -> bool {
        self.sender == TOMBSTONE
    }

    /// Whether this is a timer or a tombstone. Two of them with the same target and sequence number belong together.
    pub(crate) fn is_own(&self) -> bool {
        self.sender == self.target || self.is_tombstone()
    }
}

/// Moves the cancelled timers of a bag behind the events that are to run, and returns the number of those.
#[inline(always)]
pub(crate) fn sift_cancelled<T>(bag: &mut [Event<T>]) -> usize {
    if bag.last().is_some_and(|last| last.id.is_tombstone()) { sift(bag) } else { bag.len() }
}

#[inline(never)]
fn sift<T>(bag: &mut [Event<T>]) -> usize {
    let (events, tombstones) = bag.split_at_mut(bag.partition_point(|event| !event.id.is_tombstone()));
    let mut live = 0;
    for index in 0..events.len() {
        let id = events[index].id;
        if !id.is_own() || tombstones.binary_search_by_key(&id.sequence, |tombstone| tombstone.id.sequence).is_err() {
            events.swap(live, index);
            live += 1;
        }
    }
    live
}
