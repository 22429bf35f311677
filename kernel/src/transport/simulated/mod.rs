//! All LPs on one thread, each with a clock of its own: a simulation of the simulator.

mod stopwatch;

use std::{
    cell::Cell,
    collections::{BTreeMap, BTreeSet, hash_map::Entry},
    time::Duration,
};

use rustc_hash::FxHashMap;

use self::stopwatch::Stopwatch;
use super::{Batch, Endpoint, LP_MEMORY, Start, Transport, Worker};
use crate::{Error, LpId, Random, protocol::Step};

/// Steps the LPs in turn under a cost model. Any number of LPs run the real protocol code. Every run replays,
/// unless its costs are [measured](Simulated::measured).
///
/// [`Report::transport_time`](crate::Report::transport_time) is then the predicted time of the run.
#[derive(Clone, Debug)]
pub struct Simulated {
    lps: u32,
    is_measured: bool,
    /// The costs are in nanoseconds.
    event: f64,
    latency: f64,
    byte: f64,
    hostile: Option<u64>,
    patience: u64,
}

/// What a step that is not measured, and a batch at each of its ends, cost the LP.
const STEP: f64 = 100.0;
const BATCH: f64 = 100.0;

impl Simulated {
    /// That many LPs, with costs like those of a light model on threads.
    pub fn new(lps: u32) -> Self {
        Self { lps, is_measured: false, event: 100.0, latency: 1000.0, byte: 0.1, hostile: None, patience: u64::MAX }
    }

    /// Charges each LP the time that building it and each of its steps really take on this thread. So uneven events,
    /// state saving, undoing and the first LP's writing all count, but no two runs take the same course.
    #[must_use]
    pub fn measured(self) -> Self {
        Self { is_measured: true, ..self }
    }

    /// Charges that time for each event, and none for the rest of the protocol's work.
    #[must_use]
    pub fn event_cost(self, cost: Duration) -> Self {
        Self { event: cost.as_secs_f64() * 1e9, is_measured: false, ..self }
    }

    /// The time that an empty batch travels.
    #[must_use]
    pub fn latency(self, latency: Duration) -> Self {
        Self { latency: latency.as_secs_f64() * 1e9, ..self }
    }

    /// The bytes that a link carries in a second.
    #[must_use]
    pub fn bandwidth(self, bytes_per_second: f64) -> Self {
        Self { byte: 1e9 / bytes_per_second.max(1.0), ..self }
    }

    /// Draws the costs from `seed` instead, and adds stalls and delays: one seed, one schedule.
    /// Some batches travel as bytes, as between processes.
    #[must_use]
    pub fn hostile(self, seed: u64) -> Self {
        let mut random = Random::new(seed, 0);
        let mut draw = |least: f64, most: f64| least * (most / least).powf(random.uniform());
        let (event, latency) = (draw(20.0, 20_000.0), draw(50.0, 50_000.0));
        Self { is_measured: false, event, latency, hostile: Some(seed), ..self }
    }

    /// Fails the run, as one that does not terminate, after so many steps.
    #[must_use]
    pub fn patience(self, steps: u64) -> Self {
        Self { patience: steps, ..self }
    }

    /// For how many nanoseconds an LP that has work keeps its turn.
    ///
    /// A real LP has caches of its own. Here the others empty them between its turns, so with a turn for each step, most
    /// of what is measured would be their refilling. The price is that a busy LP may see a batch this much too late.
    fn time_slice(&self) -> u64 {
        if self.is_measured { (10_000 * u64::from(self.lps.saturating_sub(2))).min(250_000) } else { 0 }
    }
}

impl Transport for Simulated {
    fn lps(&self) -> u32 {
        self.lps
    }

    fn least_memory(&self) -> u64 {
        u64::from(self.lps) * LP_MEMORY
    }

    fn run(&self, start: &Start<'_, '_>) -> Result<(), Error> {
        let mut network = Network::new(self);
        let mut workers: Vec<_> = (0..self.lps).map(|lp| network.build(LpId::new(lp), start)).collect();
        let mut running = workers.len();
        for _ in 0..self.patience {
            let Some(lp) = network.next_turn() else { return Err(Error::Deadlock) };
            let step = workers[lp.index()].step(&mut network);
            network.end_turn(step)?;
            running -= usize::from(step == Step::Done);
            if running == 0 {
                return Ok(());
            }
        }
        Err(Error::Transport(format!("the run did not end within {} steps", self.patience)))
    }
}

/// The machine of one LP.
struct Machine {
    /// Its time in nanoseconds. Reading a measured clock advances it.
    clock: Cell<f64>,
    /// How many times longer than the cost model says its events take.
    slowness: f64,
    /// The time of its next turn, if it is on the agenda.
    turn: Option<u64>,
    is_idle: bool,
    /// The batches are sorted by their time of arrival, and then by the order in which they were sent.
    inbox: BTreeMap<(u64, u64), Batch>,
}

/// The endpoint of whichever LP has its turn.
struct Network<'a> {
    costs: &'a Simulated,
    stopwatch: Option<Stopwatch>,
    machines: Vec<Machine>,
    agenda: BTreeSet<(u64, LpId)>,
    /// For each sender and receiver with a batch in transit, the latest one's place in the inbox. No batch overtakes it.
    latest: FxHashMap<(LpId, LpId), (u64, u64)>,
    current: LpId,
    slice_ends: u64,
    sent: u64,
    random: Option<Random>,
    bytes: Vec<u8>,
    failure: Option<Error>,
}

impl<'a> Network<'a> {
    fn new(costs: &'a Simulated) -> Self {
        let mut random = costs.hostile.map(|seed| Random::new(seed, 1));
        let machine = |_| Machine {
            clock: Cell::new(0.0),
            slowness: random.as_mut().map_or(1.0, |random| 1.0 + 8.0 * random.uniform().powi(3)),
            turn: None,
            is_idle: false,
            inbox: BTreeMap::new(),
        };
        let machines = (0..costs.lps).map(machine).collect();
        let (agenda, latest, bytes) = Default::default();
        let stopwatch = costs.is_measured.then(Stopwatch::start);
        Self {
            costs,
            stopwatch,
            machines,
            agenda,
            latest,
            current: LpId::LEADER,
            slice_ends: 0,
            sent: 0,
            random,
            bytes,
            failure: None,
        }
    }

    fn build<'w>(&mut self, lp: LpId, start: &Start<'_, 'w>) -> Box<dyn Worker + 'w> {
        self.current = lp;
        let worker = start(lp);
        self.charge_work();
        self.schedule(lp, 0);
        worker
    }

    /// Advances the clock of the LP that has its turn, and returns the new time.
    fn charge(&self, nanoseconds: f64) -> f64 {
        let clock = &self.machines[self.current.index()].clock;
        clock.set(clock.get() + nanoseconds);
        clock.get()
    }

    /// Charges what has been measured since the last reading.
    fn charge_work(&self) -> f64 {
        self.charge(self.stopwatch.as_ref().map_or(0.0, Stopwatch::lap))
    }

    /// Leaves the time since the last reading uncharged, as it went on simulating the machine.
    fn waive(&self) {
        self.stopwatch.iter().for_each(|stopwatch| _ = stopwatch.lap());
    }

    /// The LP whose clock is earliest goes next, so no batch can arrive in the past of a step. The exception is an LP
    /// that still has work and some of its [time slice](Simulated::time_slice) left.
    fn next_turn(&mut self) -> Option<LpId> {
        let last = &self.machines[self.current.index()];
        let (time, lp) = match last.turn.filter(|&turn| !last.is_idle && turn < self.slice_ends) {
            Some(turn) => self.agenda.take(&(turn, self.current))?,
            None => self.agenda.pop_first().inspect(|(time, _)| self.slice_ends = time + self.costs.time_slice())?,
        };
        self.current = lp;
        let machine = self.machine();
        machine.clock.set(machine.clock.get().max(time as f64));
        (machine.turn, machine.is_idle) = (None, false);
        self.charge(if self.costs.is_measured { 0.0 } else { STEP });
        self.waive();
        Some(lp)
    }

    fn end_turn(&mut self, step: Step) -> Result<(), Error> {
        self.charge_work();
        let stall = self.random_delay();
        self.charge(stall);
        let machine = self.machine();
        machine.is_idle = step == Step::Idle;
        let turn = match step {
            Step::Worked => Some(0),
            Step::Idle => machine.inbox.keys().next().map(|&(arrival, _)| arrival),
            Step::Done => None,
        };
        turn.into_iter().for_each(|time| self.schedule(self.current, time));
        self.failure.take().map_or(Ok(()), Err)
    }

    fn schedule(&mut self, lp: LpId, time: u64) {
        let machine = &mut self.machines[lp.index()];
        let time = time.max(machine.clock.get() as u64);
        if machine.turn.is_none_or(|turn| time < turn) {
            machine.turn.replace(time).into_iter().for_each(|turn| _ = self.agenda.remove(&(turn, lp)));
            self.agenda.insert((time, lp));
        }
    }

    /// Draws a delay for a hostile schedule. Most are zero, and some are as long as hundreds of events.
    fn random_delay(&mut self) -> f64 {
        let scale = self.costs.event + self.costs.latency;
        self.random.as_mut().map_or(0.0, |random| match random.below(16) {
            0 => 50.0 * scale * random.exponential(),
            1..4 => scale * random.exponential(),
            _ => 0.0,
        })
    }

    fn machine(&mut self) -> &mut Machine {
        &mut self.machines[self.current.index()]
    }
}

impl Endpoint for Network<'_> {
    fn send(&mut self, to: LpId, mut batch: Batch) {
        self.charge_work();
        self.bytes.clear();
        if let Err(cause) = batch.encode(&mut self.bytes) {
            self.failure = Some(Error::Transport(format!("a message does not encode: {cause}")));
        }
        if self.random.as_mut().is_some_and(|random| random.below(4) == 0) {
            batch = Batch::from_bytes(self.current, self.bytes.clone());
        }
        let travel = self.costs.latency + self.costs.byte * self.bytes.len() as f64 + self.random_delay();
        let earliest = (self.charge(BATCH) + travel) as u64;
        self.sent += 1;
        let latest = self.latest.entry((self.current, to)).or_default();
        let arrival = earliest.max(latest.0);
        *latest = (arrival, self.sent);
        self.machines[to.index()].inbox.insert((arrival, self.sent), batch);
        if self.machines[to.index()].is_idle {
            self.schedule(to, arrival);
        }
        self.waive();
    }

    fn receive(&mut self) -> Option<Batch> {
        let machine = self.machine();
        let (place, batch) =
            machine.inbox.first_entry().filter(|entry| entry.key().0 <= machine.clock.get() as u64)?.remove_entry();
        self.charge(BATCH);
        if let Entry::Occupied(latest) = self.latest.entry((batch.sender(), self.current))
            && *latest.get() == place
        {
            latest.remove();
        }
        Some(batch)
    }

    fn now(&self) -> Duration {
        Duration::from_nanos(self.charge_work() as u64)
    }

    fn account(&mut self, events: u64) {
        if !self.costs.is_measured {
            self.charge(self.costs.event * events as f64 * self.machines[self.current.index()].slowness);
        }
    }
}
