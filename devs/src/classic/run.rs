//! A classic model run alone, on the caller's thread.

use warpdevs_kernel::{Counters, Digest, Time};

use super::{Messages, Model, Simulator, root::Root, simulators::Turn};
use crate::{
    Entry, Record, StepError,
    execution::{Setting, Start},
};

/// A run of a classic model, with no kernel.
pub struct Run {
    model: Model,
    root: Root,
    seed: u64,
    round_limit: u32,
    now: Time,
    /// The rounds that `now` has had.
    rounds: u32,
    /// The latest time that the run has been advanced to, whether or not anything happened then.
    reached: Time,
}

impl Run {
    /// Builds and initializes the atomic models. A failure there is the error of the first advance.
    pub fn new(model: &Model, simulator: Simulator, seed: u64) -> Self {
        let mut root = Root::new(model);
        root.start(Start::Fresh, simulator, &Setting::new(model.network(), Time::ZERO, seed, 0));
        Self {
            model: model.clone(),
            root,
            seed,
            round_limit: 1_000_000,
            now: Time::ZERO,
            rounds: 0,
            reached: Time::ZERO,
        }
    }

    /// Sets how many firings one time may have before it counts as a zero-delay loop. The default is a million.
    #[must_use]
    pub fn round_limit(mut self, rounds: u32) -> Self {
        self.round_limit = rounds;
        self
    }

    /// Runs all that is due up to and including `until`, and appends the records in the order in which they happened.
    ///
    /// After a failure the trace ends there, and every later call gives the same error.
    pub fn advance(&mut self, until: Time, trace: &mut Vec<(Time, Record)>) -> Result<(), StepError> {
        let network = self.model.network();
        loop {
            let reports = &mut self.root.simulators.reports;
            let records = reports.records.drain(..).take_while(|record| !matches!(record.entry, Entry::Failure));
            trace.extend(records.map(|record| (self.now, record)));
            if let Some(fault) = &reports.fault {
                let (name, cause) = (network.path_of(fault.place), fault.cause.clone());
                return Err(StepError::Model { name, time: self.now, cause });
            }
            let next = self.root.next_time(&self.model);
            if next > until || next == Time::NEVER {
                self.reached = self.reached.max(if until == Time::NEVER { self.now } else { until });
                return Ok(());
            }
            if next > self.now {
                (self.now, self.rounds) = (next, 0);
            }
            let turn = Turn { setting: Setting::new(network, next, self.seed, self.round_limit), round: self.rounds };
            self.root.fire(&turn);
            self.root.send_events(&turn);
            self.rounds += 1;
        }
    }

    /// The messages so far.
    pub fn messages(&self) -> Messages {
        self.root.simulators.messages
    }

    /// The digest of the models' states.
    pub fn digest(&self) -> Digest {
        self.root.digest()
    }

    /// The transitions so far, and the models' own figures up to the time of the last [advance](Self::advance).
    pub fn counters(&self) -> Counters {
        self.root.counters(self.reached.max(self.now))
    }
}
