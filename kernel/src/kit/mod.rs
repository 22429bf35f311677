//! The proof kit: one call that takes a protocol through random models and hostile schedules.
//!
//! ```
//! use warpdevs_kernel::{kit::Kit, protocol::TimeWarp};
//!
//! let work = Kit::new().schedules(100).prove(&TimeWarp::default())?;
//! assert!(work.rollbacks > 0);
//! # Ok::<(), warpdevs_kernel::kit::Failure>(())
//! ```

pub(crate) mod check_rollback;
mod random_model;
mod reshaping;
mod topology;

use std::{
    io,
    sync::atomic::{AtomicBool, Ordering},
    time::Duration,
};

use self::{
    random_model::{RandomModel, Seen},
    reshaping::RandomPilot,
};
use crate::{
    Error, Leg, LpId, Model, Output, Partition, Random, Report, Simulation, Sink, Statistics, StopReason, Time,
    auto::run_legs, protocol::Protocol, run::Balancing, transport::Simulated,
};

/// Checks a protocol against the sequential trace, and for termination.
///
/// Each seed stands for one model, partition and schedule. They cover ties, fan-out, zero-delay chains thousands long,
/// sparse, one-way and disconnected graphs, cancelled timers, objects that cannot be undone, GVT at time zero, empty LPs, heavy events, faults on
/// speculative paths and faults that commit, memory that runs out, interrupts, objects that move between
/// stretches, and legs on other numbers of LPs and under another protocol. The kernel itself checks on each
/// that no LP commits past a message in transit.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Kit {
    first_seed: u64,
    schedules: u64,
}

/// A schedule under which a protocol went wrong.
#[derive(Clone, thiserror::Error)]
#[error("seed {seed} fails: {finding}\nreplay it with Kit::new().first_seed({seed}).schedules(1)")]
pub struct Failure {
    seed: u64,
    finding: String,
}

impl Failure {
    /// The seed that replays it.
    pub fn seed(&self) -> u64 {
        self.seed
    }
}

/// The same as `Display`, so that `unwrap` prints something that can be read.
impl std::fmt::Debug for Failure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{self}")
    }
}

/// Far more steps than any of the models needs, even at one round of GVT for each event.
const PATIENCE: u64 = 5_000_000;

impl Default for Kit {
    fn default() -> Self {
        Self::new()
    }
}

impl Kit {
    /// A thousand schedules, from seed 0.
    pub fn new() -> Self {
        Self { first_seed: 0, schedules: 1000 }
    }

    /// The seed of the first schedule. The others follow it.
    pub fn first_seed(self, first_seed: u64) -> Self {
        Self { first_seed, ..self }
    }

    /// The number of schedules.
    pub fn schedules(self, schedules: u64) -> Self {
        Self { schedules, ..self }
    }

    /// Runs the schedules up to the first that fails. If none does, returns the work done in all, which shows what was
    /// exercised.
    pub fn prove<P: Protocol>(self, protocol: &P) -> Result<Statistics, Failure> {
        let mut total = Statistics::default();
        for seed in (0..self.schedules).map(|index| self.first_seed.wrapping_add(index)) {
            total.merge(&trial(protocol, seed).map_err(|finding| Failure { seed, finding })?);
        }
        Ok(total)
    }
}

fn trial<P: Protocol>(protocol: &P, seed: u64) -> Result<Statistics, String> {
    let mut random = Random::new(seed, 2);
    let is_ordered = protocol.keeps_time_order();
    let mut model = RandomModel::draw(&mut random, is_ordered);
    let wanted = match random.below(16) {
        _ if model.is_long() => 2 + random.below(3),
        0 => 8 + random.below(12),
        _ => 1 + random.below(7),
    };
    let lps = (1..=wanted).rev().chain(wanted..=64).find(|&lps| protocol.objection(lps).is_none());
    let lps = lps.ok_or("it objects to every number of LPs up to 64")?;
    let until =
        if random.below(4) == 0 { Time::from_nanos(random.below(model.span() + 1).into()) } else { Time::NEVER };
    let interrupt = AtomicBool::new(false);
    let interrupt_after = if random.below(8) == 0 { random.below(60) as usize } else { usize::MAX };
    let memory_seed = (random.below(4) == 0).then_some(seed);
    // Protocols size their steps and bounds by time, so heavy events reach those in a short run.
    let is_heavy = random.below(8) == 0;
    let (moves_objects, has_legs) = (random.below(8) == 0, random.below(8) == 0 && !model.is_long());

    let is_cut = until < Time::NEVER || interrupt_after < usize::MAX || moves_objects || has_legs;
    model.checks_fifo = !is_ordered && !is_cut;
    let mut trace = Trace { outputs: Vec::new(), interrupt: &interrupt, interrupt_after };
    let choices = (1..=lps.max(4)).filter(|&lps| lps == 1 || protocol.objection(lps).is_none()).collect();
    let pilot = RandomPilot { random: Random::new(seed, 4), choices, odds: if has_legs { 2 } else { u32::MAX } };
    let outcome = run_legs(Leg::first(lps, Box::new(pilot)), |leg| {
        let owners = (0..model.objects()).map(|_| LpId::new(random.below(leg.lps()))).collect();
        let transport = Simulated::new(leg.lps()).hostile(seed).patience(PATIENCE);
        let mut simulation = Simulation::new(&model)
            .seed(seed)
            .until(until)
            .leg(leg)
            .transport(if is_heavy { transport.event_cost(Duration::from_millis(1)) } else { transport })
            .partition(Partition::from_owners(leg.lps(), owners))
            .interrupt(&interrupt);
        simulation.settings.memory_seed = memory_seed;
        simulation.settings.balancing = moves_objects.then_some(Balancing::AtRandom(seed));
        match leg.lps() {
            1 if lps > 1 => simulation.run_into(&mut trace),
            _ => simulation.protocol(protocol).run_into(&mut trace),
        }
    });

    model.checks_fifo = false;
    let reached = outcome.as_ref().ok().filter(|report| report.stop_reason == StopReason::Interrupted);
    let mut expected = Vec::new();
    let until = reached.map_or(until, |report| report.time);
    let oracle = Simulation::new(&model).seed(seed).until(until).run_into(&mut expected);
    if !is_ordered {
        [&mut expected, &mut trace.outputs].into_iter().for_each(|outputs| {
            outputs.sort_by_key(|output| (output.time, output.object, output.value));
        });
    }
    let difference = first_difference(&expected, &trace.outputs);
    match (compare(&oracle, &outcome), difference) {
        (None, None) => Ok(outcome.map(|report| report.statistics).unwrap_or_default()),
        (outcome, difference) => Err(outcome.into_iter().chain(difference).collect::<Vec<_>>().join("\n")),
    }
}

fn compare(oracle: &Result<Report, Error>, outcome: &Result<Report, Error>) -> Option<String> {
    let summary = |outcome: &Result<Report, Error>| match outcome {
        Ok(report) => format!("digest {} after {} events", report.digest, report.statistics.committed_events),
        Err(error) => format!("the error `{error}`"),
    };
    let (expected, actual) = (summary(oracle), summary(outcome));
    (expected != actual).then(|| format!("it gave {actual}, where the sequential run gives {expected}"))
}

fn first_difference(expected: &[Output<Seen>], actual: &[Output<Seen>]) -> Option<String> {
    let index = (0..expected.len().max(actual.len())).find(|&index| expected.get(index) != actual.get(index))?;
    let describe = |outputs: &[Output<Seen>]| match outputs.get(index) {
        Some(Output { time, object, value }) => format!("at {time} object {object} got {value}"),
        None => "nothing more".to_owned(),
    };
    Some(format!(
        "event {index} differs first\n  sequential: {}\n  committed:  {}",
        describe(expected),
        describe(actual)
    ))
}

/// Collects the committed events, and interrupts the run after some of them.
struct Trace<'a> {
    outputs: Vec<Output<Seen>>,
    interrupt: &'a AtomicBool,
    interrupt_after: usize,
}

impl Sink<Seen> for Trace<'_> {
    fn write(&mut self, outputs: &mut Vec<Output<Seen>>) -> io::Result<()> {
        self.outputs.append(outputs);
        self.interrupt.store(self.outputs.len() > self.interrupt_after, Ordering::Relaxed);
        Ok(())
    }
}
