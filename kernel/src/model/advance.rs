//! Time-advance requests: an object that keeps a schedule of its own moves on without an event.

use crate::{Context, Model, VirtualTime, event::BagKey};

/// How far the call that is running may advance. The event loop opens it before the call, and closes it afterwards.
#[derive(Clone, Copy)]
pub(crate) struct Grant {
    /// The call must stay before this bag.
    horizon: BagKey,
    /// The number of further times that it may visit. If that is none, it may not go on to a later round either.
    budget: usize,
    /// If the call can be undone, the numbers of its object's events and of the LP's emissions when it began. It must
    /// stop once it has added to either, so that all its effects belong to the time at which it ends.
    speculative: Option<(u64, usize)>,
    /// The number of further times that it has visited, and the virtual time that it has reached, if it has moved.
    visited: usize,
    reached: Option<VirtualTime>,
}

impl Grant {
    /// Refuses every request.
    pub(crate) const NONE: Self = Self::new(BagKey::NONE, 0, None);

    #[inline(always)]
    pub(crate) const fn new(horizon: BagKey, budget: usize, speculative: Option<(u64, usize)>) -> Self {
        Self { horizon, budget, speculative, visited: 0, reached: None }
    }

    /// Ends the grant of a call that began at `start`. Returns the further times that it visited, and where it ended.
    #[inline(always)]
    pub(crate) fn close(&mut self, start: VirtualTime) -> (usize, VirtualTime) {
        self.budget = 0;
        (self.visited, self.reached.unwrap_or(start))
    }
}

impl<M: Model> Context<'_, M> {
    /// Asks to move this call on to a later `time`, and tells whether [`now`](Self::now) has become that.
    ///
    /// It is a short cut for an object that holds many components and their schedule, and it is granted only to
    /// [layered](Model::LAYERED) models. The result is as if the object had sent itself an event for `time` and got it at
    /// once, alone in its bag. Each new time counts as one event. The request is refused if the LP may have anything else
    /// to do by then, or at the protocol's discretion. The object must then send itself that event, unless it has one
    /// pending that is no later, and return.
    #[inline(always)]
    pub fn advance_to(&mut self, time: VirtualTime) -> bool {
        let (bag, destinations) = (BagKey::new(time, self.id), &mut *self.destinations);
        let grant = &mut destinations.grant;
        let is_new_time = time.time() > self.now.time();
        let is_granted = (if is_new_time { grant.visited } else { 0 }) < grant.budget
            && bag < grant.horizon
            && time > self.now
            && grant.speculative.is_none_or(|before| before == (self.ledger.sent, destinations.emitted.len()))
            && !self.ledger.is_suspended()
            && (destinations.queue.len() == 0 || bag < destinations.queue.next_bag());
        if is_granted {
            grant.visited += usize::from(is_new_time);
            (grant.reached, self.now) = (Some(time), time);
        }
        is_granted
    }
}
