//! The kernel's services to an object.

use std::fmt::Display;

use serde::{Deserialize, Serialize};

use crate::{
    Digest, Fault, Key, Model, ObjectId, Random, Time, VirtualTime,
    event::{BagKey, Event, EventId},
    lp::{Directory, LinkTable},
    model::Grant,
    output::{Content, Emission},
    queue::InputQueue,
};

/// The kernel's share of an object's state. It is saved and restored with the object.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Ledger {
    pub(crate) random: Random,
    /// The number of events sent, or `SUSPENDED`.
    pub(crate) sent: u64,
    /// The events received and the outputs given so far.
    pub(crate) trace: Digest,
}

impl Ledger {
    const SUSPENDED: u64 = u64::MAX;

    pub(crate) fn new(seed: u64, id: ObjectId) -> Self {
        Self { random: Random::new(seed, id.get().into()), sent: 0, trace: Digest::default() }
    }

    /// The number of events that the object has sent, or 0 once it has failed.
    pub(crate) fn sent(&self) -> u64 {
        if self.is_suspended() { 0 } else { self.sent }
    }

    /// A failed object runs nothing more, unless a rollback takes it back to before the fault.
    pub(crate) fn is_suspended(&self) -> bool {
        self.sent == Self::SUSPENDED
    }
}

/// What is the same for every call on one LP.
pub(crate) struct Environment<'m, M> {
    pub(crate) model: &'m M,
    pub(crate) objects: u32,
    pub(crate) links: LinkTable,
    pub(crate) seed: u64,
    pub(crate) round_limit: u32,
    pub(crate) incarnation: u32,
    /// Off while objects are initialized, which happens before any protocol starts.
    pub(crate) checks_lookahead: bool,
}

/// Where the events and outputs of calls go.
pub(crate) struct Destinations<M: Model> {
    pub(crate) directory: Directory,
    pub(crate) queue: InputQueue<M::Message>,
    /// Events for other LPs, and the time at which each was sent.
    pub(crate) outbox: Vec<Event<M::Message>>,
    pub(crate) sent_at: Vec<VirtualTime>,
    pub(crate) emitted: Vec<Emission<M::Output>>,
    pub(crate) grant: Grant,
}

impl<M: Model> Destinations<M> {
    /// The vector onto which the caller must push an event for that bag.
    #[inline(always)]
    pub(crate) fn admit(&mut self, sent_at: VirtualTime, bag: BagKey) -> &mut Vec<Event<M::Message>> {
        if self.directory.holds(bag.target()) {
            self.queue.admit(bag)
        } else {
            self.sent_at.push(sent_at);
            &mut self.outbox
        }
    }
}

/// What becomes of the events that a call sends.
pub(crate) enum Route<'a, T> {
    /// Straight into the queue or the outbox: a detour through a buffer would cost a fifth of a light event.
    Posted,
    /// The same, and their ids are noted for cancellation.
    Noted(&'a mut Vec<EventId>),
    /// They are kept from going anywhere.
    Held(&'a mut Vec<Event<T>>),
}

/// What an object can know and do during one call.
pub struct Context<'a, M: Model> {
    pub(crate) environment: &'a Environment<'a, M>,
    pub(crate) ledger: &'a mut Ledger,
    pub(crate) destinations: &'a mut Destinations<M>,
    pub(crate) route: Route<'a, M::Message>,
    pub(crate) id: ObjectId,
    /// The object's place on its LP.
    pub(crate) index: usize,
    pub(crate) now: VirtualTime,
    /// The number of events that this call has sent to other objects: the likely place of the next one's link.
    pub(crate) next_link: usize,
}

impl<'a, M: Model> Context<'a, M> {
    /// The virtual time of this call.
    pub fn now(&self) -> VirtualTime {
        self.now
    }

    /// The object's own id.
    pub fn id(&self) -> ObjectId {
        self.id
    }

    /// The model's description.
    pub fn model(&self) -> &'a M {
        self.environment.model
    }

    /// The run's seed, for a layer that gives its components streams of their own.
    pub fn seed(&self) -> u64 {
        self.environment.seed
    }

    /// The most rounds that one time may have before it counts as a zero-delay loop.
    pub fn round_limit(&self) -> u32 {
        self.environment.round_limit
    }

    /// The object's own random stream.
    pub fn random(&mut self) -> &mut Random {
        &mut self.ledger.random
    }

    /// Sends a message that arrives after `delay`; with none, in the next round.
    #[inline(always)]
    pub fn send(&mut self, to: ObjectId, delay: Time, message: M::Message) {
        self.send_at(to, self.now.after(delay), message);
    }

    /// Sends a message that arrives at `time`.
    ///
    /// The object fails if the target is unknown, or if `time` is not in the future, overflows, is past the round
    /// limit or breaks the lookahead. It also fails if it declares links, and none of them allows the event.
    #[inline(always)]
    pub fn send_at(&mut self, to: ObjectId, time: VirtualTime, message: M::Message) {
        if self.objection(to, time).is_some() || self.ledger.is_suspended() {
            return self.aside().refuse(to, time);
        }
        let (sequence, incarnation) = (self.ledger.sent, self.environment.incarnation);
        self.ledger.sent += 1;
        self.next_link += usize::from(to != self.id);
        self.post(EventId { time, target: to, sender: self.id, sequence, incarnation }, message);
    }

    /// Puts an event where the route says.
    #[inline(always)]
    pub(super) fn post(&mut self, id: EventId, message: M::Message) {
        if let Route::Noted(ids) = &mut self.route {
            ids.push(id);
        }
        let place = match &mut self.route {
            Route::Held(events) => events,
            Route::Posted | Route::Noted(_) => self.destinations.admit(self.now, id.bag()),
        };
        place.push(Event { id, message });
    }

    /// Gives an output. It reaches the sink once this call has committed.
    pub fn output(&mut self, output: M::Output) {
        if !M::LAYERED {
            let at = if self.model().needs_time_order() { self.now.time().nanos() } else { 0 };
            self.ledger.trace.add(Key::new(at, 0), &output);
        }
        self.emit(Content::Output(output));
    }

    /// Gives a warning that names the object. It reaches the sink once this call has committed.
    pub fn warn(&mut self, text: impl Display) {
        let name = self.model().name(self.id);
        self.emit(Content::Warning(format!("{name}: {text}")));
    }

    /// Fails the object. The run ends with this error if the call commits and no fault is earlier.
    pub fn fail(&mut self, cause: impl Display) {
        self.fail_as(self.id.get().into(), self.model().name(self.id), cause);
    }

    /// Fails in the name of a component within the object. Of faults at one virtual time, the least `rank` is reported.
    #[cold]
    pub fn fail_as(&mut self, rank: u64, name: impl Display, cause: impl Display) {
        let fault = Fault::ranked(self.now, rank, name.to_string(), cause.to_string());
        self.emit(Content::Fault(Box::new(fault)));
        self.ledger.sent = Ledger::SUSPENDED;
    }

    /// A copy for the rare paths. If they took the address of this context, it could not be kept in registers.
    #[inline(always)]
    pub(crate) fn aside(&mut self) -> Context<'_, M> {
        let Self { environment, id, index, now, next_link, .. } = *self;
        Context {
            environment,
            ledger: self.ledger,
            destinations: self.destinations,
            route: Route::Posted,
            id,
            index,
            now,
            next_link,
        }
    }

    fn emit(&mut self, content: Content<M::Output>) {
        self.destinations.emitted.push(Emission { time: self.now, object: self.id, content });
    }

    #[inline(always)]
    fn objection(&self, to: ObjectId, time: VirtualTime) -> Option<Objection> {
        let Environment { model, objects, round_limit, checks_lookahead, ref links, .. } = *self.environment;
        let delay = if checks_lookahead { time.time() - self.now.time() } else { Time::NEVER };
        let too_soon = delay < model.lookahead(self.id).send_delay();
        match () {
            () if to.get() >= objects => Some(Objection::UnknownTarget),
            () if time <= self.now => Some(Objection::Past),
            () if time.time() == Time::NEVER => Some(Objection::Overflow),
            () if time.round() > if M::LAYERED { u32::MAX - 1 } else { round_limit } => Some(Objection::Loop),
            () if too_soon && to != self.id => Some(Objection::Lookahead),
            () if links.is_declared() && to != self.id && !links.allows(self.index, self.next_link, to, delay) => {
                Some(Objection::Link)
            }
            () => None,
        }
    }

    #[cold]
    fn refuse(&mut self, to: ObjectId, time: VirtualTime) {
        let Some(objection) = self.objection(to, time) else { return };
        let model = self.model();
        self.fail(match objection {
            Objection::UnknownTarget => {
                format!("sent an event to the unknown object {to}: the model has {} objects", model.objects())
            }
            Objection::Past => {
                format!("sent {} an event for the past: {time} is not after {}", model.name(to), self.now)
            }
            Objection::Overflow => format!("sent {} an event whose time overflows", model.name(to)),
            Objection::Loop => format!("a zero-delay loop went past the limit of {} rounds", time.round() - 1),
            Objection::Lookahead => format!(
                "broke its lookahead: at {} it sent {} an event for {time}, but promised a delay of at least {}",
                self.now,
                model.name(to),
                model.lookahead(self.id).send_delay(),
            ),
            Objection::Link => {
                let sent = format!("at {} it sent {} an event for {time}", self.now, model.name(to));
                match self.environment.links.least_delay(self.index, to) {
                    Some(least) => {
                        format!("broke its lookahead: {sent}, but their link has a delay of at least {least}")
                    }
                    None => format!("{sent}, but it declares no link to that object"),
                }
            }
        });
    }
}

/// Why an event cannot be sent.
enum Objection {
    UnknownTarget,
    Past,
    Overflow,
    Loop,
    Lookahead,
    Link,
}
