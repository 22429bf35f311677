//! Running a model: the builder, and the kernel's own loop around a protocol.

mod leader;
mod mail;
mod memory;
mod merge;
mod post;
mod profile;
mod report;
mod worker;

use std::{
    path::PathBuf,
    sync::{
        OnceLock,
        atomic::{AtomicBool, AtomicU32, Ordering},
    },
    time::Instant,
};

use parking_lot::{Mutex, RwLock};

use self::{leader::Leader, memory::Gauge, worker::Supervisor};
pub use self::{
    profile::{Activity, CriticalPath},
    report::{Report, Statistics, StopReason},
};
use crate::{
    Checkpoint, Error, LpId, Model, Partition, Records, Sink, Time,
    protocol::{Protocol, Sequential},
    transport::{Threads, Transport},
};

/// Far more than one machine can use, and few enough that each LP can have a link to every other.
const MOST_LPS: u32 = 1 << 14;

/// One run of a model. By default it is sequential, has the seed 0, and goes on until no event is left.
#[must_use]
pub struct Simulation<'a, M, P = Sequential> {
    pub(crate) model: &'a M,
    protocol: P,
    transport: Box<dyn Transport + 'a>,
    partition: Option<Partition>,
    pub(crate) settings: Settings<'a>,
}

pub(crate) struct Settings<'a> {
    pub(crate) until: Time,
    pub(crate) seed: u64,
    pub(crate) round_limit: u32,
    memory_limit: Option<u64>,
    /// Makes memory seem to come and go, by this seed.
    pub(crate) fickle_memory: Option<u64>,
    interrupt: Option<&'a AtomicBool>,
    identity: String,
    checkpoint: Option<PathBuf>,
    checkpoint_every: Time,
    resume: Option<&'a Checkpoint>,
}

impl Settings<'_> {
    fn is_interrupted(&self) -> bool {
        self.interrupt.is_some_and(|flag| flag.load(Ordering::Relaxed))
    }
}

/// What the LPs of one process share.
struct Shared<'a> {
    settings: &'a Settings<'a>,
    partition: Partition,
    gauge: Gauge,
    /// Those to resume from, until every LP has taken its own.
    records: RwLock<Result<Records, Error>>,
    unfinished: AtomicU32,
    outcome: OnceLock<Result<Report, Error>>,
}

impl<'a, M: Model> Simulation<'a, M> {
    /// A run of that model.
    pub fn new(model: &'a M) -> Self {
        let settings = Settings {
            until: Time::NEVER,
            seed: 0,
            round_limit: 100_000,
            memory_limit: None,
            fickle_memory: None,
            interrupt: None,
            identity: if M::LAYERED { String::new() } else { format!("{} objects", model.objects()) },
            checkpoint: None,
            checkpoint_every: Time::NEVER,
            resume: None,
        };
        Self { model, protocol: Sequential, transport: Box::new(Threads::new(1)), partition: None, settings }
    }
}

impl<'a, M: Model, P: Protocol> Simulation<'a, M, P> {
    /// Stops after all the events of this time.
    pub fn until(mut self, time: Time) -> Self {
        self.settings.until = time;
        self
    }

    /// Seeds every random stream.
    pub fn seed(mut self, seed: u64) -> Self {
        self.settings.seed = seed;
        self
    }

    /// Runs under that protocol.
    pub fn protocol<Q: Protocol>(self, protocol: Q) -> Simulation<'a, M, Q> {
        let Self { model, transport, partition, settings, .. } = self;
        Simulation { model, protocol, transport, partition, settings }
    }

    /// Runs on that many threads: short for the transport [`Threads`].
    pub fn workers(self, lps: u32) -> Self {
        self.transport(Threads::new(lps))
    }

    /// Runs on that transport's LPs.
    pub fn transport(mut self, transport: impl Transport + 'a) -> Self {
        self.transport = Box::new(transport);
        self
    }

    /// Places the objects, in place of [`Model::partition`].
    pub fn partition(mut self, partition: Partition) -> Self {
        self.partition = Some(partition);
        self
    }

    /// The last round that one time may have; 100,000 by default. A zero-delay loop fails when it passes this.
    pub fn round_limit(mut self, rounds: u32) -> Self {
        self.settings.round_limit = rounds.min(u32::MAX - 1);
        self
    }

    /// The most memory that each process may have resident. Near it, an optimistic protocol holds back and undoes;
    /// the run fails only if the committed state does not fit.
    pub fn memory_limit(mut self, bytes: u64) -> Self {
        self.settings.memory_limit = Some(bytes);
        self
    }

    /// Stops the run at a committed time once `flag` is set, in any process.
    pub fn interrupt(mut self, flag: &'a AtomicBool) -> Self {
        self.settings.interrupt = Some(flag);
        self
    }

    /// Says which model this is, such as its name and parameters. A checkpoint resumes only with the same text.
    pub fn identity(mut self, identity: impl Into<String>) -> Self {
        self.settings.identity = identity.into();
        self
    }

    /// Saves the committed state to this file when the run stops, and at each multiple of `every`, which may be
    /// [`Time::NEVER`].
    pub fn checkpoint(mut self, path: impl Into<PathBuf>, every: Time) -> Self {
        (self.settings.checkpoint, self.settings.checkpoint_every) = (Some(path.into()), every);
        self
    }

    /// Goes on from a checkpoint of the same model and seed.
    pub fn resume(mut self, checkpoint: &'a Checkpoint) -> Self {
        self.settings.resume = Some(checkpoint);
        self
    }

    /// Runs, and drops the outputs.
    pub fn run(self) -> Result<Report, Error> {
        self.run_into(&mut ())
    }

    /// Runs, and streams the committed outputs into `sink`. Every process of a cluster gets the same result.
    pub fn run_into(self, sink: &mut dyn Sink<M::Output>) -> Result<Report, Error> {
        let started = Instant::now();
        let lps = self.transport.lps();
        self.check(lps)?;
        let Self { model, protocol, transport, partition, settings } = self;
        let partition = partition.unwrap_or_else(|| model.partition(lps));
        if (partition.lps(), partition.objects()) != (lps, model.objects()) {
            let (objects, parts) = (partition.objects(), partition.lps());
            let needed = format!("{} objects on {lps} LPs", model.objects());
            return Err(Error::Settings(format!("the partition has {objects} objects on {parts} LPs, not {needed}")));
        }
        let gauge = match (settings.fickle_memory, settings.memory_limit) {
            (Some(seed), _) => Gauge::Fickle(seed),
            (None, Some(limit)) => Gauge::limited(limit, lps),
            (None, None) => Gauge::Unlimited,
        };
        let records = settings.resume.map_or(Ok(Records::default()), Checkpoint::records);
        let (records, unfinished, outcome) = (RwLock::new(records), AtomicU32::new(0), OnceLock::new());
        let shared = Shared { settings: &settings, partition, gauge, records, unfinished, outcome };
        let sink = Mutex::new(Some(sink));
        transport.run(&|lp| {
            let sink = if lp == LpId::LEADER { sink.lock().take() } else { None };
            let leader = sink.map(|sink| Leader::new(&settings, &shared.gauge, lps, sink, started));
            Box::new(Supervisor::new(lp, &shared, model, &protocol, leader))
        })?;
        shared
            .outcome
            .into_inner()
            .unwrap_or_else(|| Err(Error::Transport("it stopped before the run was over".into())))
    }

    fn check(&self, lps: u32) -> Result<(), Error> {
        let Self { model, protocol, settings, .. } = self;
        if !(1..=MOST_LPS).contains(&lps) {
            return Err(Error::Settings(format!("a run takes from 1 to {MOST_LPS} LPs, not {lps}")));
        }
        if settings.checkpoint_every == Time::ZERO {
            return Err(Error::Settings("the time between checkpoints cannot be zero".into()));
        }
        let disorder = (model.needs_time_order() && !protocol.keeps_time_order())
            .then(|| "the model needs its events in time order, and this protocol keeps none".to_owned());
        if let Some(reason) = disorder.or_else(|| protocol.objection(lps)) {
            return Err(Error::Refused { protocol: protocol.name().into(), reason });
        }
        settings.resume.map_or(Ok(()), |saved| saved.verify(&settings.identity, settings.seed, settings.until))
    }
}
