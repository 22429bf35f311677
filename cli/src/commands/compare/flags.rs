//! The flags of `warpdevs compare`.

use std::{iter, path::PathBuf, time::Duration};

use warpdevs_kernel::protocol::Sequential;

use crate::{
    catalogue::{AnyProtocol, Choice},
    context::Context,
    flags::{ModelFlags, PartitionFlags, SimulationFlags, TransportFlags, Workers},
    model::{Purpose, Request},
    plan::auto,
    process::{Failure, resources},
    units::{self, Setting},
};

const EXAMPLES: &str = "\
Examples:
  warpdevs compare phold
  warpdevs compare heat --protocols timewarp,conservative --workers 2,4,8 --until 5000
  warpdevs compare phold --set work-ns=1000 --transport simulated --latency 2us
  warpdevs compare --merge np2.json np4.json --output sweep

Without --until, the stop time is one that a sequential run reaches in about half a second.";

/// What the row of `--workers auto` has for its protocol.
pub(super) const AUTO: &str = "auto";
/// The most LPs of a prediction, unless the user asks for more.
const SIMULATED_LPS: u32 = 64;

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Flags {
    /// The protocols to set beside `sequential`; `auto` stands for `run --workers auto` [default: all]
    #[arg(long, visible_alias = "protocol", value_name = "NAMES", value_delimiter = ',')]
    protocols: Vec<String>,
    /// The numbers of LPs; under mpirun, of threads in each rank [default: 2, 4, ... up to the cores, or to 64 if
    /// simulated; under mpirun 1]
    #[arg(long, value_name = "NUMBERS", value_delimiter = ',')]
    workers: Vec<Workers>,
    /// How often to run each [default: 5, or without --until as many of them as fit in 40 s]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub(super) runs: Option<u32>,
    /// Give up on a run after this long [default: never, or without --until after 8s]
    #[arg(long, value_name = "DURATION", value_parser = units::duration)]
    pub(super) timeout: Option<Duration>,
    /// Write STEM.csv, STEM.json and STEM.html
    #[arg(short = 'o', long, value_name = "STEM", default_value = "comparison")]
    output: PathBuf,
    /// Run nothing, but join these JSON files of earlier comparisons of one model
    #[arg(long, value_name = "FILE", num_args = 1.., conflicts_with_all = ["model", "model_file", "protocols", "workers", "runs", "until", "seed", "parameters", "options"])]
    pub(super) merge: Vec<PathBuf>,
    #[command(flatten)]
    pub(super) model: ModelFlags,
    #[command(flatten)]
    pub(super) simulation: SimulationFlags,
    #[command(flatten)]
    pub(crate) transport: TransportFlags,
    #[command(flatten)]
    pub(super) partition: PartitionFlags,
}

impl Flags {
    /// The CSV, JSON and HTML files.
    pub(super) fn files(&self) -> [PathBuf; 3] {
        [".csv", ".json", ".html"].map(|extension| {
            let is_folder = self.output.to_string_lossy().ends_with(std::path::is_separator);
            let mut name =
                if is_folder { self.output.join("comparison") } else { self.output.clone() }.into_os_string();
            name.push(extension);
            name.into()
        })
    }

    /// How to load the model for one LP. The sequential baseline needs all of it in one process.
    pub(super) fn request<'a>(&'a self, context: &'a Context) -> Request<'a> {
        let (partition, memory_limit) = (Some(&self.partition), self.simulation.memory_limit);
        Request {
            partition,
            memory_limit,
            is_balanced: self.simulation.balance,
            ..Request::new(context, &self.model, Purpose::Run)
        }
    }

    /// The protocols to compare with the baseline. Each option must be one of theirs.
    pub(super) fn contenders<'a>(&self, context: &'a Context) -> Result<Vec<&'a dyn AnyProtocol>, Failure> {
        self.protocols
            .iter()
            .filter(|name| *name != AUTO)
            .try_for_each(|name| context.catalogue.protocol(name).map(drop))?;
        if self.asks_for_auto() {
            auto::check(&self.partition, &self.transport)?;
        }
        let is_wanted = |name: &str| self.protocols.is_empty() || self.protocols.iter().any(|wanted| wanted == name);
        let is_contender =
            |protocol: &&dyn AnyProtocol| protocol.name() != Sequential.name() && is_wanted(protocol.name());
        let contenders: Vec<_> = context.catalogue.protocols().filter(is_contender).collect();

        for option in &self.simulation.options {
            if !contenders.iter().any(|protocol| knows(*protocol, option)) {
                let objection = |protocol: &&dyn AnyProtocol| {
                    Some(format!("\n  {}: {}", protocol.name(), protocol.check(std::slice::from_ref(option)).err()?))
                };
                let objections: String = contenders.iter().filter_map(objection).collect();
                return Err(Failure::usage(format!("no protocol has the option `{}`{objections}", option.key)));
            }
        }
        contenders.iter().try_for_each(|&protocol| self.choice(protocol).check())?;
        Ok(contenders)
    }

    fn asks_for_auto(&self) -> bool {
        self.workers.contains(&Workers::Auto) || self.protocols.iter().any(|name| name == AUTO)
    }

    /// Whether one row is for a run that chooses its own protocol and workers.
    pub(super) fn includes_auto(&self) -> bool {
        (self.protocols.is_empty() || self.asks_for_auto()) && auto::check(&self.partition, &self.transport).is_ok()
    }

    /// A protocol with those of the options that are its own.
    pub(super) fn choice<'a>(&self, protocol: &'a dyn AnyProtocol) -> Choice<'a> {
        Choice {
            protocol,
            options: self.simulation.options.iter().filter(|option| knows(protocol, option)).cloned().collect(),
        }
    }

    /// The numbers of workers in each process, in rising order.
    pub(super) fn worker_counts(&self, context: &Context) -> Vec<u32> {
        let mut counts = self.workers.iter().filter_map(|workers| workers.count()).collect::<Vec<_>>();
        if counts.is_empty() && context.cluster.ranks() > 1 {
            counts.push(1);
        } else if counts.is_empty() {
            let most = if self.transport.is_simulated() { SIMULATED_LPS } else { resources::cores().max(2) };
            counts.extend(iter::successors(Some(2), |count| Some(count * 2)).take_while(|&count| count < most));
            counts.push(most);
        }
        counts.sort_unstable();
        counts.dedup();
        counts
    }
}

fn knows(protocol: &dyn AnyProtocol, option: &Setting) -> bool {
    !protocol.check(std::slice::from_ref(option)).is_err_and(|cause| cause.is_unknown())
}
