//! One running atomic model: the simulator of the abstract algorithm, without its messages.

use serde::{Deserialize, Serialize};
use warpdevs_kernel::{Digest, Key, Random, RecordError, Records, Time, catch_panic};

use super::{Deliveries, Emitted, Reports, Setting, Start};
use crate::{
    atomic::{Atomic, Bag, Context, Outputs},
    network::{AtomicId, Network, Place, PortId, Role},
    port::Port,
    record::{Entry, Phase, Transition},
};

/// What the simulator keeps for an atomic model. It is part of digests and checkpoints.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Ledger {
    last: Time,
    pub(super) next: Time,
    pub(super) internals: u64,
    pub(super) externals: u64,
    /// A hash of the times of all transitions, so that the digest sees more than the final state.
    trace: u64,
    random: Random,
}

/// Who an atomic model is, and what it has declared.
#[derive(Clone, Copy)]
pub(crate) struct Descriptor {
    id: AtomicId,
    place: Place,
    pub(super) first_port: PortId,
    pub(super) role: Role,
    reaction: Time,
    /// Whether the reaction time is a lookahead too.
    has_lookahead: bool,
}

impl Descriptor {
    pub(crate) fn new(network: &Network, id: AtomicId) -> Self {
        let leaf = network.leaf(id);
        Self {
            id,
            place: leaf.place,
            first_port: network.tree.node(leaf.component).first_port,
            role: leaf.role,
            reaction: leaf.recipe.reaction,
            has_lookahead: leaf.recipe.has_lookahead,
        }
    }

    /// Whether an input at `now` that moves the model's next time from `before` to `after` breaks its promise.
    #[inline(always)]
    fn is_breach(&self, now: Time, before: Time, after: Time) -> bool {
        // Whether the time moves at all is hard to predict, so no part of the test is a branch of its own.
        let is_too_soon = before.min(after) < now + self.reaction;
        is_too_soon & ((after < before) | (self.has_lookahead & (after != before)))
    }

    #[cold]
    fn breach(&self, before: Time, after: Time) -> String {
        let promise = if self.has_lookahead { "lookahead" } else { "reaction time" };
        let effect = match (before, after) {
            (Time::NEVER, _) => format!("made it imminent at {after}"),
            (_, Time::NEVER) => format!("cancelled its transition at {before}"),
            _ => format!("moved its next transition from {before} to {after}"),
        };
        format!("broke its {promise} of {}: an input {effect}", self.reaction)
    }

    /// The keys of the model's state and of its ledger. Only an ordinary model's ledger is a result.
    fn keys(&self) -> (Key, Option<Key>) {
        let owner = self.place.get().into();
        (Key::new(owner, 0), (self.role == Role::Model).then(|| Key::new(owner, u64::MAX)))
    }
}

#[derive(Clone)]
pub(super) struct Instance<A> {
    pub(super) descriptor: Descriptor,
    pub(super) ledger: Ledger,
    pub(super) atomic: A,
}

impl<A> Instance<A> {
    pub(super) fn new(descriptor: Descriptor, atomic: A) -> Self {
        let random = Random::new(0, 0);
        let ledger = Ledger { last: Time::ZERO, next: Time::NEVER, internals: 0, externals: 0, trace: 0, random };
        Self { descriptor, ledger, atomic }
    }
}

impl<A: Atomic> Instance<A> {
    pub(super) fn start(&mut self, start: Start, setting: &Setting<'_>, reports: &mut Reports) {
        let (Descriptor { id, place, role, .. }, ledger) = (self.descriptor, &mut self.ledger);
        if start == Start::Fresh {
            ledger.random = Random::new(setting.seed, setting.network.leaf(id).identity);
        }
        let mut context =
            Context { setting, reports, random: &mut ledger.random, atomic: id, phase: Phase::START, work: 1 };
        let advance = catch_panic(|| {
            match start {
                Start::Fresh => self.atomic.initialize(&mut context),
                Start::Resumed => self.atomic.resume(&mut context),
            }
            self.atomic.time_advance()
        });
        let work = context.work;
        match (advance, start, role) {
            (Err(cause), ..) => reports.fail(Phase::START, place, cause),
            (Ok(_), Start::Resumed, Role::Model) => {}
            (Ok(advance), ..) => self.schedule(advance, Phase::START, setting, reports),
        }
        if start == Start::Fresh {
            self.record(Transition::Initial, Phase::START, work, setting, reports);
        }
    }

    /// Runs the output function for this round of the present time.
    #[inline(always)]
    pub(super) fn output(&self, round: u32, setting: &Setting<'_>, reports: &mut Reports, emitted: &mut Vec<Emitted>) {
        let (Descriptor { id, place, first_port, .. }, phase) = (&self.descriptor, Phase::outputs(round));
        if round > setting.round_limit {
            return reports.fail(phase, *place, past_the_limit(setting.round_limit));
        }
        let ports = self.ports(setting);
        let mut outputs = Outputs {
            setting,
            reports,
            emitted,
            ports,
            first_port: *first_port,
            atomic: *id,
            place: *place,
            phase,
            given: 0,
        };
        self.atomic.output(&mut outputs);
    }

    /// Runs the transition that fits: the model is imminent, has deliveries, or both. Returns the time advance.
    #[inline(always)]
    pub(super) fn transition(
        &mut self,
        deliveries: Deliveries<'_>,
        round: u32,
        setting: &Setting<'_>,
        reports: &mut Reports,
    ) -> Time {
        let (now, phase) = (setting.now, Phase::transitions(round));
        let bag = Bag { deliveries, ports: self.ports(setting) };
        let ledger = &mut self.ledger;
        let before = ledger.next;
        let (imminent, influenced, elapsed) = (before == now, !bag.is_empty(), now - ledger.last);
        ledger.internals += u64::from(imminent);
        ledger.externals += u64::from(influenced);
        ledger.trace = ledger.trace.rotate_left(23).wrapping_add(now.nanos());

        let mut context =
            Context { setting, reports, random: &mut ledger.random, atomic: self.descriptor.id, phase, work: 1 };
        let kind = if !influenced {
            self.atomic.internal(&mut context);
            Transition::Internal
        } else if imminent {
            self.atomic.confluent(&bag, &mut context);
            Transition::Confluent
        } else {
            self.atomic.external(elapsed, &bag, &mut context);
            Transition::External
        };
        let (work, advance) = (context.work, self.atomic.time_advance());
        self.schedule(advance, phase, setting, reports);
        if self.descriptor.reaction > Time::ZERO
            && !imminent
            && self.descriptor.is_breach(now, before, self.ledger.next)
        {
            reports.fail(phase, self.descriptor.place, self.descriptor.breach(before, self.ledger.next));
        }
        if setting.watches_transitions {
            reports.load[usize::from(imminent)] += u64::from(work);
            self.record(kind, phase, work, setting, reports);
        }
        advance
    }

    /// Reports a panic of the output function or of a transition.
    #[cold]
    pub(super) fn panicked(&self, phase: Phase, cause: String, reports: &mut Reports) {
        reports.fail(phase, self.descriptor.place, cause);
    }

    pub(super) fn digest(&self, digest: &mut Digest) {
        let (state, ledger) = self.descriptor.keys();
        self.atomic.digest(state, digest);
        if let Some(key) = ledger {
            digest.add(key, &self.ledger);
        }
    }

    pub(super) fn save(&self, records: &mut Records) -> Result<(), RecordError> {
        let (state, ledger) = self.descriptor.keys();
        self.atomic.save(state, records)?;
        ledger.map_or(Ok(()), |key| records.put(key, &self.ledger))
    }

    pub(super) fn restore(&mut self, records: &Records) -> Result<(), RecordError> {
        let (state, ledger) = self.descriptor.keys();
        if let Some(key) = ledger {
            self.ledger = records.get(key)?;
        }
        self.atomic.restore(state, records)
    }

    /// Constant ports let the compiler resolve the model's handles.
    #[inline]
    fn ports<'a>(&self, setting: &Setting<'a>) -> &'a [Port] {
        if A::PORTS.is_empty() {
            setting.network.leaf(self.descriptor.id).recipe.factory.interface().ports()
        } else {
            A::PORTS
        }
    }

    #[inline]
    fn schedule(&mut self, advance: Time, phase: Phase, setting: &Setting<'_>, reports: &mut Reports) {
        let ledger = &mut self.ledger;
        ledger.last = setting.now;
        ledger.next = match advance {
            Time::ZERO => setting.now,
            Time::NEVER => Time::NEVER,
            _ => setting.now.checked_add(advance).unwrap_or_else(|| {
                reports.fail(phase, self.descriptor.place, overflow(advance));
                Time::NEVER
            }),
        };
    }

    #[inline(never)]
    fn record(&self, kind: Transition, phase: Phase, work: u32, setting: &Setting<'_>, reports: &mut Reports) {
        let (Descriptor { id, place, role, .. }, ledger) = (self.descriptor, &self.ledger);
        if setting.records_transitions && role != Role::EventSource {
            reports.record(phase, place, id.get(), Entry::Transition { atomic: id, kind, next: ledger.next, work });
        }
    }
}

#[cold]
fn past_the_limit(limit: u32) -> String {
    format!("a zero-delay loop went past the limit of {limit} rounds")
}

#[cold]
fn overflow(advance: Time) -> String {
    format!("the time overflows with a time advance of {advance}")
}
