//! Takes back what undone bags had sent.

use super::{History, segment::Segment};
use crate::{
    Data, Error, LpId, Model, VirtualTime, codec,
    event::{BagKey, Event, EventId},
    protocol::{Lp, Packet},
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

/// Sends the anti-message of an event that was sent at `sent_at`.
pub(super) fn cancel<M: Model, C>(
    lp: &mut Lp<'_, M>,
    id: EventId,
    sent_at: VirtualTime,
    send: &mut impl FnMut(LpId, VirtualTime, Packet<M::Message, C>),
) -> Result<(), Error> {
    lp.statistics.anti_messages += 1;
    if lp.is_local(id.target) {
        return lp.cancel(id);
    }
    send(lp.owner(id.target), sent_at, Packet::Anti(id));
    Ok(())
}

/// Records what a bag has sent. An event that its undone run had sent too stands, and leaves both lists.
#[inline(never)]
pub(super) fn keep_unchanged<M: Model>(
    sent: &mut Vec<Event<M::Message>>,
    doubtful: &mut Vec<Event<M::Message>>,
    segment: &mut Segment<M>,
) {
    let first = segment.sent.len();
    sent.retain(|event| {
        let earlier = doubtful.binary_search_by_key(&event.id.sequence, |earlier| earlier.id.sequence).ok();
        let standing = earlier.map(|index| &doubtful[index]).filter(|earlier| is_same(earlier, event));
        segment.sent.push(standing.unwrap_or(event).id);
        segment.messages.push(event.message.clone());
        standing.is_none()
    });
    let recorded = &segment.sent[first..];
    doubtful.retain(|earlier| {
        let successor = recorded.binary_search_by_key(&earlier.id.sequence, |id| id.sequence);
        !successor.is_ok_and(|index| recorded[index] == earlier.id)
    });
}

/// Messages need not be `PartialEq`, so they are compared by their encodings.
fn is_same<T: Data>(earlier: &Event<T>, event: &Event<T>) -> bool {
    let encoded = |event: &Event<T>| {
        let mut bytes = Vec::new();
        codec::encode(&event.message, &mut bytes).ok().map(|()| bytes)
    };
    earlier.id.bag() == event.id.bag() && encoded(earlier).is_some_and(|earlier| Some(earlier) == encoded(event))
}

impl<M: Model> History<M> {
    /// Cancels the events of the earliest undone bag if the LP has passed it, so that it will not run again.
    #[inline(never)]
    pub(super) fn cancel_passed<C>(
        &mut self,
        lp: &mut Lp<'_, M>,
        next: BagKey,
        send: &mut impl FnMut(LpId, VirtualTime, Packet<M::Message, C>),
    ) -> Result<bool, Error> {
        let Some(passed) = self.doubtful.first_entry().filter(|entry| *entry.key() < next) else { return Ok(false) };
        let (bag, events) = passed.remove_entry();
        events.into_iter().try_for_each(|event| cancel(lp, event.id, bag.time(), send))?;
        Ok(true)
    }
}
