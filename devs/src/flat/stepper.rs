//! A flattened model that its caller drives, one time after another, with no kernel.

use warpdevs_kernel::{Counters, Digest, ObjectId, Time};

use super::{Flat, coordinator::Coordinator};
use crate::{
    coupled::Flaw,
    execution::{Emitted, Setting, Start},
    network::{Network, Place, PortId, Tree},
    port::{Direction, PortKey},
    record::Record,
    value::Value,
};

const BLOCK: ObjectId = ObjectId::new(0);

/// Runs a network step by step on the caller's thread, and takes inputs between steps: the way to pace a model by a
/// clock, or to couple it to another program.
///
/// It gives the records and the digest of a [`Flat`] run whose external events are these inputs.
pub struct Stepper<'a> {
    flat: Flat<'a>,
    coordinator: Coordinator,
    seed: u64,
    round_limit: u32,
    now: Time,
    inputs: Vec<(PortId, Value)>,
    failure: Option<StepError>,
}

/// Why a [`Stepper`] cannot take a step.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum StepError {
    /// A model failed or panicked. Every later step gives the same error.
    #[error("{name} at {time}: {cause}")]
    #[non_exhaustive]
    Model {
        /// The model's path.
        name: String,
        /// When it failed.
        time: Time,
        /// Why it failed.
        cause: String,
    },
    /// The time is before that of the last step, or after [`Stepper::next_time`].
    #[error("a step to {0} goes back in time or skips an event")]
    OutOfOrder(Time),
}

impl<'a> Stepper<'a> {
    /// Builds and initializes the atomic models. A failure there is the error of the first step.
    pub fn new(network: &'a Network, seed: u64) -> Self {
        let flat = Flat::undivided(network);
        let mut coordinator = Coordinator::new(&flat, BLOCK);
        coordinator.start(Start::Fresh, &Setting::new(network, Time::ZERO, seed, 0));
        Self { flat, coordinator, seed, round_limit: 100_000, now: Time::ZERO, inputs: Vec::new(), failure: None }
    }

    /// Sets how many rounds one time may have before it counts as a zero-delay loop. The default is the kernel's,
    /// 100,000.
    #[must_use]
    pub fn round_limit(mut self, rounds: u32) -> Self {
        self.round_limit = rounds;
        self
    }

    /// When the model next has something to do if no input comes before.
    pub fn next_time(&self) -> Time {
        if self.coordinator.has_failed() { self.now } else { self.coordinator.next_time() }
    }

    /// Gives `top` an input in the first round of the next step, after the network's own events.
    pub fn inject(&mut self, port: &str, value: Value) -> Result<(), Flaw> {
        let tree = &self.flat.network.tree;
        let ports = tree.ports(Tree::TOP);
        let index = PortKey::named(Direction::Input, port).find(Direction::Input, ports);
        let index = index.ok_or_else(|| Flaw::unknown_port(None, Direction::Input, port, ports))?;
        Flaw::check_type(None, &ports[index], value.kind())?;
        self.inputs.push((tree.node(Tree::TOP).first_port.offset(index), value));
        Ok(())
    }

    /// Runs all the rounds of `time`, and appends their records, warnings included, in the order of
    /// [`InOrder`](crate::InOrder). After a failure these end before its phase.
    pub fn step(&mut self, time: Time, records: &mut Vec<Record>) -> Result<(), StepError> {
        if let Some(failure) = &self.failure {
            return Err(failure.clone());
        }
        if time < self.now || time > self.next_time() || time == Time::NEVER {
            return Err(StepError::OutOfOrder(time));
        }
        self.now = time;
        self.run_rounds();

        let reports = &mut self.coordinator.stage.reports;
        reports.records.sort_by_key(Record::rank);
        let Some(fault) = reports.fault.take() else {
            records.append(&mut reports.records);
            return Ok(());
        };
        records.extend(reports.records.drain(..).filter(|record| record.phase < fault.phase));
        let name = self.flat.network.path_of(fault.place);
        Err(self.failure.insert(StepError::Model { name, time, cause: fault.cause }).clone())
    }

    /// The digest of the seed and the models' states.
    pub fn digest(&self) -> Digest {
        let mut digest = Digest::of_seed(self.seed);
        self.coordinator.groups.iter().for_each(|group| group.digest(&mut digest));
        digest
    }

    /// The transitions and messages so far, and the models' own figures up to the time of the last step.
    pub fn counters(&self) -> Counters {
        let mut counters = Counters::at(self.now);
        self.coordinator.count(&mut counters);
        counters
    }

    fn run_rounds(&mut self) {
        let setting = Setting::new(self.flat.network, self.now, self.seed, self.round_limit);
        self.coordinator.collect(&self.flat.routes, &setting);
        let emitted = &mut self.coordinator.stage.emitted;
        let events = emitted.iter().filter(|emitted| emitted.place == Place::ROOT).count() as u32;
        let inputs = self.inputs.drain(..).zip(events..);
        emitted.extend(inputs.map(|((port, value), order)| Emitted::new(value, port, Place::ROOT, order)));
        let mut round = 0;
        while self.coordinator.has_round() && !self.coordinator.has_failed() {
            self.coordinator.export(&self.flat, BLOCK, round, |_, _| unreachable!("there is one block"));
            self.coordinator.transition(&self.flat.routes, round, &setting);
            round += 1;
        }
    }
}
