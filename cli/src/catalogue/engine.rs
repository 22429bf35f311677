//! Protocols without their types: what they say of themselves, and how they run one type of model.

use std::{path::Path, sync::atomic::AtomicBool};

use warpdevs_devs::{Flat, Hierarchical};
use warpdevs_kernel::{
    Checkpoint, Error, Leg, Model, Report, Simulation, Sink, Time,
    protocol::{OptionError, Protocol},
    transport::Transport,
};

use crate::{process::Failure, units::Setting};

/// What can be asked of a protocol without a model.
pub(crate) trait AnyProtocol {
    fn name(&self) -> &str;

    fn keeps_time_order(&self) -> bool;

    /// Why it cannot run on this many LPs with these options, if it cannot.
    fn objection(&self, options: &[Setting], lps: u32) -> Option<String>;

    fn check(&self, options: &[Setting]) -> Result<(), OptionError>;
}

impl<P: Protocol + Clone> AnyProtocol for P {
    fn name(&self) -> &str {
        Protocol::name(self)
    }

    fn keeps_time_order(&self) -> bool {
        Protocol::keeps_time_order(self)
    }

    fn objection(&self, options: &[Setting], lps: u32) -> Option<String> {
        Protocol::objection(&configured(self, options).ok()?, lps)
    }

    fn check(&self, options: &[Setting]) -> Result<(), OptionError> {
        configured(self, options).map(drop)
    }
}

fn configured<P: Protocol + Clone>(protocol: &P, options: &[Setting]) -> Result<P, OptionError> {
    let mut protocol = protocol.clone();
    options.iter().try_for_each(|option| protocol.set(&option.key, &option.value))?;
    Ok(protocol)
}

/// A protocol with its options.
#[derive(Clone)]
pub(crate) struct Choice<'a> {
    pub(crate) protocol: &'a dyn AnyProtocol,
    pub(crate) options: Vec<Setting>,
}

impl Choice<'_> {
    /// Refuses an option that the protocol does not take.
    pub(crate) fn check(&self) -> Result<(), Failure> {
        let refusal = |cause| Failure::usage(format!("protocol {}: {cause}", self.protocol.name()));
        self.protocol.check(&self.options).map_err(refusal)
    }
}

/// All that the kernel is told about a run, apart from its model, its protocol and its partition.
#[derive(Clone, Copy)]
pub(crate) struct Settings<'a> {
    pub(crate) identity: &'a str,
    pub(crate) transport: &'a dyn Transport,
    pub(crate) until: Time,
    pub(crate) seed: u64,
    pub(crate) max_rounds: Option<u32>,
    pub(crate) memory_limit: Option<u64>,
    pub(crate) interrupt: Option<&'a AtomicBool>,
    /// When this is set, the run saves a checkpoint and goes on.
    pub(crate) save: Option<&'a AtomicBool>,
    /// The file to save to, and the simulated time between checkpoints.
    pub(crate) checkpoint: Option<(&'a Path, Time)>,
    pub(crate) resume: Option<&'a Checkpoint>,
    pub(crate) balance: bool,
    /// The part of a run under `--workers auto` that this is. Its threads take the place of the transport.
    pub(crate) leg: Option<&'a Leg>,
}

impl<'a> Settings<'a> {
    pub(crate) fn simulation<M: Model>(&self, model: &'a M) -> Simulation<'a, M> {
        let mut run = Simulation::new(model).identity(self.identity).transport(self.transport);
        run = run.until(self.until).seed(self.seed);
        if let Some(rounds) = self.max_rounds {
            run = run.round_limit(rounds);
        }
        if let Some(bytes) = self.memory_limit {
            run = run.memory_limit(bytes);
        }
        if let Some(flag) = self.interrupt {
            run = run.interrupt(flag);
        }
        if let Some(flag) = self.save {
            run = run.save_on(flag);
        }
        if let Some((path, every)) = self.checkpoint {
            run = run.checkpoint(path, every);
        }
        if let Some(saved) = self.resume {
            run = run.resume(saved);
        }
        if let Some(leg) = self.leg {
            run = run.leg(leg);
        }
        if self.balance { run.balance() } else { run }
    }
}

/// A protocol that is compiled for models of the type `M`.
pub(crate) trait Engine<M: Model>: AnyProtocol {
    fn run(&self, options: &[Setting], run: Simulation<M>, sink: &mut dyn Sink<M::Output>) -> Result<Report, Error>;
}

impl<P: Protocol + Clone, M: Model> Engine<M> for P {
    // The compiler shares a generic function between crates only if it is never inlined. So a program that pairs a
    // built-in protocol with a built-in model links to this crate's code, and does not compile it again.
    #[inline(never)]
    fn run(&self, options: &[Setting], run: Simulation<M>, sink: &mut dyn Sink<M::Output>) -> Result<Report, Error> {
        let protocol = configured(self, options).map_err(|cause| Error::Settings(cause.to_string()))?;
        run.protocol(protocol).run_into(sink)
    }
}

/// A protocol that is compiled for the two kernel models that simulate any DEVS model.
pub(crate) trait DevsEngine: for<'a> Engine<Flat<'a>> + for<'a> Engine<Hierarchical<'a>> {}

impl<P: Protocol + Clone> DevsEngine for P {}

/// Every protocol of the program, each as an engine of the type `E`. The last of a name counts.
pub(crate) struct Engines<E: ?Sized>(pub(super) Vec<Box<E>>);

impl<E: ?Sized> Engines<E> {
    pub(crate) fn run<M: Model>(
        &self,
        choice: &Choice,
        run: Simulation<M>,
        sink: &mut dyn Sink<M::Output>,
    ) -> Result<Report, Error>
    where
        E: Engine<M>,
    {
        let engine = self.0.iter().rfind(|engine| engine.name() == choice.protocol.name());
        engine.expect("every protocol is compiled for every model").run(&choice.options, run, sink)
    }
}
