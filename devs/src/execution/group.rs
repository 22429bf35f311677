//! Atomic models of one type in one array, so that a round costs one dynamic call for each type, not for each model.

use std::any::Any;
use std::collections::VecDeque;

use warpdevs_kernel::{Counters, Digest, RecordError, Records, Time};

use super::instance::{Instance, Ledger};
use super::{Clock, Deliveries, Effects, Emitted, Inbox, Schedule, Setting, SlotSet, Start};
use crate::atomic::Atomic;
use crate::network::Role;

/// What a flat coordinator's groups work on. Its atomic models are numbered by *slot*, group after group.
#[derive(Clone)]
pub(crate) struct Stage {
    pub(crate) inbox: Inbox,
    /// The outputs of the coming round.
    pub(crate) emitted: Vec<Emitted>,
    /// Who makes a transition in the coming round.
    pub(crate) active: SlotSet,
    /// Who is imminent at a later time. Zero-delay rounds never touch it.
    pub(crate) schedule: Schedule,
    pub(crate) effects: Effects,
}

pub(crate) trait Group: Any + Send {
    fn start(&mut self, start: Start, setting: &Setting<'_>, effects: &mut Effects);

    /// When a model is imminent.
    fn next(&self, index: usize) -> Time;

    /// Takes a model off its schedule, so that an input is an external transition even if it comes when that was due.
    fn preempt(&mut self, index: usize);

    fn output(
        &self,
        index: usize,
        round: u32,
        setting: &Setting<'_>,
        effects: &mut Effects,
        emitted: &mut Vec<Emitted>,
    );

    fn transition(
        &mut self,
        index: usize,
        deliveries: Deliveries<'_>,
        round: u32,
        setting: &Setting<'_>,
        effects: &mut Effects,
    );

    /// Makes the transitions of `slots`, the first of this group being `base`. A model that is imminent again at once
    /// gives its outputs for the next round in the same pass, while it is in the cache. Returns how many did.
    fn advance(&mut self, base: u32, slots: &[u32], round: u32, setting: &Setting<'_>, stage: &mut Stage) -> usize;

    /// Saves a model that is about to change speculatively.
    fn begin(&mut self, index: usize);

    /// Restores the model that was saved last.
    fn undo(&mut self);

    /// Drops the oldest saved state.
    fn forget(&mut self);

    fn digest(&self, digest: &mut Digest);

    fn save(&self, records: &mut Records) -> Result<(), RecordError>;

    fn restore(&mut self, records: &Records) -> Result<(), RecordError>;

    fn count(&self, counters: &mut Counters);

    /// A copy without the saved states.
    fn duplicate(&self) -> Box<dyn Group>;
}

impl Clone for Box<dyn Group> {
    fn clone(&self) -> Self {
        self.duplicate()
    }
}

pub(crate) struct Instances<A> {
    instances: Vec<Instance<A>>,
    saved: VecDeque<Saved<A>>,
}

struct Saved<A> {
    index: usize,
    ledger: Ledger,
    /// `None` if the model keeps an undo record of its own.
    atomic: Option<A>,
}

impl<A> Instances<A> {
    pub(crate) fn with_capacity(capacity: usize) -> Self {
        Self { instances: Vec::with_capacity(capacity), saved: VecDeque::new() }
    }

    pub(crate) fn push(&mut self, clock: Clock, atomic: A) {
        self.instances.push(Instance { clock, atomic });
    }
}

impl<A: Atomic> Group for Instances<A> {
    fn start(&mut self, start: Start, setting: &Setting<'_>, effects: &mut Effects) {
        self.instances.iter_mut().for_each(|instance| instance.start(start, setting, effects));
    }

    fn next(&self, index: usize) -> Time {
        self.instances[index].clock.ledger.next
    }

    fn preempt(&mut self, index: usize) {
        self.instances[index].clock.ledger.next = Time::NEVER;
    }

    fn output(
        &self,
        index: usize,
        round: u32,
        setting: &Setting<'_>,
        effects: &mut Effects,
        emitted: &mut Vec<Emitted>,
    ) {
        self.instances[index].output(round, setting, effects, emitted);
    }

    fn transition(
        &mut self,
        index: usize,
        deliveries: Deliveries<'_>,
        round: u32,
        setting: &Setting<'_>,
        effects: &mut Effects,
    ) {
        self.instances[index].transition(deliveries, round, setting, effects);
    }

    fn advance(&mut self, base: u32, slots: &[u32], round: u32, setting: &Setting<'_>, stage: &mut Stage) -> usize {
        let Stage { inbox, emitted, active, schedule, effects } = stage;
        let scheduled = |time| if time == setting.now { Time::NEVER } else { time };
        let mut imminent = 0;
        for &slot in slots {
            let instance = &mut self.instances[(slot - base) as usize];
            let before = scheduled(instance.clock.ledger.next);
            instance.transition(inbox.take(slot), round, setting, effects);
            let next = instance.clock.ledger.next;
            if scheduled(next) != before {
                schedule.set(slot, scheduled(next));
            }
            if next == setting.now {
                instance.output(round + 1, setting, effects, emitted);
                active.insert(slot);
                imminent += 1;
            }
        }
        imminent
    }

    fn begin(&mut self, index: usize) {
        let instance = &mut self.instances[index];
        let has_record = instance.atomic.reversible().map(|own| own.begin()).is_some();
        let atomic = (!has_record).then(|| instance.atomic.clone());
        self.saved.push_back(Saved { index, ledger: instance.clock.ledger.clone(), atomic });
    }

    fn undo(&mut self) {
        let Some(saved) = self.saved.pop_back() else { return };
        let instance = &mut self.instances[saved.index];
        instance.clock.ledger = saved.ledger;
        if let Some(atomic) = saved.atomic {
            instance.atomic = atomic;
        } else if let Some(own) = instance.atomic.reversible() {
            own.undo();
        }
    }

    fn forget(&mut self) {
        if let Some(Saved { index, atomic: None, .. }) = self.saved.pop_front()
            && let Some(own) = self.instances[index].atomic.reversible()
        {
            own.forget();
        }
    }

    fn digest(&self, digest: &mut Digest) {
        self.instances.iter().for_each(|instance| instance.digest(digest));
    }

    fn save(&self, records: &mut Records) -> Result<(), RecordError> {
        self.instances.iter().try_for_each(|instance| instance.save(records))
    }

    fn restore(&mut self, records: &Records) -> Result<(), RecordError> {
        self.instances.iter_mut().try_for_each(|instance| instance.restore(records))
    }

    fn count(&self, counters: &mut Counters) {
        let (mut internals, mut externals) = (0, 0);
        for Instance { clock, atomic } in &self.instances {
            if clock.role == Role::Model {
                internals += clock.ledger.internals;
                externals += clock.ledger.externals;
            }
            atomic.count(counters);
        }
        count_transitions(counters, internals, externals);
    }

    fn duplicate(&self) -> Box<dyn Group> {
        Box::new(Self { instances: self.instances.clone(), saved: VecDeque::new() })
    }
}

/// Call it with zeros too, so that a model with no atomic models still has these figures.
pub(crate) fn count_transitions(counters: &mut Counters, internals: u64, externals: u64) {
    counters.add("internal_transitions", internals);
    counters.add("external_transitions", externals);
}
