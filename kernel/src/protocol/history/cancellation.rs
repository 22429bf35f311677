//! Takes back what undone bags had sent.

use super::{History, dispatch, segment::Segment};
use crate::{
    Data, Error, LpId, Model, VirtualTime, codec,
    event::{BagKey, Event, EventId},
    model::Route,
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
    // An anti-message must not overtake its event.
    dispatch(lp, send);
    send(lp.owner(id.target), sent_at, Packet::Anti(id));
    Ok(())
}

/// Runs the bag that starts at `events_start` in the segment. Of the `doubtful` events, which its undone run had sent,
/// those that it sends again stand, and the others are cancelled.
#[inline(never)]
pub(super) fn run_lazily<M: Model, C>(
    lp: &mut Lp<'_, M>,
    index: usize,
    segment: &mut Segment<M>,
    events_start: usize,
    doubtful: Vec<Event<M::Message>>,
    send: &mut impl FnMut(LpId, VirtualTime, Packet<M::Message, C>),
) -> Result<(), Error> {
    let (now, mut sent) = (segment.events[events_start].time(), std::mem::take(&mut lp.scratch));
    lp.run(index, &segment.events[events_start..], Route::Held(&mut sent), &());
    // Both lists are in the order sent.
    let mut doubtful = doubtful.into_iter().peekable();
    for event in sent.drain(..) {
        let mut standing = None;
        while let Some(earlier) = doubtful.next_if(|earlier| earlier.id.sequence <= event.id.sequence) {
            match is_same(&earlier, &event) {
                true => standing = Some(earlier.id),
                false => cancel(lp, earlier.id, now, send)?,
            }
        }
        segment.sent.push(standing.unwrap_or(event.id));
        segment.messages.push(event.message.clone());
        if standing.is_none() {
            lp.effects.admit(now, event.id.bag()).push(event);
        }
    }
    lp.scratch = sent;
    doubtful.try_for_each(|earlier| cancel(lp, earlier.id, now, send))
}

/// Messages need not be `PartialEq`, so they are compared by their encodings.
fn is_same<T: Data>(earlier: &Event<T>, event: &Event<T>) -> bool {
    let encoded = |event: &Event<T>| {
        let mut bytes = Vec::new();
        codec::encode(&event.message, &mut bytes).ok().map(|()| bytes)
    };
    (earlier.id.bag(), earlier.id.sequence) == (event.id.bag(), event.id.sequence)
        && encoded(earlier).is_some_and(|earlier| Some(earlier) == encoded(event))
}

impl<M: Model> History<M> {
    /// Cancels the events of the earliest undone bag if the LP has passed it, so that it will not run again.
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
