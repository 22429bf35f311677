//! The flags of `warpdevs compare`.

use std::{iter, path::PathBuf, time::Duration};

use warpdevs_kernel::protocol::Sequential;

use crate::{
    catalogue::{Choice, Engine},
    failure::Failure,
    machine::{self, MachineArgs},
    model::ModelArgs,
    placement::PlacementArgs,
    plan::PlanArgs,
    program::Program,
    units::{self, Setting},
};

const EXAMPLES: &str = "\
Examples:
  warpdevs compare phold
  warpdevs compare heat --protocols timewarp,conservative --workers 2,4,8 --until 5000
  warpdevs compare phold --set work-ns=1000 --transport simulated --latency 2us
  warpdevs compare --merge np2.json np4.json --output sweep

Without --until, the stop time is one that a sequential run reaches in about half a second.";

/// The most LPs of a prediction, unless the user asks for more.
const SIMULATED_LPS: u32 = 64;

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The protocols to set beside `sequential` [default: all]
    #[arg(long, visible_alias = "protocol", value_name = "NAMES", value_delimiter = ',')]
    protocols: Vec<String>,
    /// The numbers of LPs; under mpirun, of threads in each rank [default: 2, 4, ... up to the cores, or to 64 if
    /// simulated; under mpirun 1]
    #[arg(long, value_name = "NUMBERS", value_delimiter = ',', value_parser = machine::workers())]
    workers: Vec<u32>,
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
    pub(super) model: ModelArgs,
    #[command(flatten)]
    pub(super) plan: PlanArgs,
    #[command(flatten)]
    pub(crate) machine: MachineArgs,
    #[command(flatten)]
    pub(super) placement: PlacementArgs,
}

impl Args {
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

    /// The protocols to compare with the baseline. Each option must be one of theirs.
    pub(super) fn contenders<'a>(&self, program: &'a Program) -> Result<Vec<&'a dyn Engine>, Failure> {
        self.protocols.iter().try_for_each(|name| program.catalogue.protocol(name).map(drop))?;
        let is_wanted = |name: &str| self.protocols.is_empty() || self.protocols.iter().any(|wanted| wanted == name);
        let is_contender = |engine: &&dyn Engine| engine.name() != Sequential.name() && is_wanted(engine.name());
        let contenders: Vec<_> = program.catalogue.protocols().filter(is_contender).collect();

        for option in &self.plan.options {
            if !contenders.iter().any(|engine| knows(*engine, option)) {
                let objection = |engine: &&dyn Engine| {
                    Some(format!("\n  {}: {}", engine.name(), engine.check(std::slice::from_ref(option)).err()?))
                };
                let objections: String = contenders.iter().filter_map(objection).collect();
                return Err(Failure::usage(format!("no protocol has the option `{}`{objections}", option.key)));
            }
        }
        contenders.iter().try_for_each(|&engine| self.choice(engine).check())?;
        Ok(contenders)
    }

    /// A protocol with those of the options that are its own.
    pub(super) fn choice<'a>(&self, engine: &'a dyn Engine) -> Choice<'a> {
        Choice { engine, options: self.plan.options.iter().filter(|option| knows(engine, option)).cloned().collect() }
    }

    /// The numbers of workers in each process, in rising order.
    pub(super) fn worker_counts(&self, program: &Program) -> Vec<u32> {
        let mut counts = self.workers.clone();
        if counts.is_empty() && program.cluster.ranks() > 1 {
            counts.push(1);
        } else if counts.is_empty() {
            let most = if self.machine.is_simulated() { SIMULATED_LPS } else { machine::cores().max(2) };
            counts.extend(iter::successors(Some(2), |count| Some(count * 2)).take_while(|&count| count < most));
            counts.push(most);
        }
        counts.sort_unstable();
        counts.dedup();
        counts
    }
}

fn knows(engine: &dyn Engine, option: &Setting) -> bool {
    !engine.check(std::slice::from_ref(option)).is_err_and(|cause| cause.is_unknown())
}
