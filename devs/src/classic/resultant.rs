//! Closure under coupling: a classic coupled model as one atomic model of Parallel DEVS.

use rand::RngCore;
use warpdevs_kernel::{Counters, Digest, Key, Random, RecordError, Records, State, Time};

use super::{Model, Simulator, root::Root, simulators::Turn};
use crate::{
    Atomic, Bag, Context, Entry, Outputs, Value,
    execution::{Setting, Start},
    network::Tree,
};

#[derive(Clone)]
pub(super) struct Resultant {
    model: Model,
    simulator: Simulator,
    root: Root,
    seed: u64,
    /// The time of the last transition.
    now: Time,
    /// Inputs that reached an output of `top`, with its index. They leave in a round of their own, so there are none
    /// between two times, where checkpoints and digests are taken.
    passed: Vec<(usize, Value)>,
}

impl Resultant {
    pub(super) fn new(model: &Model, simulator: Simulator) -> Self {
        Self { model: model.clone(), simulator, root: Root::new(model), seed: 0, now: Time::ZERO, passed: Vec::new() }
    }

    fn start(&mut self, start: Start, context: &mut Context<'_>) {
        // Two components of one classic model must not draw the same numbers.
        self.seed = Random::new(context.seed(), context.identity()).next_u64();
        let simulator = self.simulator;
        self.act(context, |root, turn| root.start(start, simulator, &turn.setting));
    }

    /// Lets the root act, passes its reports on as this model's, and returns what reached the outputs of `top`.
    fn act(&mut self, context: &mut Context<'_>, action: impl FnOnce(&mut Root, &Turn<'_>)) -> Vec<(usize, Value)> {
        self.now = context.now();
        action(&mut self.root, &turn(&self.model, self.seed, self.now, context.round()));

        let (network, reports) = (self.model.network(), &mut self.root.simulators.reports);
        let mut outputs = Vec::new();
        for record in reports.records.drain(..) {
            match record.entry {
                Entry::Output { port, value } if network.tree.owner(port) == Tree::TOP => {
                    outputs.push((network.tree.index_of(port) as usize, value));
                }
                Entry::Warning(text) => context.warn(format_args!("in `{}`: {text}", network.path_of(record.place))),
                Entry::Observation { value, .. } => {
                    context.reports.observe(context.setting.network, context.phase, context.atomic, || value);
                }
                _ => {}
            }
        }
        if let Some(fault) = &reports.fault {
            context.fail(format_args!("in `{}`: {}", network.path_of(fault.place), fault.cause));
        }
        outputs
    }
}

/// The simulator around this model watches for zero-delay loops, so the one within sets no limit.
fn turn(model: &Model, seed: u64, now: Time, round: u32) -> Turn<'_> {
    Turn { setting: Setting::new(model.network(), now, seed, u32::MAX), round }
}

impl Atomic for Resultant {
    fn time_advance(&self) -> Time {
        match self.root.next_time(&self.model) {
            _ if !self.passed.is_empty() => Time::ZERO,
            Time::NEVER => Time::NEVER,
            next => next - self.now,
        }
    }

    fn output(&self, outputs: &mut Outputs<'_>) {
        if self.passed.is_empty() {
            let (tree, turn) = (&self.model.network().tree, turn(&self.model, self.seed, outputs.now(), 0));
            self.root.preview(&turn, |port, value| outputs.forward(tree.index_of(port) as usize, value.clone()));
        }
        self.passed.iter().for_each(|(port, value)| outputs.forward(*port, value.clone()));
    }

    fn internal(&mut self, context: &mut Context<'_>) {
        if self.passed.is_empty() {
            // The output function has given this firing's values already.
            self.act(context, Root::fire);
        }
        self.passed = self.act(context, Root::send_events);
    }

    fn external(&mut self, _: Time, bag: &Bag<'_>, context: &mut Context<'_>) {
        let passed = self.act(context, |root, turn| {
            bag.iter().for_each(|input| root.inject(input.port(), input.value().clone(), turn));
        });
        self.passed.extend(passed);
    }

    fn initialize(&mut self, context: &mut Context<'_>) {
        self.start(Start::Fresh, context);
    }

    fn resume(&mut self, context: &mut Context<'_>) {
        self.start(Start::Resumed, context);
    }

    fn count(&self, counters: &mut Counters) {
        let within = self.root.counters(counters.end());
        within.aggregates().for_each(|(name, aggregate)| counters.add_aggregate(name, aggregate));
        for (name, count) in within.iter() {
            match name {
                // These two count the transitions of the parallel model, this one among them.
                "internal_transitions" | "external_transitions" => counters.add(&format!("classic_{name}"), count),
                _ => counters.add(name, count),
            }
        }
        self.root.simulators.messages.count(counters);
    }
}

/// Only the atomic models are state: a checkpoint resumes under any of the classic simulators.
impl State for Resultant {
    fn digest(&self, key: Key, digest: &mut Digest) {
        digest.add(key, &self.root.digest());
    }

    fn save(&self, key: Key, records: &mut Records) -> Result<(), RecordError> {
        let mut within = Records::default();
        self.root.simulators.models.iter().try_for_each(|model| model.save(&mut within))?;
        records.put(key, &within)
    }

    fn restore(&mut self, key: Key, records: &Records) -> Result<(), RecordError> {
        let within: Records = records.get(key)?;
        self.root.simulators.models.iter_mut().try_for_each(|model| model.restore(&within))
    }
}
