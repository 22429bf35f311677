//! Outputs that are sent ahead of their time.
//!
//! No input changes what a model with a [lookahead](crate::Component::lookahead) gives out within that time. So its block
//! runs it ahead without inputs, sends what it gives out, and puts it back. The links from such a model then have a
//! real delay, which every protocol can use. When the model gets there in earnest, its outputs are compared with the
//! forecast, so a false lookahead is an error and never a wrong result.

use std::{collections::VecDeque, mem::replace};

use warpdevs_kernel::{Digest, Journal, Key, ObjectId, Time, VirtualTime};

use super::{Flat, coordinator::Coordinator, groups::Groups, layout::Forecast};
use crate::{
    execution::{Emitted, Inbox, Reports, Schedule, Setting},
    network::{AtomicId, Network, Place},
    record::Phase,
};

/// A forecast is held in memory, so one with more transitions than this is refused.
const MOST_TRANSITIONS: u32 = 1 << 20;

/// The forecasts of one block. Its models that have them are in its last slots.
#[derive(Clone)]
pub(super) struct Forecasts {
    first_slot: u32,
    models: Vec<Forecaster>,
    /// When each model's next forecast is due.
    schedule: Schedule,
    journal: Journal<Change>,
    /// A buffer for the outputs of one transition.
    emitted: Vec<Emitted>,
}

#[derive(Clone)]
struct Forecaster {
    place: Place,
    lookahead: Time,
    /// How long before its time an output is sent, at the least.
    link_delay: Time,
    /// The outputs before this time have been forecast.
    horizon: Time,
    /// The outputs that have been forecast and not yet given, oldest first.
    expected: VecDeque<Expected>,
}

#[derive(Clone, Copy, PartialEq)]
struct Expected {
    time: Time,
    /// A hash of the value, with its round, port and order.
    digest: Digest,
}

impl Expected {
    fn new(time: Time, round: u32, emitted: &Emitted) -> Self {
        let key = Key::new(u64::from(emitted.origin.get()) << 32 | u64::from(round), emitted.position().0);
        Self { time, digest: emitted.value.digest(key) }
    }
}

/// An entry of the undo log, for the model of this index.
#[derive(Clone, Copy)]
enum Change {
    Moved { index: u32, horizon: Time, due: Time },
    Foretold { index: u32 },
    Fulfilled { index: u32, expected: Expected },
}

impl Forecasts {
    /// Every model's first forecast is due at the start.
    pub(super) fn new(flat: &Flat<'_>, block: ObjectId, coordinator: &mut Coordinator) -> Self {
        let members = flat.layout.members(block);
        let first_slot = members.partition_point(|id| flat.layout.forecasts[id.index()] == Forecast::Nothing);
        coordinator.first_followed = first_slot as u32;
        let forecaster = |&id: &AtomicId| {
            let leaf = flat.network.leaf(id);
            let (lookahead, link_delay) = (leaf.recipe.reaction, leaf.recipe.link_delay());
            Forecaster { place: leaf.place, lookahead, link_delay, horizon: Time::ZERO, expected: VecDeque::new() }
        };
        let models: Vec<_> = members[first_slot..].iter().map(forecaster).collect();
        let mut schedule = Schedule::new(models.len());
        (0..models.len() as u32).for_each(|index| schedule.set(index, Time::ZERO));
        Self { first_slot: first_slot as u32, models, schedule, journal: Journal::default(), emitted: Vec::new() }
    }

    /// When the next forecast is due.
    #[inline]
    pub(super) fn next_time(&self) -> Time {
        self.schedule.next()
    }

    /// Makes the forecasts that are due, before any transition of the present time. `send` gets each output that is to be
    /// sent ahead, with the time at which it is to arrive.
    pub(super) fn make_due(
        &mut self,
        flat: &Flat<'_>,
        coordinator: &mut Coordinator,
        setting: &Setting<'_>,
        send: &mut dyn FnMut(VirtualTime, &Emitted),
    ) {
        while self.next_time() <= setting.now {
            let index = self.schedule.first();
            let Forecaster { place, lookahead, link_delay, .. } = self.models[index as usize];
            let horizon = setting.now + lookahead;
            let beyond =
                self.run_ahead(flat, index, horizon, &mut coordinator.groups, *setting, send).unwrap_or_else(|| {
                    let cause = format!("its lookahead of {lookahead} spans more than {MOST_TRANSITIONS} transitions");
                    coordinator.stage.reports.fail(Phase::outputs(0), place, cause + "; declare a shorter one");
                    Time::NEVER
                });
            self.reschedule(index, horizon, due_for(beyond, link_delay));
        }
    }

    /// Compares the outputs of the coming round with their forecasts.
    pub(super) fn verify(&mut self, flat: &Flat<'_>, coordinator: &mut Coordinator, now: Time, round: u32) {
        let stage = &mut coordinator.stage;
        for emitted in stage.emitted.iter().filter(|emitted| flat.routes.get(emitted.route).is_forecast()) {
            let sender = sender_of(flat.network, emitted);
            let index = flat.layout.seats[sender.index()].slot - self.first_slot;
            let model = &mut self.models[index as usize];
            match model.expected.front() {
                Some(&expected) if expected == Expected::new(now, round, emitted) => {
                    self.journal.push(Change::Fulfilled { index, expected });
                    model.expected.pop_front();
                }
                _ => model.breach(Phase::outputs(round), now, &mut stage.reports),
            }
        }
    }

    /// Follows the transitions that the coordinator has just made.
    #[inline(never)]
    pub(super) fn follow(&mut self, coordinator: &mut Coordinator, now: Time, round: u32) {
        for slot in coordinator.followed.drain(..) {
            let (group, base) = coordinator.groups.of(slot);
            let next = group.next((slot - base) as usize);
            self.follow_one(slot - self.first_slot, next, now, round, &mut coordinator.stage.reports);
        }
    }

    pub(super) fn begin(&mut self) {
        if !self.models.is_empty() {
            self.journal.begin();
        }
    }

    pub(super) fn undo(&mut self) {
        for change in self.journal.undo() {
            match change {
                Change::Moved { index, horizon, due } => {
                    self.models[index as usize].horizon = horizon;
                    self.schedule.set(index, due);
                }
                Change::Foretold { index } => drop(self.models[index as usize].expected.pop_back()),
                Change::Fulfilled { index, expected } => self.models[index as usize].expected.push_front(expected),
            }
        }
    }

    pub(super) fn forget(&mut self) {
        if !self.models.is_empty() {
            self.journal.forget();
        }
    }

    /// Moves the next forecast of a model that has made a transition, and is now imminent at `next`.
    fn follow_one(&mut self, index: u32, next: Time, now: Time, round: u32, reports: &mut Reports) {
        let model = &self.models[index as usize];
        let due = if next >= model.horizon {
            due_for(next, model.link_delay)
        } else {
            // An input may have caused an output beyond the horizon, but none within the lookahead.
            self.schedule.get(index).min(due_for(now + model.lookahead, model.link_delay))
        };
        match model.expected.front() {
            Some(skipped) if skipped.time < next => model.breach(Phase::transitions(round), skipped.time, reports),
            _ if due <= now => model.breach(Phase::transitions(round), next, reports),
            _ => self.reschedule(index, model.horizon, due),
        }
    }

    fn reschedule(&mut self, index: u32, horizon: Time, due: Time) {
        let horizon = replace(&mut self.models[index as usize].horizon, horizon);
        self.journal.push(Change::Moved { index, horizon, due: self.schedule.get(index) });
        self.schedule.set(index, due);
    }

    /// Runs a model up to `horizon` without inputs, sends its outputs that are new, and puts it back.
    /// Returns when it is imminent after that, or `None` if it takes too many transitions to get there.
    fn run_ahead(
        &mut self,
        flat: &Flat<'_>,
        index: u32,
        horizon: Time,
        groups: &mut Groups,
        mut setting: Setting<'_>,
        send: &mut dyn FnMut(VirtualTime, &Emitted),
    ) -> Option<Time> {
        let (model, slot) = (&mut self.models[index as usize], self.first_slot + index);
        let (group, base) = groups.of(slot);
        let member = (slot - base) as usize;
        if group.next(member) >= horizon {
            return Some(group.next(member));
        }
        // What the model reports is dropped. If it fails, it will do so again in earnest, and that ends the run.
        let (mut reports, mut next_round, mut transitions) = (Reports::default(), 0, 0);
        group.begin(base, &[slot]);
        while group.next(member) < horizon && reports.fault.is_none() && transitions < MOST_TRANSITIONS {
            let round = if replace(&mut setting.now, group.next(member)) == setting.now { next_round } else { 0 };
            if setting.now >= model.horizon {
                group.output(member, round, &setting, &mut reports, &mut self.emitted);
            }
            for emitted in self.emitted.drain(..).filter(|emitted| flat.routes.get(emitted.route).is_forecast()) {
                self.journal.push(Change::Foretold { index });
                model.expected.push_back(Expected::new(setting.now, round, &emitted));
                send(VirtualTime::new(setting.now, Phase::transitions(round).0), &emitted);
            }
            if reports.fault.is_none() {
                group.transition(member, Inbox::default().nothing(), round, &setting, &mut reports);
            }
            (next_round, transitions) = (round + 1, transitions + 1);
        }
        let beyond = if reports.fault.is_some() { Time::NEVER } else { group.next(member) };
        group.undo();
        (beyond >= horizon).then_some(beyond)
    }
}

impl Forecaster {
    #[cold]
    fn breach(&self, phase: Phase, output: Time, reports: &mut Reports) {
        let lookahead = self.lookahead;
        let cause = format!("broke its lookahead of {lookahead}: an input has changed what it gives out at {output}");
        reports.fail(phase, self.place, cause);
    }
}

/// The last moment at which an output for the time `output` can be sent.
fn due_for(output: Time, link_delay: Time) -> Time {
    if output == Time::NEVER { Time::NEVER } else { output - link_delay }
}

fn sender_of(network: &Network, emitted: &Emitted) -> AtomicId {
    network.tree.atomic_of(emitted.origin).expect("only the outputs of atomic models are forecast")
}
