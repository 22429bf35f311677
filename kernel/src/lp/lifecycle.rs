//! What happens to an LP outside its protocol: it is built, initialized or restored, saved and finalized.

use std::{cell::OnceCell, time::Duration};

use rustc_hash::FxHashSet;

use super::{AntiMessages, Directory, LinkTable, Lp, Pace, Slot, Topology, promise::MOST_SURVEYED};
use crate::{
    Counters, Digest, Error, Fault, Key, Lookahead, LpId, Model, Object, ObjectId, Partition, RecordError, Records,
    State, Statistics, Time, VirtualTime,
    event::{BagKey, Event, EventId},
    model::{Destinations, Environment, Grant, Ledger, Route, sift_cancelled},
    protocol::Memory,
    queue::InputQueue,
    unwind::catch_panic,
};

/// The key of an object's own state.
pub(super) fn state_key(id: ObjectId) -> Key {
    Key::new(id.get().into(), 0)
}

/// The key of its ledger and pending events.
pub(super) fn ledger_key(id: ObjectId) -> Key {
    Key::new(id.get().into(), u64::MAX)
}

/// A pending event in a checkpoint: time, sender, the sender's count, message.
type SavedEvent<T> = (VirtualTime, ObjectId, u64, T);

/// Takes the first events for other LPs.
pub(crate) type Outbox<'a, M> = &'a mut dyn FnMut(LpId, Event<<M as Model>::Message>);

impl<'m, M: Model> Lp<'m, M> {
    pub(crate) fn build(
        model: &'m M,
        partition: Partition,
        id: LpId,
        seed: u64,
        round_limit: u32,
        fits: &dyn Fn() -> Result<(), Error>,
    ) -> Result<Self, Error> {
        let (count, mut slots) = (partition.members(id).count(), Vec::new());
        let too_many = |_| Error::Settings(format!("there is not enough memory for the {count} objects of LP {id}"));
        slots.try_reserve_exact(count).map_err(too_many)?;
        for member in partition.members(id) {
            // Often at first, in case objects are large.
            if slots.len().is_power_of_two() || slots.len().is_multiple_of(1 << 12) {
                fits()?;
            }
            let fault = |cause| Fault::new(VirtualTime::ZERO, model.name(member), cause);
            let object = catch_panic(|| model.build(member)).map_err(fault)?;
            slots.push(Slot { object, ledger: Ledger::new(seed, member) });
        }
        Self::of_slots(model, partition, id, seed, round_limit, slots)
    }

    /// An LP with these objects, which are its members in order, and an empty queue.
    pub(super) fn of_slots(
        model: &'m M,
        partition: Partition,
        id: LpId,
        seed: u64,
        round_limit: u32,
        slots: Vec<Slot<M::Object>>,
    ) -> Result<Self, Error> {
        let members: Vec<_> = partition.members(id).collect();
        let links = LinkTable::new(model, &members)
            .map_err(|(member, cause)| Fault::new(VirtualTime::ZERO, model.name(member), cause))?;
        let lookaheads = members.iter().map(|&member| model.lookahead(member));
        let declared = lookaheads.fold(Lookahead::new(Time::NEVER), Lookahead::weakest);
        let (send_delay, to_anyone) = links.least_delays(declared.send_delay());
        let directory = Directory::new(&partition, id);
        let (objects, incarnation) = (partition.objects(), 0);
        Ok(Self {
            id,
            partition,
            environment: Environment { model, objects, links, seed, round_limit, incarnation, checks_lookahead: false },
            slots,
            anti_messages: AntiMessages::new(),
            destinations: Destinations {
                directory,
                queue: InputQueue::new(),
                outbox: Vec::new(),
                sent_at: Vec::new(),
                emitted: Vec::new(),
                grant: Grant::NONE,
            },
            scratch: Vec::new(),
            scratch_times: Vec::new(),
            lookahead: Lookahead::new(send_delay).with_reaction(declared.reaction()),
            topology: Topology::new(to_anyone),
            distances: OnceCell::new(),
            surveyed: MOST_SURVEYED,
            clock: Duration::ZERO,
            end: VirtualTime::NEVER,
            frontier: VirtualTime::ZERO,
            latest: VirtualTime::ZERO,
            last_for_good: BagKey::first_at(VirtualTime::ZERO),
            stalled_gvt: None,
            settled: VirtualTime::ZERO,
            is_speculating: false,
            memory: Memory::Ample,
            pace: Pace::new(),
            statistics: Statistics::default(),
        })
    }

    pub(crate) fn initialize(&mut self, send: Outbox<M>) {
        self.begin(VirtualTime::ZERO, M::Object::initialize, send);
        self.end = VirtualTime::ZERO.after(Time::ZERO);
    }

    /// Takes up a run that was saved at the end of `time`.
    pub(crate) fn resume(&mut self, time: Time, records: &Records, send: Outbox<M>) -> Result<(), RecordError> {
        self.end = VirtualTime::past(time);
        for (slot, target) in self.slots.iter_mut().zip(self.partition.members(self.id)) {
            slot.object.restore(state_key(target), records)?;
            if !M::LAYERED {
                let pending: Vec<SavedEvent<M::Message>>;
                (slot.ledger, pending) = records.get(ledger_key(target))?;
                for (time, sender, sequence, message) in pending {
                    if !(self.end..VirtualTime::NEVER).contains(&time) {
                        return Err(RecordError::new(ledger_key(target), format!("holds an event for {time}")));
                    }
                    let id = EventId { time, target, sender, sequence, incarnation: 0 };
                    self.destinations.queue.push(Event { id, message });
                }
            }
        }
        self.latest = VirtualTime::new(time, u32::MAX);
        self.begin(self.latest, M::Object::resume, send);
        Ok(())
    }

    fn begin(&mut self, now: VirtualTime, verb: fn(&mut M::Object, &mut crate::Context<M>), send: Outbox<M>) {
        for (index, id) in self.partition.clone().members(self.id).enumerate() {
            self.call(index, id, now, Route::Posted, verb);
            self.dispatch(|to, _, event| send(to, event));
        }
        self.environment.checks_lookahead = true;
    }

    /// Checks that the protocol has run all that is before the end and nothing else, and returns the time of the next
    /// event. It is called again if more packets arrive.
    pub(crate) fn halt(&mut self) -> Result<VirtualTime, Error> {
        if let Some(orphan) = self.anti_messages.sweep(&mut self.destinations.queue) {
            return Err(self.orphan(orphan));
        }
        self.drop_cancelled_timers();
        let next = self.next_bag();
        if next.time() < self.end {
            let name = self.name(next.target());
            return Err(self.breach(format!("it stopped early: {name} has an event at {} left", next.time())));
        }
        if self.is_speculating {
            return Err(self.breach("it stopped with work that is neither committed nor undone".into()));
        }
        self.commit(self.end);
        Ok(next.time())
    }

    /// Drops the cancelled timers before the first event that is to run, since they must not keep a run going.
    fn drop_cancelled_timers(&mut self) {
        let (queue, mut events) = (&mut self.destinations.queue, Vec::new());
        while events.is_empty() && queue.len() > 0 {
            let bag = queue.next_bag();
            queue.pop_bag(bag, &mut events);
            let live = sift_cancelled(&mut events);
            events.truncate(live);
        }
        events.into_iter().for_each(|event| queue.push(event));
    }

    /// The pending events, in no order, without the cancelled timers and their tombstones.
    fn live_events(&self) -> Vec<&Event<M::Message>> {
        let timer = |event: &Event<M::Message>| (event.id.target, event.id.sequence);
        let queue = &self.destinations.queue;
        let cancelled: FxHashSet<_> = queue.events().filter(|event| event.id.is_tombstone()).map(timer).collect();
        queue.events().filter(|event| !(event.id.is_own() && cancelled.contains(&timer(event)))).collect()
    }

    pub(crate) fn save(&self, records: &mut Records) -> Result<(), RecordError> {
        let mut pending = if M::LAYERED { Vec::new() } else { self.live_events() };
        pending.sort_unstable_by_key(|event| (event.id.target, event.id));
        let mut pending = pending.into_iter().peekable();
        let mut events: Vec<SavedEvent<&M::Message>> = Vec::new();
        for (slot, id) in self.slots.iter().zip(self.partition.members(self.id)) {
            slot.object.save(state_key(id), records)?;
            if !M::LAYERED {
                events.clear();
                while let Some(Event { id, message }) = pending.next_if(|event| event.id.target == id) {
                    events.push((id.time, id.sender, id.sequence, message));
                }
                records.put_as::<(Ledger, Vec<SavedEvent<M::Message>>)>(ledger_key(id), &(&slot.ledger, &events))?;
            }
        }
        Ok(())
    }

    /// Lets the objects give their last outputs, at the end of `time`, and sums up their results.
    pub(crate) fn finalize(&mut self, time: Time) -> (Digest, Counters) {
        let (mut digest, mut counters) = (Digest::default(), Counters::at(time));
        for (index, id) in self.partition.clone().members(self.id).enumerate() {
            self.call(index, id, VirtualTime::new(time, u32::MAX), Route::Held(&mut Vec::new()), M::Object::finalize);
            self.slots[index].digest(id, M::LAYERED, &mut digest);
            self.slots[index].object.count(&mut counters);
        }
        self.frontier = VirtualTime::NEVER;
        (digest, counters)
    }
}

impl<O: State> Slot<O> {
    pub(crate) fn digest(&self, id: ObjectId, is_layered: bool, digest: &mut Digest) {
        self.object.digest(state_key(id), digest);
        if !is_layered {
            digest.add(ledger_key(id), &(&self.ledger.random, self.ledger.trace));
        }
    }
}
