//! A flat coordinator as a kernel object.
//!
//! A block keeps its own schedule. It [advances](Context::advance_to) from one of its times to the next within one call,
//! and sends itself an event only when the kernel refuses that. So a transition passes through no queue but the block's.
//!
//! The transitions of round *r* run in the kernel's round 2*r* + 2, once every block has sent its outputs for *r*. A
//! block that no other block feeds has nothing to wait for, and stays in the kernel's round 1.

use serde::{Deserialize, Serialize};
use smallvec::{SmallVec, smallvec};
use warpdevs_kernel::{
    Bag, Counters, Digest, Journal, Key, Object, ObjectId, RecordError, Records, Reversible, State, Time, VirtualTime,
};

use super::{
    Flat,
    coordinator::{Calls, Coordinator},
    forecast::Forecasts,
};
use crate::{
    execution::{Emitted, Fault, Setting, Start},
    record::{Phase, Topic},
};

type Context<'a, 'n> = warpdevs_kernel::Context<'a, Flat<'n>>;

/// Most rounds of an asynchronous model have one value, which then travels without an allocation.
type Values = SmallVec<[Emitted; 1]>;

/// What blocks send. Whatever a round needs from the one before travels here, so no bag leaves it in the state.
#[derive(Clone, Serialize, Deserialize)]
pub struct Message(Content);

#[derive(Clone, Serialize, Deserialize)]
enum Content {
    /// The block tells itself that a model may be imminent now, or a forecast due.
    Wake,
    /// The block tells itself who is imminent in this round, and what they have given out for its own models.
    Round(SmallVec<[u32; 4]>, Values),
    /// Another block has given these outputs for this round.
    Values(Values),
    /// The block tells itself that every block has got through the phase of this fault, so that the kernel can choose
    /// among their faults.
    Fault(Box<Fault>),
}

/// The kernel object of the flat simulator.
#[derive(Clone)]
pub struct Block {
    coordinator: Coordinator,
    forecasts: Forecasts,
    /// The times of the wakes on their way, the earliest last. They are not cancelled, so a wake may find nothing to do.
    wakes: Vec<Time>,
    journal: Journal<Before>,
    /// A buffer for the values for other blocks.
    outbox: Vec<(ObjectId, Emitted)>,
}

/// A bag takes at most one wake and adds at most one, so the top of the stack is all that it can change.
struct Before {
    wakes: usize,
    earliest_wake: Option<Time>,
    calls: Calls,
}

impl Block {
    pub(super) fn new(flat: &Flat<'_>, id: ObjectId) -> Self {
        let mut coordinator = Coordinator::new(flat, id);
        Self {
            forecasts: Forecasts::new(flat, id, &mut coordinator),
            coordinator,
            wakes: Vec::new(),
            journal: Journal::default(),
            outbox: Vec::new(),
        }
    }

    fn start(&mut self, start: Start, context: &mut Context<'_, '_>) {
        let setting = Setting::of(context.model().network, context);
        self.coordinator.start(start, &setting);
        if !self.coordinator.has_failed() {
            self.send_forecasts(&setting, context);
        }
        self.finish(context);
    }

    /// Runs rounds and times for as long as the kernel lets it, from the phase of the present bag on.
    fn run(&mut self, phase: Phase, context: &mut Context<'_, '_>) {
        let (flat, id) = (context.model(), context.id());
        let (exports, is_fed) = (flat.routes.exports(id), flat.boundaries[id.index()].is_fed);
        let (mut setting, mut round) = (Setting::of(flat.network, context), phase.round());
        if phase == Phase::outputs(0) {
            self.begin_time(&setting, context);
        } else {
            self.transition(round, &setting, context);
            round += 1;
        }
        loop {
            while self.coordinator.has_round() && !self.coordinator.has_failed() {
                let transitions = VirtualTime::new(setting.now, Phase::transitions(round).0);
                if exports && self.coordinator.has_exports(&flat.routes) && !self.export(transitions, context) {
                    break;
                }
                if is_fed && !self.advance_to(transitions, context) {
                    return self.suspend_round(transitions, context);
                }
                self.transition(round, &setting, context);
                round += 1;
            }
            let next = self.next_time();
            if self.coordinator.has_failed() || !self.advance_to(VirtualTime::new(next, Phase::outputs(0).0), context) {
                return self.finish(context);
            }
            (setting.now, round) = (next, 0);
            if flat.network.listens_to(Topic::Metrics) && self.coordinator.stage.reports.span.is_none() {
                self.coordinator.stage.reports.open_span(flat.layout.owners[id.index()], next);
            }
            self.begin_time(&setting, context);
        }
    }

    /// Makes the forecasts that are due, and collects the outputs of round 0.
    #[inline(always)]
    fn begin_time(&mut self, setting: &Setting<'_>, context: &mut Context<'_, '_>) {
        if self.forecasts.next_time() == setting.now {
            self.send_forecasts(setting, context);
        }
        self.coordinator.collect(&context.model().routes, setting);
    }

    /// Makes the transitions of a round whose inputs have all arrived, and collects the outputs of the next.
    #[inline(always)]
    fn transition(&mut self, round: u32, setting: &Setting<'_>, context: &Context<'_, '_>) {
        let flat = context.model();
        self.coordinator.transition(&flat.routes, round, setting);
        let reports = &mut self.coordinator.stage.reports;
        if reports.span.is_some() {
            reports.extend_span(setting.now, round);
        } else {
            reports.record_load(flat.network, round, || flat.layout.owners[context.id().index()]);
        }
        if !self.coordinator.followed.is_empty() {
            self.forecasts.follow(&mut self.coordinator, setting.now, round);
        }
    }

    #[inline]
    fn next_time(&self) -> Time {
        self.coordinator.next_time().min(self.forecasts.next_time())
    }

    /// The kernel stamps records with the time of the call, so they are handed over before that moves on.
    #[inline(always)]
    fn advance_to(&mut self, time: VirtualTime, context: &mut Context<'_, '_>) -> bool {
        self.coordinator.stage.reports.flush(context);
        context.advance_to(time)
    }

    /// Records the outputs of the coming round, and sends one message to each block that is to get some of them at
    /// `arrival`. Returns `false`, and does neither, if they are not what was forecast.
    #[inline(never)]
    fn export(&mut self, arrival: VirtualTime, context: &mut Context<'_, '_>) -> bool {
        let (flat, round) = (context.model(), Phase(arrival.round()).round());
        self.forecasts.verify(flat, &mut self.coordinator, arrival.time(), round);
        if self.coordinator.has_failed() {
            return false;
        }
        self.coordinator.export(flat, context.id(), round, |block, emitted| self.outbox.push((block, emitted)));
        self.outbox.sort_by_key(|&(block, _)| block);
        while let Some(&(block, _)) = self.outbox.last() {
            let start = self.outbox.partition_point(|&(other, _)| other < block);
            let values = self.outbox.drain(start..).map(|(_, emitted)| emitted).collect();
            context.send_at(block, arrival, Message(Content::Values(values)));
        }
        true
    }

    #[inline(never)]
    fn send_forecasts(&mut self, setting: &Setting<'_>, context: &mut Context<'_, '_>) {
        let (flat, id) = (context.model(), context.id());
        self.forecasts.make_due(flat, &mut self.coordinator, setting, &mut |arrival, emitted| {
            for (block, route) in flat.routes.other_blocks(flat.network, emitted.origin, id) {
                let values = smallvec![Emitted { route, ..emitted.clone() }];
                context.send_at(block, arrival, Message(Content::Values(values)));
            }
        });
    }

    /// Ends a bag between the outputs of a round and its transitions, which have to wait for other blocks.
    #[inline(never)]
    fn suspend_round(&mut self, transitions: VirtualTime, context: &mut Context<'_, '_>) {
        self.coordinator.stage.reports.close_span();
        self.coordinator.stage.reports.flush(context);
        let (routes, (imminent, values)) = (&context.model().routes, self.coordinator.take_round());
        let values: Values = values.filter(|emitted| routes.get(emitted.route).len() > 0).collect();
        context.send_at(context.id(), transitions, Message(Content::Round(SmallVec::from_slice(imminent), values)));
    }

    /// Ends a bag between two times, or after a failure, and arranges the next bag.
    #[inline(never)]
    fn finish(&mut self, context: &mut Context<'_, '_>) {
        let (id, now) = (context.id(), context.now());
        self.coordinator.stage.reports.close_span();
        self.coordinator.stage.reports.flush(context);
        if let Some(fault) = self.coordinator.stage.reports.fault.take() {
            self.coordinator.take_round();
            let time = VirtualTime::new(now.time(), fault.phase.0 + 1).max(now.after(Time::ZERO));
            return context.send_at(id, time, Message(Content::Fault(fault)));
        }
        let next = self.next_time();
        if next < self.wakes.last().copied().unwrap_or(Time::NEVER) {
            self.wakes.push(next);
            context.send_at(id, VirtualTime::new(next, Phase::outputs(0).0), Message(Content::Wake));
        }
    }
}

impl<'n> Object<Flat<'n>> for Block {
    fn initialize(&mut self, context: &mut Context<'_, 'n>) {
        self.start(Start::Fresh, context);
    }

    fn resume(&mut self, context: &mut Context<'_, 'n>) {
        self.start(Start::Resumed, context);
    }

    fn execute(&mut self, bag: Bag<'_, Message>, context: &mut Context<'_, 'n>) {
        let (network, phase) = (context.model().network, Phase(context.now().round()));
        for Message(content) in bag.iter() {
            let stage = &mut self.coordinator.stage;
            match content {
                Content::Wake => drop(self.wakes.pop()),
                Content::Round(imminent, values) => {
                    stage.emitted.extend(values.iter().cloned());
                    self.coordinator.restore_imminent(imminent);
                }
                Content::Values(values) => {
                    let received =
                        values.iter().map(|value| value.received(network, phase.round(), &mut stage.reports));
                    stage.emitted.extend(received);
                }
                Content::Fault(fault) => {
                    self.coordinator.take_round();
                    return fault.raise(network, context);
                }
            }
        }
        self.run(phase, context);
    }

    fn count(&self, counters: &mut Counters) {
        self.coordinator.count(counters);
    }

    fn reversible(&mut self) -> Option<&mut dyn Reversible> {
        Some(self)
    }
}

impl Reversible for Block {
    fn begin(&mut self) {
        let (wakes, earliest_wake) = (self.wakes.len(), self.wakes.last().copied());
        self.journal.begin();
        self.journal.push(Before { wakes, earliest_wake, calls: self.coordinator.calls });
        self.coordinator.undo_log.begin(self.coordinator.groups.slots());
        self.forecasts.begin();
    }

    fn undo(&mut self) {
        let Coordinator { groups, stage, undo_log, calls, .. } = &mut self.coordinator;
        undo_log.undo(groups, &mut stage.schedule);
        self.forecasts.undo();
        for before in self.journal.undo() {
            self.wakes.truncate(before.wakes.saturating_sub(1));
            self.wakes.extend(before.earliest_wake);
            *calls = before.calls;
        }
    }

    fn forget(&mut self) {
        self.coordinator.undo_log.forget(&mut self.coordinator.groups);
        self.forecasts.forget();
        self.journal.forget();
    }
}

impl State for Block {
    fn digest(&self, _: Key, digest: &mut Digest) {
        self.coordinator.groups.iter().for_each(|group| group.digest(digest));
    }

    fn save(&self, _: Key, records: &mut Records) -> Result<(), RecordError> {
        self.coordinator.groups.iter().try_for_each(|group| group.save(records))
    }

    fn restore(&mut self, _: Key, records: &Records) -> Result<(), RecordError> {
        self.coordinator.groups.iter_mut().try_for_each(|group| group.restore(records))
    }
}
