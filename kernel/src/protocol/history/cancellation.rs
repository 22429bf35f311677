//! Takes back what undone bags had sent.

use super::History;
use crate::{
    Data, Error, Model, VirtualTime, codec,
    event::{BagKey, Event, EventId},
    protocol::Lp,
};

/// When anti-messages are sent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cancellation {
    /// As soon as a bag is undone.
    #[default]
    Aggressive,
    /// Only for the events that the bag does not send again when it reruns.
    Lazy,
}

impl<M: Model> History<M> {
    /// Sends the anti-message of an event that was sent at `sent_at`.
    pub(super) fn cancel(&mut self, lp: &mut Lp<'_, M>, sent_at: VirtualTime, id: EventId) -> Result<(), Error> {
        lp.statistics.anti_messages += 1;
        if lp.is_local(id.target) {
            return lp.cancel(id);
        }
        self.anti_messages.push((sent_at, id));
        Ok(())
    }

    /// Sends the events of a bag that has just run. Those that an undone run of it had sent already stand, and the rest
    /// of that run's are cancelled.
    pub(super) fn send_lazily(
        &mut self,
        lp: &mut Lp<'_, M>,
        bag: BagKey,
        sent: &mut Vec<Event<M::Message>>,
    ) -> Result<(), Error> {
        // Both lists are in the order sent.
        let mut undone = self.lazy_queue.remove(&bag).unwrap_or_default().into_iter().peekable();
        for event in sent.drain(..) {
            let mut standing = None;
            while standing.is_none()
                && let Some(earlier) = undone.next_if(|earlier| earlier.id.sequence <= event.id.sequence)
            {
                match is_same(&earlier, &event) {
                    true => standing = Some(earlier.id),
                    false => self.cancel(lp, bag.time(), earlier.id)?,
                }
            }
            let segment = &mut self.segments[self.open as usize];
            segment.sent.push(standing.unwrap_or(event.id));
            segment.messages.push(event.message.clone());
            if standing.is_none() {
                lp.destinations.admit(bag.time(), event.id.bag()).push(event);
            }
        }
        undone.try_for_each(|earlier| self.cancel(lp, bag.time(), earlier.id))
    }

    /// Whether the earliest bag in the lazy queue is before `next`, so that it will not run again.
    pub(super) fn has_passed_undone_bag(&self, next: BagKey) -> bool {
        self.lazy_queue.first_key_value().is_some_and(|(&undone, _)| undone < next)
    }

    /// Cancels the events of the earliest bag in the lazy queue.
    pub(super) fn cancel_passed_bag(&mut self, lp: &mut Lp<'_, M>) -> Result<(), Error> {
        let Some((bag, events)) = self.lazy_queue.pop_first() else { return Ok(()) };
        events.into_iter().try_for_each(|event| self.cancel(lp, bag.time(), event.id))
    }
}

/// Messages need not be `PartialEq`, so they are compared by their encodings.
fn is_same<T: Data>(earlier: &Event<T>, event: &Event<T>) -> bool {
    let encoded = |event: &Event<T>| {
        let mut bytes = Vec::new();
        codec::encode(&event.message, &mut bytes).ok().map(|()| bytes)
    };
    EventId { incarnation: event.id.incarnation, ..earlier.id } == event.id
        && encoded(earlier).is_some_and(|earlier| Some(earlier) == encoded(event))
}
