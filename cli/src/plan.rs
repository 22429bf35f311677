//! One run of a model, as `run` makes it once and `compare` many times.

use std::{path::Path, sync::atomic::AtomicBool};

use clap::ValueEnum;
use warpdevs_devs::{Flat, Hierarchical, InOrder, Network, Sorting};
use warpdevs_kernel::{
    Checkpoint, CriticalPath, Error, Model, Partition, Report, Simulation, Time, transport::Transport,
};

use crate::{
    catalogue::Choice,
    failure::Failure,
    memory,
    model::{Body, Loaded},
    program::Program,
    results::Results,
    units::{self, Setting},
};

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Simulation")]
pub(crate) struct PlanArgs {
    /// The stop time, inclusive: seconds, or hh:mm:ss:ms
    #[arg(short = 't', long, value_name = "TIME", value_parser = units::time, allow_negative_numbers = true)]
    pub(crate) until: Option<Time>,
    /// Seeds every random stream
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub(crate) seed: u64,
    /// An option of the protocol, such as cancellation=lazy
    #[arg(long = "option", value_name = "KEY=VALUE")]
    pub(crate) options: Vec<Setting>,
    /// How a DEVS model is simulated [default: flat, or hierarchical if the protocol keeps no time order]
    #[arg(long, value_name = "NAME")]
    simulator: Option<Simulator>,
    /// How the hierarchical simulator sends an output to other LPs
    #[arg(long, value_name = "WAY", default_value = "master")]
    sorting: Route,
    /// The most zero-delay rounds at one time; past them the model is taken to loop [default: 100000]
    #[arg(long, value_name = "N")]
    max_rounds: Option<u32>,
    /// The most memory for each process, such as 256M; near it Time Warp gives up optimism
    #[arg(long, value_name = "SIZE", value_parser = units::size)]
    memory_limit: Option<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Simulator {
    /// Direct couplings and a coordinator for each block of atomic models
    Flat,
    /// Root, master and slave coordinators, which synchronize themselves
    Hierarchical,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Route {
    /// Through the master coordinator
    Master,
    /// From slave to slave, with `$` messages
    Direct,
}

pub(crate) struct Plan<'a> {
    args: &'a PlanArgs,
    pub(crate) model: &'a Loaded,
    pub(crate) protocol: Choice<'a>,
    /// For a DEVS model.
    simulator: Simulator,
    pub(crate) transport: &'a dyn Transport,
    /// Of a kernel model's objects, or of a DEVS model's atomics.
    pub(crate) partition: Option<Partition>,
    pub(crate) until: Time,
    pub(crate) seed: u64,
    pub(crate) interrupt: Option<&'a AtomicBool>,
    /// The file, and the time between checkpoints.
    pub(crate) checkpoint: Option<(&'a Path, Time)>,
    pub(crate) resume: Option<&'a Checkpoint>,
}

impl<'a> Plan<'a> {
    pub(crate) fn new(
        args: &'a PlanArgs,
        model: &'a Loaded,
        protocol: Choice<'a>,
        transport: &'a dyn Transport,
    ) -> Self {
        let fitting = if protocol.engine.keeps_time_order() { Simulator::Flat } else { Simulator::Hierarchical };
        Self {
            args,
            model,
            protocol,
            simulator: args.simulator.unwrap_or(fitting),
            transport,
            partition: None,
            until: model.until(args.until),
            seed: args.seed,
            interrupt: None,
            checkpoint: None,
            resume: None,
        }
    }

    /// Refuses a model that needs what the protocol does not give. The kernel would too, but only once files are open.
    pub(crate) fn check(&self) -> Result<(), Failure> {
        let needy = match &self.model.body {
            Body::Kernel(model) => model.needs_time_order().then_some(self.model.name.as_str()),
            Body::Devs(_) => (self.simulator != Simulator::Hierarchical).then_some("this simulator"),
        };
        let engine = self.protocol.engine;
        match needy.filter(|_| !engine.keeps_time_order()) {
            Some(needy) => {
                Err(Failure::new(format!("{needy} needs its events in time order, and {} keeps none", engine.name())))
            }
            None => Ok(()),
        }
    }

    pub(crate) fn note_idle_flags(&self, program: &Program) {
        let is_hierarchical = matches!(self.model.body, Body::Devs(_)) && self.simulator == Simulator::Hierarchical;
        if self.args.simulator.is_some() && matches!(self.model.body, Body::Kernel(_)) {
            program.note(format_args!("{} is not a DEVS model, so --simulator has no effect", self.model.name));
        } else if matches!(self.args.sorting, Route::Direct) && !is_hierarchical {
            program.note("--sorting has no effect without the hierarchical simulator");
        }
    }

    /// Refuses a model that is far too large for so many processes.
    pub(crate) fn check_memory(&self, ranks: u32) -> Result<(), Failure> {
        memory::check(self.model, ranks, self.args.memory_limit)
    }

    pub(crate) fn run(&self, results: &mut Results) -> Result<Report, Error> {
        match &self.model.body {
            Body::Kernel(model) => model.run(self, results),
            Body::Devs(network) => self.run_devs(network, results),
        }
    }

    /// The critical path of the model. A DEVS model's is that of its blocks under the flat simulator.
    pub(crate) fn critical_path(&self) -> Result<CriticalPath, Error> {
        match &self.model.body {
            Body::Kernel(model) => model.critical_path(self),
            Body::Devs(network) => {
                self.simulation(&Flat::with_partition(network, &self.partition_of(network))).critical_path()
            }
        }
    }

    /// The LP of each atomic model.
    pub(crate) fn partition_of(&self, network: &Network) -> Partition {
        self.partition.clone().unwrap_or_else(|| network.default_partition(self.transport.lps()))
    }

    fn run_devs(&self, network: &Network, results: &mut Results) -> Result<Report, Error> {
        let partition = self.partition_of(network);
        let Choice { engine, options } = &self.protocol;
        let sink = &mut InOrder::new(network, results);
        match self.simulator {
            Simulator::Flat => {
                engine.run_flat(options, self.simulation(&Flat::with_partition(network, &partition)), sink)
            }
            Simulator::Hierarchical => {
                let sorting = match self.args.sorting {
                    Route::Master => Sorting::Master,
                    Route::Direct => Sorting::Direct,
                };
                let model = Hierarchical::with_partition(network, &partition).sorting(sorting);
                engine.run_hierarchical(options, self.simulation(&model), sink)
            }
        }
    }

    /// The kernel's run of `model`, with all of the plan but its protocol and partition.
    pub(crate) fn simulation<'s, M: Model>(&'s self, model: &'s M) -> Simulation<'s, M> {
        let mut run = Simulation::new(model).identity(&self.model.identity).transport(self.transport);
        run = run.until(self.until).seed(self.seed);
        if let Some(rounds) = self.args.max_rounds {
            run = run.round_limit(rounds);
        }
        if let Some(bytes) = self.args.memory_limit {
            #[cfg(feature = "mimalloc")]
            crate::allocator::keep_nothing();
            run = run.memory_limit(bytes);
        }
        if let Some(flag) = self.interrupt {
            run = run.interrupt(flag);
        }
        if let Some((path, every)) = self.checkpoint {
            run = run.checkpoint(path, every);
        }
        if let Some(saved) = self.resume {
            run = run.resume(saved);
        }
        run
    }
}
