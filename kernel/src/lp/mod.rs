//! A logical process: some of a model's objects, and their input queue.

mod annihilation;
mod channels;
mod directory;
mod distances;
mod lifecycle;
mod link_table;
mod migration;
mod pace;
mod promise;

use std::{cell::OnceCell, mem, time::Duration};

pub use self::channels::{Channel, Channels};
use self::{annihilation::AntiMessages, channels::Topology, distances::Distances, pace::Pace};
pub(crate) use self::{
    channels::{Announcement, Shape},
    directory::Directory,
    lifecycle::Outbox,
    link_table::LinkTable,
    migration::MigrantsOf,
};
use crate::{
    Bag, Context, Error, Lookahead, LpId, Model, Object, ObjectId, Partition, Restriction, Statistics, VirtualTime,
    event::{BagKey, Event, EventId},
    model::{Destinations, Environment, Grant, Ledger, Route, sift_cancelled},
    output::Emission,
    prefetch::prefetch_whole,
    protocol::Memory,
    unwind::catch_panic,
};

/// An object is loaded into the cache while this many events are still before its own.
const PREFETCH_DISTANCE: usize = 5;

/// A logical process, as its protocol sees it: an input queue, and objects that run what is taken from it.
///
/// [`Lp::execute`] runs events for good; a [`History`](crate::protocol::History) runs them so that they can be undone.
pub struct Lp<'m, M: Model> {
    id: LpId,
    partition: Partition,
    pub(crate) environment: Environment<'m, M>,
    pub(crate) slots: Vec<Slot<M::Object>>,
    anti_messages: AntiMessages,
    pub(crate) destinations: Destinations<M>,
    /// An empty buffer to reuse.
    pub(crate) scratch: Vec<Event<M::Message>>,
    scratch_times: Vec<VirtualTime>,
    lookahead: Lookahead,
    topology: Topology,
    distances: OnceCell<Distances>,
    /// How many pending events the next promise may look at.
    surveyed: usize,
    /// The transport's time when this step began.
    pub(crate) clock: Duration,
    pub(crate) end: VirtualTime,
    /// Nothing earlier will happen on this LP.
    pub(crate) frontier: VirtualTime,
    /// The latest bag that cannot be undone.
    pub(crate) latest: VirtualTime,
    /// The last bag that ran for good, with no record of how to undo it.
    pub(crate) last_for_good: BagKey,
    /// The latest GVT that two rounds in a row have found. It is `None` if no `Gvt` among all LPs has ended a round.
    pub(crate) stalled_gvt: Option<VirtualTime>,
    /// No bag that a history has committed is later.
    pub(crate) settled: VirtualTime,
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

    /// The time at which this step began, by the transport's clock. Only the differences between readings mean anything.
    pub fn clock(&self) -> Duration {
        self.clock
    }

    /// What all of this LP's objects promise, by their lookaheads and their links.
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
        self.destinations.queue.push(event);
        Ok(())
    }

    /// Puts an anti-message in the queue, after its event. The two annihilate when their turn comes.
    pub fn cancel(&mut self, id: EventId) -> Result<(), Error> {
        self.admit(id)?;
        self.anti_messages.push(id, &mut self.destinations.queue);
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
        send: impl FnMut(LpId, VirtualTime, Event<M::Message>),
    ) -> Result<usize, Error> {
        let bags = self.run_for_good(BagKey::first_at(horizon.min(self.end)), budget)?;
        self.dispatch(send);
        self.pace.count(bags);
        Ok(bags)
    }

    /// The event loop of all that never undo. It does not depend on the protocol, so it is compiled once for a model.
    #[inline(never)]
    pub(crate) fn run_for_good(&mut self, horizon: BagKey, budget: usize) -> Result<usize, Error> {
        let mut events = mem::take(&mut self.scratch);
        let mut bags = 0;
        while bags < budget {
            let bag = self.next_bag();
            if bag >= horizon {
                break;
            }
            if self.take_bag(bag, &mut events)? {
                self.prefetch();
                let (target, time) = (bag.target(), bag.time());
                self.grant(horizon, budget - bags - 1, None);
                self.call(self.index_of(target), target, time, Route::Posted, |object, context| {
                    deliver(object, &events, context);
                });
                let (advances, reached) = self.close_grant(time);
                self.statistics.processed_events += (events.len() + advances) as u64;
                (self.latest, self.last_for_good) =
                    (reached, if M::LAYERED { BagKey::new(reached, target) } else { bag });
                bags += advances;
                events.clear();
            }
            bags += 1;
        }
        self.scratch = events;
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
        let mut sent = mem::take(&mut self.scratch);
        self.run_held(self.index_of(event.id.target), std::slice::from_ref(&event), &mut sent);
        sent.drain(..).for_each(|event| send(self.owner(event.id.target), event));
        self.scratch = sent;
        self.statistics.processed_events += 1;
        self.latest = self.latest.max(event.time());
        self.pace.count(1);
        Ok(())
    }

    /// Empties the queue, for a protocol that keeps events in an order of its own.
    pub fn take_pending(&mut self) -> Result<Vec<Event<M::Message>>, Error> {
        let mut events = Vec::with_capacity(self.destinations.queue.len());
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
        self.destinations.queue.next_bag().min(self.anti_messages.first())
    }

    /// Moves the events of the next bag that are to run to the end of `events`, and tells whether there are any.
    #[inline(always)]
    pub(crate) fn take_bag(&mut self, bag: BagKey, events: &mut Vec<Event<M::Message>>) -> Result<bool, Error> {
        let start = events.len();
        self.take_whole_bag(bag, events)?;
        if events.last().is_some_and(|last| last.id.is_tombstone()) {
            self.drop_cancelled(events, start);
        }
        Ok(events.len() > start)
    }

    /// Drops the cancelled timers and the tombstones of the bag that lies in `events` from `start` on.
    #[inline(never)]
    fn drop_cancelled(&self, events: &mut Vec<Event<M::Message>>, start: usize) {
        let live = sift_cancelled(&mut events[start..]);
        events.truncate(start + live);
        // The queue has moved on by a timer and its tombstone, which must not leave two objects unloaded.
        self.prefetch_at(PREFETCH_DISTANCE - 1);
        self.prefetch_at(PREFETCH_DISTANCE);
    }

    /// Moves the events of the next bag to the end of `events`, with the cancelled timers and their tombstones.
    /// Returns `false` if anti-messages annihilated all of them.
    #[inline(always)]
    pub(crate) fn take_whole_bag(&mut self, bag: BagKey, events: &mut Vec<Event<M::Message>>) -> Result<bool, Error> {
        if self.anti_messages.first() == bag {
            return self
                .anti_messages
                .annihilate(&mut self.destinations.queue, events)
                .map_err(|orphan| self.orphan(orphan));
        }
        self.destinations.queue.pop_bag(bag, events);
        Ok(true)
    }

    /// Lets the next call [advance](Context::advance_to) up to `horizon`, over at most `budget` further times.
    /// `speculating` is the place of its object, if the call can be undone.
    #[inline(always)]
    pub(crate) fn grant(&mut self, horizon: BagKey, budget: usize, speculating: Option<usize>) {
        if M::LAYERED {
            let before = speculating.map(|index| (self.slots[index].ledger.sent, self.destinations.emitted.len()));
            self.destinations.grant = Grant::new(horizon.min(self.anti_messages.first()), budget, before);
        }
    }

    /// The number of further times that the call which began at `start` has visited, and where it has ended.
    #[inline(always)]
    pub(crate) fn close_grant(&mut self, start: VirtualTime) -> (usize, VirtualTime) {
        if M::LAYERED { self.destinations.grant.close(start) } else { (0, start) }
    }

    /// The restriction of each object, in the order of `slots`.
    pub(crate) fn restrictions(&self) -> impl Iterator<Item = Option<Restriction>> {
        self.partition.members(self.id).map(|member| self.environment.model.restriction(member))
    }

    /// The place in `slots` of one of this LP's objects.
    #[inline(always)]
    pub(crate) fn index_of(&self, object: ObjectId) -> usize {
        self.destinations.directory.index_of(object)
    }

    #[inline(always)]
    pub(crate) fn is_local(&self, object: ObjectId) -> bool {
        self.destinations.directory.holds(object)
    }

    #[inline(always)]
    pub(crate) fn owner(&self, object: ObjectId) -> LpId {
        self.partition.owner(object)
    }

    /// Starts to load an object that runs soon, and returns its place. That may be out of range.
    #[inline(always)]
    pub(crate) fn prefetch(&self) -> usize {
        self.prefetch_at(PREFETCH_DISTANCE)
    }

    #[inline(always)]
    fn prefetch_at(&self, distance: usize) -> usize {
        let Some(object) = self.destinations.queue.upcoming(distance) else { return usize::MAX };
        let index = self.index_of(object);
        // Checking the index would cost more than to ask for an address that holds nothing.
        prefetch_whole(self.slots.as_ptr().wrapping_add(index));
        self.environment.links.prefetch(index);
        index
    }

    /// Runs a bag at the object at `index`, and puts the events that it sends into `sent`, from where they go nowhere.
    #[inline(never)]
    pub(crate) fn run_held(&mut self, index: usize, events: &[Event<M::Message>], sent: &mut Vec<Event<M::Message>>) {
        let EventId { time, target, .. } = events[0].id;
        self.call(index, target, time, Route::Held(sent), |object, context| deliver(object, events, context));
    }

    /// Calls the object at `index`, unless it has failed, and turns a panic into its fault.
    ///
    /// Each event loop passes a closure of its own. That gives it its own copy of the panic guard, and a guard with one
    /// caller is inlined, along with the object's code.
    #[inline(always)]
    pub(crate) fn call(
        &mut self,
        index: usize,
        id: ObjectId,
        now: VirtualTime,
        route: Route<M::Message>,
        verb: impl FnOnce(&mut M::Object, &mut Context<M>),
    ) {
        let Slot { object, ledger } = &mut self.slots[index];
        if ledger.is_suspended() {
            return;
        }
        let mut context = Context {
            environment: &self.environment,
            ledger,
            destinations: &mut self.destinations,
            route,
            id,
            index,
            now,
            next_link: 0,
        };
        if let Err(panic) = catch_panic(|| verb(object, &mut context)) {
            context.aside().fail(panic);
        }
    }

    /// Gives the events for other LPs to `send`.
    #[inline]
    pub(crate) fn dispatch(&mut self, mut send: impl FnMut(LpId, VirtualTime, Event<M::Message>)) {
        for (event, sent_at) in self.destinations.outbox.drain(..).zip(self.destinations.sent_at.drain(..)) {
            send(self.partition.owner(event.id.target), sent_at, event);
        }
    }

    /// Takes the emissions that are before the frontier, in the order in which the user sees them.
    pub(crate) fn take_committed(&mut self) -> Vec<Emission<M::Output>> {
        let frontier = self.frontier;
        let mut committed: Vec<_> =
            self.destinations.emitted.extract_if(.., |emission| emission.time < frontier).collect();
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

/// Hands a bag to its object, and enters its events in the object's trace.
#[inline(always)]
pub(crate) fn deliver<M: Model>(object: &mut M::Object, events: &[Event<M::Message>], context: &mut Context<M>) {
    if !M::LAYERED && context.model().needs_time_order() {
        let time = context.now();
        for event in Bag(events).events() {
            let origin = u64::from(time.round()) << 32 | u64::from(event.id.sender.get());
            context.ledger.trace.add_words(time.time().nanos(), origin);
        }
    }
    object.execute(Bag(events), context);
}
