//! A flat coordinator as a kernel object.
//!
//! The transitions of round *r* run in the kernel's round 2*r* + 2, once every block has sent its outputs for *r*. A
//! block that no other block feeds has nothing to wait for, and runs all the rounds of a time in one bag.

use serde::{Deserialize, Serialize};
use warpdevs_kernel::{
    Bag, Context, Counters, Digest, Journal, Key, Object, ObjectId, RecordError, Records, Reversible, State, Time,
    VirtualTime,
};

use super::{Flat, coordinator::Coordinator, routes::Span};
use crate::{
    execution::{Emitted, Fault, Setting, Start},
    record::{Phase, Tally},
};

/// What blocks send. Whatever a round needs from the one before travels here, so no bag leaves it in the state.
#[derive(Clone, Serialize, Deserialize)]
pub struct Message(Content);

#[derive(Clone, Serialize, Deserialize)]
enum Content {
    /// To itself: a model may be imminent now.
    Wake,
    /// To itself: who is imminent in this round, and their outputs.
    Round(Box<(Vec<u32>, Vec<Emitted>)>),
    /// To another block: its share of this round's outputs.
    Values(Vec<Emitted>),
    /// To itself: every block has got through the phase of this fault, so the kernel can choose among them.
    Fault(Box<Fault>),
}

/// The kernel object of the flat simulator.
#[derive(Clone)]
pub struct Block {
    coordinator: Coordinator,
    /// The times of the wakes on their way, the earliest last. An event cannot be recalled, so a wake may find nothing.
    wakes: Vec<Time>,
    journal: Journal<Before>,
    /// Scratch: the values for other blocks.
    outbox: Vec<(ObjectId, Emitted)>,
}

/// A bag takes at most one wake and adds at most one, so the top of the stack is all that it can change.
struct Before {
    wakes: usize,
    earliest_wake: Option<Time>,
    tally: Tally,
}

impl Block {
    pub(super) fn new(flat: &Flat<'_>, id: ObjectId) -> Self {
        Self {
            coordinator: Coordinator::new(flat, id),
            wakes: Vec::new(),
            journal: Journal::default(),
            outbox: Vec::new(),
        }
    }

    fn start(&mut self, start: Start, context: &mut Context<'_, Flat<'_>>) {
        let flat = context.model();
        self.coordinator.start(start, flat.layout.members(context.id()).len(), &Setting::of(flat.network, context));
        self.finish(context);
    }

    /// Goes on from the outputs of `round`, as far as this bag can.
    fn run(&mut self, mut round: u32, setting: &Setting<'_>, context: &mut Context<'_, Flat<'_>>) {
        let (flat, id) = (context.model(), context.id());
        let border = flat.routes.border(id);
        while self.coordinator.has_round() && self.coordinator.stage.effects.fault.is_none() {
            let transitions = VirtualTime::new(setting.now, Phase::transitions(round).0);
            if border.exports {
                self.coordinator.export(flat, id, round, |block, emitted| self.outbox.push((block, emitted)));
                self.post(transitions, context);
            }
            if border.reaction.is_some() {
                let (imminent, mut outputs) = self.coordinator.take_round();
                outputs.retain(|emitted| flat.routes.span(emitted.route) != Span::EMPTY);
                context.send_at(id, transitions, Message(Content::Round(Box::new((imminent, outputs)))));
                break;
            }
            self.transition(flat, id, round, setting);
            round += 1;
        }
        self.finish(context);
    }

    #[inline]
    fn transition(&mut self, flat: &Flat<'_>, id: ObjectId, round: u32, setting: &Setting<'_>) {
        self.coordinator.transition(&flat.routes, round, setting);
        self.coordinator.stage.effects.record_load(flat.network, round, flat.layout.owners[id.index()]);
    }

    /// Sends one message to each block that has values in the outbox.
    fn post(&mut self, time: VirtualTime, context: &mut Context<'_, Flat<'_>>) {
        self.outbox.sort_by_key(|&(block, _)| block);
        while let Some(&(block, _)) = self.outbox.last() {
            let start = self.outbox.partition_point(|&(other, _)| other < block);
            let values = self.outbox.drain(start..).map(|(_, emitted)| emitted).collect();
            context.send_at(block, time, Message(Content::Values(values)));
        }
    }

    /// Ends a bag: hands over the records, and arranges the next bag.
    fn finish(&mut self, context: &mut Context<'_, Flat<'_>>) {
        let (id, now) = (context.id(), context.now());
        self.coordinator.stage.effects.flush(context);
        if let Some(fault) = self.coordinator.stage.effects.fault.take() {
            self.coordinator.take_round();
            let time = VirtualTime::new(now.time(), fault.phase.0 + 1).max(now.after(Time::ZERO));
            return context.send_at(id, time, Message(Content::Fault(fault)));
        }
        let next = self.coordinator.next_time();
        if next < self.wakes.last().copied().unwrap_or(Time::NEVER) {
            self.wakes.push(next);
            context.send_at(id, VirtualTime::new(next, Phase::outputs(0).0), Message(Content::Wake));
        }
    }
}

impl<'a> Object<Flat<'a>> for Block {
    fn initialize(&mut self, context: &mut Context<'_, Flat<'a>>) {
        self.start(Start::Fresh, context);
    }

    fn resume(&mut self, context: &mut Context<'_, Flat<'a>>) {
        self.start(Start::Resumed, context);
    }

    fn execute(&mut self, bag: Bag<'_, Message>, context: &mut Context<'_, Flat<'a>>) {
        let (flat, phase) = (context.model(), Phase(context.now().round()));
        let (setting, round) = (Setting::of(flat.network, context), phase.round());
        for Message(content) in bag.iter() {
            let stage = &mut self.coordinator.stage;
            match content {
                Content::Wake => drop(self.wakes.pop()),
                Content::Round(own) => {
                    own.0.iter().for_each(|&slot| stage.active.insert(slot));
                    stage.emitted.extend_from_slice(&own.1);
                }
                Content::Values(values) => {
                    stage
                        .emitted
                        .extend(values.iter().map(|value| value.received(flat.network, round, &mut stage.effects)));
                }
                Content::Fault(fault) => {
                    self.coordinator.take_round();
                    return fault.raise(flat.network, context);
                }
            }
        }
        if phase == Phase::outputs(0) {
            self.coordinator.collect(&setting);
            self.run(0, &setting, context);
        } else {
            self.transition(flat, context.id(), round, &setting);
            self.run(round + 1, &setting, context);
        }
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
        self.journal.push(Before { wakes, earliest_wake, tally: self.coordinator.tally });
        self.coordinator.history.begin();
    }

    fn undo(&mut self) {
        let Coordinator { groups, stage, history, tally, .. } = &mut self.coordinator;
        history.undo(groups, &mut stage.schedule);
        for before in self.journal.undo() {
            self.wakes.truncate(before.wakes.saturating_sub(1));
            self.wakes.extend(before.earliest_wake);
            *tally = before.tally;
        }
    }

    fn forget(&mut self) {
        self.coordinator.history.forget(&mut self.coordinator.groups);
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
