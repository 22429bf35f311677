//! Atomic models of one type in one array, so that a round costs one dynamic call for each type, not for each model.

use std::{any::Any, collections::VecDeque};

use warpdevs_kernel::{Counters, Digest, RecordError, Records, Time, catch_panic};

use super::{
    Deliveries, Descriptor, Emitted, Inbox, Reports, Schedule, Setting, SlotSet, Start,
    instance::{Instance, Ledger},
    prefetch,
};
use crate::{
    atomic::Atomic,
    network::{PortId, Role},
    record::Phase,
};

/// What a flat coordinator's groups work on. Its atomic models are numbered by *slot*, group after group.
#[derive(Clone)]
pub(crate) struct Stage {
    pub(crate) inbox: Inbox,
    /// The outputs of the coming round.
    pub(crate) emitted: Vec<Emitted>,
    /// Who makes a transition in the coming round.
    pub(crate) active: SlotSet,
    /// When each model is imminent. A time advance of zero never touches it, so it is right only between two times.
    pub(crate) schedule: Schedule,
    pub(crate) reports: Reports,
}

pub(crate) trait Group: Any + Send {
    fn start(&mut self, start: Start, setting: &Setting<'_>, reports: &mut Reports);

    /// When a model is imminent.
    fn next(&self, index: usize) -> Time;

    fn first_port(&self, index: usize) -> PortId;

    /// Starts to load a model into the cache.
    fn prefetch(&self, index: usize);

    /// Takes a model off its schedule, so that an input is an external transition even if it comes when that was due.
    fn preempt(&mut self, index: usize);

    fn output(
        &self,
        index: usize,
        round: u32,
        setting: &Setting<'_>,
        reports: &mut Reports,
        emitted: &mut Vec<Emitted>,
    );

    /// Makes one model's transition. Returns when it was imminent before, and when it is now.
    fn transition(
        &mut self,
        index: usize,
        deliveries: Deliveries<'_>,
        round: u32,
        setting: &Setting<'_>,
        reports: &mut Reports,
    ) -> (Time, Time);

    /// Makes the transitions of `slots`, the first of this group being `base`. A model that is imminent again at once
    /// gives its outputs for the next round in the same pass, while it is in the cache.
    fn advance(&mut self, base: u32, slots: &[u32], round: u32, setting: &Setting<'_>, stage: &mut Stage);

    /// Saves the models in `slots`, which are about to change speculatively.
    fn begin(&mut self, base: u32, slots: &[u32]);

    /// Restores the model that was saved last, and returns its index and when it is imminent.
    fn undo(&mut self) -> (u32, Time);

    /// Drops so many of the oldest saved states.
    fn forget(&mut self, models: usize);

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
    index: u32,
    ledger: Ledger,
    /// `None` if the model keeps an undo record of its own.
    atomic: Option<A>,
}

impl<A> Instances<A> {
    pub(crate) fn with_capacity(capacity: usize) -> Self {
        Self { instances: Vec::with_capacity(capacity), saved: VecDeque::new() }
    }

    pub(crate) fn push(&mut self, descriptor: Descriptor, atomic: A) {
        self.instances.push(Instance::new(descriptor, atomic));
    }
}

impl<A: Atomic> Group for Instances<A> {
    fn start(&mut self, start: Start, setting: &Setting<'_>, reports: &mut Reports) {
        self.instances.iter_mut().for_each(|instance| instance.start(start, setting, reports));
    }

    fn next(&self, index: usize) -> Time {
        self.instances[index].ledger.next
    }

    fn first_port(&self, index: usize) -> PortId {
        self.instances[index].descriptor.first_port
    }

    fn prefetch(&self, index: usize) {
        self.instances.get(index).into_iter().for_each(prefetch);
    }

    fn preempt(&mut self, index: usize) {
        self.instances[index].ledger.next = Time::NEVER;
    }

    fn output(
        &self,
        index: usize,
        round: u32,
        setting: &Setting<'_>,
        reports: &mut Reports,
        emitted: &mut Vec<Emitted>,
    ) {
        let instance = &self.instances[index];
        if let Err(cause) = catch_panic(|| instance.output(round, setting, reports, emitted)) {
            instance.panicked(Phase::outputs(round), cause, reports);
        }
    }

    fn transition(
        &mut self,
        index: usize,
        deliveries: Deliveries<'_>,
        round: u32,
        setting: &Setting<'_>,
        reports: &mut Reports,
    ) -> (Time, Time) {
        let instance = &mut self.instances[index];
        let before = instance.ledger.next;
        if let Err(cause) = catch_panic(|| instance.transition(deliveries, round, setting, reports)) {
            instance.panicked(Phase::transitions(round), cause, reports);
            return (before, Time::NEVER);
        }
        (before, instance.ledger.next)
    }

    fn advance(&mut self, base: u32, slots: &[u32], round: u32, setting: &Setting<'_>, stage: &mut Stage) {
        // One guard for the whole loop, because one for each call would keep the model from being inlined. The others
        // still run after a panic: one of them may have the failure that is to be reported.
        let (mut rest, mut progress) = (slots, (0, Phase::START));
        while let Err(cause) =
            catch_panic(|| sweep(&mut self.instances, base, rest, round, setting, stage, &mut progress))
        {
            let (slot, phase) = progress;
            self.instances[(slot - base) as usize].panicked(phase, cause, &mut stage.reports);
            rest = &rest[rest.iter().take_while(|&&other| other != slot).count() + 1..];
        }
    }

    fn begin(&mut self, base: u32, slots: &[u32]) {
        self.saved.extend(slots.iter().map(|&slot| {
            let instance = &mut self.instances[(slot - base) as usize];
            let has_record = instance.atomic.reversible().map(|own| own.begin()).is_some();
            let atomic = (!has_record).then(|| instance.atomic.clone());
            Saved { index: slot - base, ledger: instance.ledger.clone(), atomic }
        }));
    }

    fn undo(&mut self) -> (u32, Time) {
        let saved = self.saved.pop_back().expect("only what was saved is undone");
        let instance = &mut self.instances[saved.index as usize];
        instance.ledger = saved.ledger;
        if let Some(atomic) = saved.atomic {
            instance.atomic = atomic;
        } else if let Some(own) = instance.atomic.reversible() {
            own.undo();
        }
        (saved.index, instance.ledger.next)
    }

    fn forget(&mut self, models: usize) {
        for saved in self.saved.range(..models).filter(|saved| saved.atomic.is_none()) {
            if let Some(own) = self.instances[saved.index as usize].atomic.reversible() {
                own.forget();
            }
        }
        self.saved.drain(..models);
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
        for Instance { descriptor, ledger, atomic } in &self.instances {
            if descriptor.role == Role::Model {
                internals += ledger.internals;
                externals += ledger.externals;
            }
            atomic.count(counters);
        }
        count_transitions(counters, internals, externals);
    }

    fn duplicate(&self) -> Box<dyn Group> {
        Box::new(Self { instances: self.instances.clone(), saved: VecDeque::new() })
    }
}

/// The loop of [`Group::advance`]. It keeps in `progress` which slot is running what, in case that panics.
#[inline(never)]
fn sweep<A: Atomic>(
    instances: &mut [Instance<A>],
    base: u32,
    slots: &[u32],
    round: u32,
    setting: &Setting<'_>,
    stage: &mut Stage,
    progress: &mut (u32, Phase),
) {
    let Stage { inbox, emitted, active, schedule, reports } = stage;
    for &slot in slots {
        let instance = &mut instances[(slot - base) as usize];
        let before = instance.ledger.next;
        *progress = (slot, Phase::transitions(round));
        if instance.transition(inbox.take(slot), round, setting, reports) == Time::ZERO {
            progress.1 = Phase::outputs(round + 1);
            instance.output(round + 1, setting, reports, emitted);
            active.insert(slot);
        } else if instance.ledger.next != before {
            schedule.set(slot, instance.ledger.next);
        }
    }
}

/// Call it with zeros too, so that a model with no atomic models still has these figures.
pub(crate) fn count_transitions(counters: &mut Counters, internals: u64, externals: u64) {
    counters.add("internal_transitions", internals);
    counters.add("external_transitions", externals);
}
