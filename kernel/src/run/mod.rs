//! Running a model: the builder, and the kernel's own loop around a protocol.
//!
//! Each LP has a [`worker`], which steps its [`engine`], which steps the protocol's [`driver`]. Only the driver is
//! compiled for each pair of a protocol and a model, and the engine for each model. The workers' [`post`]s form a
//! [`tree`], at whose root the [`leader`] directs the run.

mod balance;
mod driver;
mod engine;
mod launch;
mod leader;
mod mail;
mod memory;
mod merge;
mod origin;
mod post;
mod profile;
mod report;
mod tree;
mod upload;
mod worker;

use std::{
    path::PathBuf,
    sync::atomic::{AtomicBool, Ordering},
};

pub(crate) use self::balance::Balancing;
use self::launch::{Job, Launch};
pub use self::{
    profile::{Activity, CriticalPath},
    report::{Report, Statistics, StopReason},
};
use crate::{
    Auto, Checkpoint, Error, Leg, Model, Partition, Sink, Time,
    protocol::{Protocol, Sequential, Unified},
    transport::{Threads, Transport},
};

/// The largest run that has been tried.
const MOST_LPS: u32 = 1 << 14;

/// One run of a model. By default it is sequential, has the seed 0, and goes on until no event is left.
#[must_use]
pub struct Simulation<'a, M, P = Sequential> {
    pub(crate) model: &'a M,
    launcher: &'a dyn Launch<M>,
    protocol: P,
    transport: Box<dyn Transport + 'a>,
    partition: Option<Partition>,
    pub(crate) settings: Settings<'a>,
}

#[derive(Clone)]
pub(crate) struct Settings<'a> {
    pub(crate) until: Time,
    pub(crate) seed: u64,
    pub(crate) round_limit: u32,
    memory_limit: Option<u64>,
    /// With a seed, the memory readings are drawn at random. The proof kit uses this.
    pub(crate) memory_seed: Option<u64>,
    interrupt: Option<&'a AtomicBool>,
    identity: String,
    checkpoint: Option<PathBuf>,
    checkpoint_every: Time,
    checkpoint_request: Option<&'a AtomicBool>,
    resume: Option<&'a Checkpoint>,
    pub(crate) balancing: Option<Balancing>,
    leg: Option<&'a Leg>,
}

impl Settings<'_> {
    fn check(&self, lps: u32) -> Result<(), Error> {
        if !(1..=MOST_LPS).contains(&lps) {
            return Err(Error::Settings(format!("a run takes from 1 to {MOST_LPS} LPs, not {lps}")));
        }
        if self.checkpoint_every == Time::ZERO {
            return Err(Error::Settings("the time between checkpoints cannot be zero".into()));
        }
        self.resume.map_or(Ok(()), |saved| saved.verify(&self.identity, self.seed, self.until))
    }

    fn take_checkpoint_request(&self) -> bool {
        self.checkpoint_request.is_some_and(|flag| flag.load(Ordering::Relaxed) && flag.swap(false, Ordering::Relaxed))
    }

    fn is_interrupted(&self) -> bool {
        self.interrupt.is_some_and(|flag| flag.load(Ordering::Relaxed))
    }
}

impl<'a, M: Model> Simulation<'a, M> {
    /// A run of that model.
    pub fn new(model: &'a M) -> Self {
        let settings = Settings {
            until: Time::NEVER,
            seed: 0,
            round_limit: 100_000,
            memory_limit: None,
            memory_seed: None,
            interrupt: None,
            identity: if M::LAYERED { String::new() } else { format!("{} objects", model.objects()) },
            checkpoint: None,
            checkpoint_every: Time::NEVER,
            checkpoint_request: None,
            resume: None,
            balancing: None,
            leg: None,
        };
        let transport = Box::new(Threads::new(1));
        Self { model, launcher: model, protocol: Sequential, transport, partition: None, settings }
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
        let Self { model, launcher, transport, partition, settings, .. } = self;
        Simulation { model, launcher, protocol, transport, partition, settings }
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

    /// Whenever `flag` is set, in any process, clears it, saves the [checkpoint](Self::checkpoint) at a committed time,
    /// and goes on.
    pub fn save_on(mut self, flag: &'a AtomicBool) -> Self {
        self.settings.checkpoint_request = Some(flag);
        self
    }

    /// Goes on from a checkpoint of the same model and seed.
    pub fn resume(mut self, checkpoint: &'a Checkpoint) -> Self {
        self.settings.resume = Some(checkpoint);
        self
    }

    /// Moves objects from busy LPs to idle ones while the run goes on, whenever that promises to repay the move.
    ///
    /// The objects of a [layered](Model::LAYERED) model move only if all LPs are in one process.
    pub fn balance(mut self) -> Self {
        self.settings.balancing = Some(Balancing::ByLoad);
        self
    }

    /// Makes this run a leg of [`Auto::run`], on as many threads as the leg says.
    pub fn leg(mut self, leg: &'a Leg) -> Self {
        self.settings.leg = Some(leg);
        self.workers(leg.lps())
    }

    /// Runs on as many threads as [`Auto`] finds fastest, in place of the transport and the partition. Wherever the
    /// protocol cannot run on so many, as the default cannot on two, [`Unified`] stands in for it.
    pub fn run_auto(self, auto: Auto, sink: &mut dyn Sink<M::Output>) -> Result<Report, Error> {
        let Self { model, launcher, protocol, settings, .. } = self;
        auto.run(|leg| {
            let (transport, settings) = (Box::new(Threads::new(1)), settings.clone());
            let run =
                Simulation { model, launcher, protocol: &protocol, transport, partition: None, settings }.leg(leg);
            match protocol.objection(leg.lps()) {
                None => run.run_into(sink),
                Some(_) => run.protocol(Unified::default()).run_into(sink),
            }
        })
    }

    /// Runs, and drops the outputs.
    pub fn run(self) -> Result<Report, Error> {
        self.run_into(&mut ())
    }

    /// Runs, and streams the committed outputs into `sink`. Every process of a cluster gets the same result.
    pub fn run_into(self, sink: &mut dyn Sink<M::Output>) -> Result<Report, Error> {
        let Self { model, launcher, protocol, transport, partition, settings } = self;
        let lps = transport.lps();
        settings.check(lps)?;
        let disorder = (model.needs_time_order() && !protocol.keeps_time_order())
            .then(|| "the model needs its events in time order, and this protocol keeps none".to_owned());
        if let Some(reason) = disorder.or_else(|| protocol.objection(lps)) {
            return Err(Error::Refused { protocol: protocol.name().into(), reason });
        }
        settings.leg.inspect(|leg| leg.note_protocol(protocol.name()));
        launcher.launch(Job { settings: &settings, transport: &*transport, partition }, &protocol, sink)
    }
}
