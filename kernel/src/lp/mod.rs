//! A logical process: some of a model's objects, and their input queue.

mod annihilation;
mod directory;
mod lifecycle;
mod pace;
mod prefetch;

use std::{mem, time::Duration};

use self::{annihilation::AntiMessages, directory::Directory, pace::Pace};
use crate::{
    Bag, Context, Error, Lookahead, LpId, Model, Object, ObjectId, Partition, Statistics, VirtualTime,
    event::{BagKey, Event, EventId},
    model::{Effects, Environment, Ledger},
    output::Emission,
    protocol::Memory,
    queue::InputQueue,
    unwind::catch_panic,
};

/// A logical process, as its protocol sees it: an input queue, and objects that run what is taken from it.
///
/// [`Lp::execute`] runs events for good; a [`History`](crate::protocol::History) runs them so that they can be undone.
pub struct Lp<'m, M: Model> {
    id: LpId,
    partition: Partition,
    directory: Directory,
    pub(crate) environment: Environment<'m, M>,
    pub(crate) slots: Vec<Slot<M::Object>>,
    pub(crate) queue: InputQueue<M::Message>,
    anti_messages: AntiMessages,
    /// What the latest call sent, and what calls that cannot be undone have emitted.
    pub(crate) effects: Effects<M>,
    bag: Vec<Event<M::Message>>,
    lookahead: Lookahead,
    pub(crate) end: VirtualTime,
    /// Nothing earlier will happen on this LP.
    pub(crate) frontier: VirtualTime,
    /// The latest bag that cannot be undone.
    pub(crate) latest: VirtualTime,
    /// Whether a history holds work that it could still give up.
    pub(crate) is_speculating: bool,
    pub(crate) memory: Memory,
    pub(crate) pace: Pace,
    pub(crate) statistics: Statistics,
}

pub(crate) struct Slot<O> {
    pub(crate) object: O,
    pub(crate) ledger: Ledger,
}

impl<M: Model> Lp<'_, M> {
    /// This LP's number.
    pub fn id(&self) -> LpId {
        self.id
    }

    /// The number of LPs in the run.
    pub fn lps(&self) -> u32 {
        self.partition.lps()
    }

    /// The protocol is done when every event before this time has committed, and no other.
    ///
    /// An interrupt moves it earlier between two steps, on all LPs at once, but it stays after every bag that has
    /// committed and every GVT that a [`Gvt`](crate::protocol::Gvt) among all LPs has given.
    pub fn end(&self) -> VirtualTime {
        self.end
    }

    /// What all of this LP's objects promise.
    pub fn lookahead(&self) -> Lookahead {
        self.lookahead
    }

    /// How near the process is to its memory limit.
    pub fn memory(&self) -> Memory {
        self.memory
    }

    /// About how many bags this LP runs in `span`, and at least one. It sizes steps to the model.
    pub fn bags_in(&self, span: Duration) -> usize {
        self.pace.bags_in(span)
    }

    /// What errors call an object.
    pub fn name(&self, object: ObjectId) -> String {
        self.environment.model.name(object)
    }

    /// The time of the earliest event or anti-message in the queue, or [`VirtualTime::NEVER`].
    #[inline]
    pub fn next_time(&mut self) -> VirtualTime {
        self.next_bag().time()
    }

    /// Puts an event from another LP in the queue. One for a time that has committed is an error.
    #[inline]
    pub fn enqueue(&mut self, event: Event<M::Message>) -> Result<(), Error> {
        self.admit(event.id)?;
        self.queue.push(event);
        Ok(())
    }

    /// Puts an anti-message in the queue, after its event. The two annihilate when their turn comes.
    pub fn cancel(&mut self, id: EventId) -> Result<(), Error> {
        self.admit(id)?;
        self.anti_messages.push(id, &mut self.queue);
        Ok(())
    }

    /// Runs, for good and in time order, up to `budget` bags that are earlier than `horizon` and [`Lp::end`].
    /// Returns how many.
    ///
    /// Events for this LP go to its queue. The others go to `send`, with their LP and the time at which they were sent.
    #[inline]
    pub fn execute(
        &mut self,
        horizon: VirtualTime,
        budget: usize,
        mut send: impl FnMut(LpId, VirtualTime, Event<M::Message>),
    ) -> Result<usize, Error> {
        let horizon = BagKey::first_at(horizon.min(self.end));
        let mut events = mem::take(&mut self.bag);
        let mut bags = 0;
        while bags < budget {
            let bag = self.next_bag();
            if bag >= horizon {
                break;
            }
            if self.take_bag(bag, &mut events)? {
                self.run(self.index_of(bag.target()), &events);
                self.dispatch(|to, event| send(to, bag.time(), event));
                self.statistics.processed_events += events.len() as u64;
                self.latest = bag.time();
                events.clear();
            }
            bags += 1;
        }
        self.bag = events;
        self.pace.count(bags);
        Ok(bags)
    }

    /// Runs one event for good, as a bag of its own and without regard to time order.
    /// Every event that it sends goes to `send`, those for this LP too.
    pub fn execute_unordered(
        &mut self,
        event: Event<M::Message>,
        mut send: impl FnMut(LpId, Event<M::Message>),
    ) -> Result<(), Error> {
        self.admit(event.id)?;
        self.run(self.index_of(event.id.target), std::slice::from_ref(&event));
        self.effects.sent.drain(..).for_each(|event| send(self.partition.owner(event.id.target), event));
        self.statistics.processed_events += 1;
        self.latest = self.latest.max(event.time());
        self.pace.count(1);
        Ok(())
    }

    /// Empties the queue, for a protocol that keeps events in an order of its own.
    pub fn take_pending(&mut self) -> Result<Vec<Event<M::Message>>, Error> {
        let mut events = Vec::with_capacity(self.queue.len());
        while let bag = self.next_bag()
            && bag != BagKey::NONE
        {
            self.take_bag(bag, &mut events)?;
        }
        Ok(events)
    }

    /// Declares that nothing before `time` will happen here any more, which releases the outputs up to it.
    pub fn commit(&mut self, time: VirtualTime) {
        self.frontier = self.frontier.max(time.min(self.end));
    }

    #[inline(always)]
    pub(crate) fn next_bag(&mut self) -> BagKey {
        self.queue.next_bag().min(self.anti_messages.first())
    }

    /// Moves the events of the next bag to the end of `events`. `false` if all of them were annihilated.
    #[inline(always)]
    pub(crate) fn take_bag(&mut self, bag: BagKey, events: &mut Vec<Event<M::Message>>) -> Result<bool, Error> {
        if self.anti_messages.first() == bag {
            return self.anti_messages.annihilate(&mut self.queue, events).map_err(|orphan| self.orphan(orphan));
        }
        self.queue.pop_bag(bag, events);
        Ok(true)
    }

    /// The place in `slots` of one of this LP's objects.
    #[inline(always)]
    pub(crate) fn index_of(&self, object: ObjectId) -> usize {
        self.directory.index_of(object)
    }

    #[inline(always)]
    pub(crate) fn is_local(&self, object: ObjectId) -> bool {
        self.index_of(object) < self.slots.len()
    }

    #[inline(always)]
    pub(crate) fn owner(&self, object: ObjectId) -> LpId {
        self.partition.owner(object)
    }

    /// Starts to load what an object that runs soon has in `items`.
    #[inline(always)]
    pub(crate) fn prefetch<T>(&self, items: &[T]) {
        if let Some(item) = self.queue.upcoming().and_then(|object| items.get(self.index_of(object))) {
            prefetch::prefetch(item);
        }
    }

    /// Hands a bag to its object, and leaves what that does in `effects`.
    #[inline(always)]
    pub(crate) fn run(&mut self, index: usize, events: &[Event<M::Message>]) {
        self.prefetch(&self.slots);
        let EventId { time, target, .. } = events[0].id;
        self.call(index, target, time, |object, context| {
            if !M::LAYERED && context.model().needs_time_order() {
                for event in events {
                    let origin = u64::from(time.round()) << 32 | u64::from(event.id.sender.get());
                    context.ledger.trace.add_words(time.time().nanos(), origin);
                }
            }
            object.execute(Bag(events), context);
        });
    }

    #[inline(always)]
    fn call(
        &mut self,
        index: usize,
        id: ObjectId,
        now: VirtualTime,
        verb: impl FnOnce(&mut M::Object, &mut Context<M>),
    ) {
        let Slot { object, ledger } = &mut self.slots[index];
        if ledger.is_suspended() {
            return;
        }
        let mut context = Context { environment: &self.environment, ledger, effects: &mut self.effects, id, now };
        if let Err(panic) = catch_panic(|| verb(object, &mut context)) {
            context.fail(panic);
        }
    }

    /// Queues the events just sent to this LP, and gives the others to `send`.
    #[inline(always)]
    pub(crate) fn dispatch(&mut self, mut send: impl FnMut(LpId, Event<M::Message>)) {
        if self.effects.sent.len() > 1 {
            self.effects.sent.reverse();
        }
        while let Some(event) = self.effects.sent.pop() {
            if self.is_local(event.id.target) {
                self.queue.push(event);
            } else {
                send(self.owner(event.id.target), event);
            }
        }
    }

    /// Takes the emissions that are before the frontier, in the order in which the user sees them.
    pub(crate) fn take_committed(&mut self) -> Vec<Emission<M::Output>> {
        let frontier = self.frontier;
        let mut committed: Vec<_> = self.effects.emitted.extract_if(.., |emission| emission.time < frontier).collect();
        committed.sort_by_key(|emission| (emission.time, emission.object));
        committed
    }

    #[inline(always)]
    fn admit(&self, id: EventId) -> Result<(), Error> {
        let is_sound = id.time >= self.frontier && id.time < VirtualTime::NEVER && self.is_local(id.target);
        if is_sound { Ok(()) } else { Err(self.inadmissible(id)) }
    }

    #[cold]
    fn inadmissible(&self, id: EventId) -> Error {
        let EventId { time, target, sender, .. } = id;
        self.breach(if time < self.frontier {
            format!("it committed up to {} with a message from object {sender} for {time} in transit", self.frontier)
        } else {
            format!("it got an event for object {target} at {time}, which does not belong here")
        })
    }

    #[cold]
    fn orphan(&self, id: EventId) -> Error {
        self.breach(format!("an anti-message for {} at {} found no event to cancel", self.name(id.target), id.time))
    }

    pub(crate) fn breach(&self, cause: String) -> Error {
        Error::Protocol { lp: self.id, cause }
    }
}
