//! One run of a model, as `run` makes it once and `compare` many times.

pub(crate) mod auto;
pub(crate) mod placement;
pub(crate) mod transport;

use warpdevs_devs::{Flat, Hierarchical, InOrder, Network};
use warpdevs_kernel::{CriticalPath, Partition, Report, transport::Transport};

use self::{auto::Legs, placement::Placement};
use crate::{
    catalogue::{Choice, KernelSink, Settings},
    context::Context,
    flags::{PartitionFlags, SimulationFlags, Simulator, Sorting},
    model::{Body, Loaded},
    process::Failure,
};

pub(crate) struct Plan<'a> {
    context: &'a Context,
    flags: &'a SimulationFlags,
    pub(crate) model: &'a Loaded,
    pub(crate) choice: Choice<'a>,
    /// It matters only for a DEVS model.
    simulator: Simulator,
    /// It divides a kernel model's objects, or a DEVS model's atomics. It is `None` until the model is placed.
    pub(crate) partition: Option<Partition>,
    pub(crate) settings: Settings<'a>,
    /// Under `--workers auto` the run has legs, on at most the LPs of the transport.
    legs: Option<Legs<'a>>,
}

impl<'a> Plan<'a> {
    pub(crate) fn new(
        context: &'a Context,
        flags: &'a SimulationFlags,
        model: &'a Loaded,
        choice: Choice<'a>,
        transport: &'a dyn Transport,
    ) -> Self {
        let fitting = if choice.protocol.keeps_time_order() { Simulator::Flat } else { Simulator::Hierarchical };
        let settings = Settings {
            identity: &model.identity,
            transport,
            until: model.until(flags.until),
            seed: flags.seed,
            max_rounds: flags.max_rounds,
            memory_limit: flags.memory_limit,
            interrupt: None,
            save: None,
            checkpoint: None,
            resume: None,
            balance: flags.balance,
            leg: None,
        };
        Self {
            context,
            flags,
            model,
            choice,
            simulator: flags.simulator.unwrap_or(fitting),
            partition: None,
            settings,
            legs: None,
        }
    }

    /// Refuses a model that needs what the protocol does not give. The kernel would too, but only once files are open.
    pub(crate) fn check(&self) -> Result<(), Failure> {
        let needy = match &self.model.body {
            Body::Kernel(model) => model.needs_time_order().then_some(self.model.name.as_str()),
            Body::Devs(_) => (self.simulator != Simulator::Hierarchical).then_some("this simulator"),
        };
        let protocol = self.choice.protocol;
        match needy.filter(|_| !protocol.keeps_time_order()) {
            Some(needy) => {
                Err(Failure::new(format!("{needy} needs its events in time order, and {} keeps none", protocol.name())))
            }
            None => Ok(()),
        }
    }

    /// Says which flags are accepted, but change nothing in this run.
    pub(crate) fn note_idle_flags(&self) {
        let console = &self.context.console;
        let is_hierarchical = matches!(self.model.body, Body::Devs(_)) && self.simulator == Simulator::Hierarchical;
        if self.flags.simulator.is_some() && matches!(self.model.body, Body::Kernel(_)) {
            console.note(format_args!("{} is not a DEVS model, so --simulator has no effect", self.model.name));
        } else if matches!(self.flags.sorting, Sorting::Direct) && !is_hierarchical {
            console.note("--sorting has no effect without the hierarchical simulator");
        }
        if self.flags.balance && self.context.cluster.ranks() > 1 && matches!(self.model.body, Body::Devs(_)) {
            console.note("the parts of a DEVS model move only within one process, so --balance has no effect");
        }
    }

    /// Leaves the number of workers and the partition to the run. Ranks stay as they are, and balance their load.
    pub(crate) fn automate(&mut self, flags: &'a PartitionFlags, keeps_protocol: bool) -> Result<(), Failure> {
        if self.context.cluster.ranks() > 1 {
            self.settings.balance = true;
            return self.place_on_cluster(flags);
        }
        self.legs = Some(Legs { partition: flags, keeps_protocol });
        Ok(())
    }

    /// The name of the protocol, or `auto` if the run chooses among several.
    pub(crate) fn protocol_name(&self) -> &str {
        if self.legs.is_some_and(|legs| !legs.keeps_protocol) { "auto" } else { self.choice.protocol.name() }
    }

    /// Divides the model among `lps` LPs, in this process alone.
    pub(crate) fn place(&mut self, flags: &PartitionFlags, lps: u32) -> Result<(), Failure> {
        let placement = Placement::new(flags, self.model, self.settings.seed, self.settings.until);
        self.partition = Some(placement.partition(lps, &self.context.console)?);
        Ok(())
    }

    /// Divides the model among the LPs of the transport. Every rank must call this, and only the first does the work.
    pub(crate) fn place_on_cluster(&mut self, flags: &PartitionFlags) -> Result<(), Failure> {
        let (cluster, lps) = (&self.context.cluster, self.settings.transport.lps());
        if cluster.ranks() == 1 {
            return self.place(flags, lps);
        }
        cluster.check_same("the tiles or the partition file", || placement::fingerprint(self.model, lps))?;
        cluster.lead(|| self.place(flags, lps))??;
        self.partition = Some(placement::hand_out(cluster, self.partition.take(), lps)?);
        Ok(())
    }

    /// The LP of each atomic model.
    pub(crate) fn partition_of(&self, network: &Network) -> Partition {
        self.partition.clone().unwrap_or_else(|| network.default_partition(self.settings.transport.lps()))
    }

    pub(crate) fn run(&self, sink: &mut dyn KernelSink) -> Result<Report, Failure> {
        match self.legs {
            None => self.run_once(&self.choice, &self.settings, self.partition.as_ref(), sink),
            Some(legs) => {
                legs.run(self.context, self.model, (&self.choice, &self.settings), |choice, settings, partition| {
                    self.run_once(choice, settings, Some(partition), sink)
                })
            }
        }
    }

    fn run_once(
        &self,
        choice: &Choice,
        settings: &Settings,
        partition: Option<&Partition>,
        sink: &mut dyn KernelSink,
    ) -> Result<Report, Failure> {
        let network = match &self.model.body {
            Body::Kernel(model) => return Ok(model.run(choice, settings, partition, sink)?),
            Body::Devs(network) => network,
        };
        let engines = self.context.catalogue.simulators()?;
        let partition = partition.cloned().unwrap_or_else(|| self.partition_of(network));
        let sink = &mut InOrder::new(network, sink);
        Ok(match self.simulator {
            Simulator::Flat => {
                let can_move = settings.balance && self.context.cluster.ranks() == 1;
                let lay_out = if can_move { Flat::for_balancing } else { Flat::with_partition };
                engines.run(choice, settings.simulation(&lay_out(network, &partition)), sink)?
            }
            Simulator::Hierarchical => {
                let sorting = match self.flags.sorting {
                    Sorting::Master => warpdevs_devs::Sorting::Master,
                    Sorting::Direct => warpdevs_devs::Sorting::Direct,
                };
                let model = Hierarchical::with_partition(network, &partition).sorting(sorting);
                engines.run(choice, settings.simulation(&model), sink)?
            }
        })
    }

    /// The critical path of the model. A DEVS model's is that of its blocks under the flat simulator.
    pub(crate) fn critical_path(&self) -> Result<CriticalPath, Failure> {
        Ok(match &self.model.body {
            Body::Kernel(model) => model.critical_path(&self.settings)?,
            Body::Devs(network) => {
                self.settings.simulation(&Flat::with_partition(network, &self.partition_of(network))).critical_path()?
            }
        })
    }
}
