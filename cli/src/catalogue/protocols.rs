//! From a protocol's name to its type.

use warpdevs_devs::{Flat, Hierarchical, Record};
use warpdevs_kernel::{
    Error, Model, Report, Simulation, Sink,
    protocol::{CheckRollback, Conservative, NoTime, OptionError, Protocol, Sequential, TimeWarp, Window},
};

use crate::{failure::Failure, units::Setting};

/// A protocol without its type. The DEVS simulators are known here, so the built-in protocols are compiled for them
/// once, and not again in each crate that adds something.
pub(crate) trait Engine {
    fn name(&self) -> &str;

    fn keeps_time_order(&self) -> bool;

    /// Why it cannot run on this many LPs with these options, if it cannot.
    fn objection(&self, options: &[Setting], lps: u32) -> Option<String>;

    fn check(&self, options: &[Setting]) -> Result<(), OptionError>;

    fn run_flat(&self, options: &[Setting], run: Simulation<Flat>, sink: &mut dyn Sink<Record>) -> Outcome;

    fn run_hierarchical(
        &self,
        options: &[Setting],
        run: Simulation<Hierarchical>,
        sink: &mut dyn Sink<Record>,
    ) -> Outcome;
}

type Outcome = Result<Report, Error>;

/// A protocol with its options.
#[derive(Clone)]
pub(crate) struct Choice<'a> {
    pub(crate) engine: &'a dyn Engine,
    pub(crate) options: Vec<Setting>,
}

impl Choice<'_> {
    /// Refuses an option that the protocol does not take.
    pub(crate) fn check(&self) -> Result<(), Failure> {
        let refusal = |cause| Failure::usage(format!("protocol {}: {cause}", self.engine.name()));
        self.engine.check(&self.options).map_err(refusal)
    }
}

/// A list of protocol types, `(First, Rest)`, for models whose type is known only to the user's crate.
pub(crate) trait Protocols: Clone + 'static {
    fn run<M: Model>(&self, choice: &Choice, run: Simulation<M>, sink: &mut dyn Sink<M::Output>) -> Outcome;
}

impl<P: Protocol + Clone + 'static, Rest: Protocols> Protocols for (P, Rest) {
    fn run<M: Model>(&self, choice: &Choice, run: Simulation<M>, sink: &mut dyn Sink<M::Output>) -> Outcome {
        let (first, rest) = self;
        if Protocol::name(first) == choice.engine.name() {
            run_under(first, &choice.options, run, sink)
        } else {
            rest.run(choice, run, sink)
        }
    }
}

/// Makes the built-in protocols the end of every list, and the start of the catalogue.
macro_rules! built_in {
    ($($protocol:expr),*) => {
        pub(super) fn built_in_engines() -> Vec<Box<dyn Engine>> {
            vec![$(Box::new($protocol)),*]
        }

        impl Protocols for () {
            fn run<M: Model>(&self, choice: &Choice, run: Simulation<M>, sink: &mut dyn Sink<M::Output>) -> Outcome {
                $(if Protocol::name(&$protocol) == choice.engine.name() {
                    return run_under(&$protocol, &choice.options, run, sink);
                })*
                // The one protocol that a flag of its own chooses.
                run_under(&CheckRollback, &choice.options, run, sink)
            }
        }
    };
}

built_in!(Sequential, TimeWarp::default(), Conservative::default(), Window::default(), NoTime::default());

impl<P: Protocol + Clone> Engine for P {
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

    fn run_flat(&self, options: &[Setting], run: Simulation<Flat>, sink: &mut dyn Sink<Record>) -> Outcome {
        run_under(self, options, run, sink)
    }

    fn run_hierarchical(
        &self,
        options: &[Setting],
        run: Simulation<Hierarchical>,
        sink: &mut dyn Sink<Record>,
    ) -> Outcome {
        run_under(self, options, run, sink)
    }
}

fn configured<P: Protocol + Clone>(protocol: &P, options: &[Setting]) -> Result<P, OptionError> {
    let mut protocol = protocol.clone();
    options.iter().try_for_each(|option| protocol.set(&option.key, &option.value))?;
    Ok(protocol)
}

fn run_under<P: Protocol + Clone, M: Model>(
    protocol: &P,
    options: &[Setting],
    run: Simulation<M>,
    sink: &mut dyn Sink<M::Output>,
) -> Outcome {
    let protocol = configured(protocol, options).map_err(|cause| Error::Settings(cause.to_string()))?;
    run.protocol(protocol).run_into(sink)
}
