//! The flags of `warpdevs run`, and the protocol that they choose.

use std::path::{Path, PathBuf};

use warpdevs_kernel::{Time, protocol::CheckRollback};

use super::files::FileArgs;
use crate::{
    catalogue::Choice,
    failure::Failure,
    machine::{self, MachineArgs},
    model::ModelArgs,
    placement::PlacementArgs,
    plan::PlanArgs,
    program::Program,
    units,
};

const EXAMPLES: &str = "\
Examples:
  warpdevs run phold --set objects=1024 --until 500 --workers 2
  warpdevs run heat --protocol conservative --workers 4 --stats heat.json
  warpdevs run -m life.ma -t 00:01:00:000 -l life.log -LY
  warpdevs run phold --until 1e6 --checkpoint saved --checkpoint-every 1000
  warpdevs run phold --until 1e6 --resume saved

A CD++ flag's argument may be attached (-mlife.ma). Of a repeated one the leftmost counts.";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// sequential, timewarp, conservative, window, notime, or one that was added [default: sequential on one LP,
    /// timewarp on more]
    #[arg(long, value_name = "NAME")]
    protocol: Option<String>,
    /// The number of logical processes; under mpirun, of threads in each rank [default: 1, or the cores if a parallel
    /// protocol is named]
    #[arg(long, value_name = "N", value_parser = machine::workers())]
    workers: Option<u32>,
    /// Run, undo and rerun every bag on one LP, and name the object whose state or output does not come back
    #[arg(long)]
    check_rollback: bool,
    /// Write the run's figures as JSON; `-` is standard output
    #[arg(long, value_name = "FILE")]
    pub(super) stats: Option<PathBuf>,
    /// Film the model's first cell space: a .gif, or a .png of its last state
    #[arg(long, value_name = "FILE", conflicts_with = "resume")]
    pub(super) picture: Option<PathBuf>,
    #[command(flatten)]
    pub(super) model: ModelArgs,
    #[command(flatten)]
    pub(super) plan: PlanArgs,
    #[command(flatten)]
    pub(super) files: FileArgs,
    #[command(flatten)]
    pub(crate) machine: MachineArgs,
    #[command(flatten)]
    pub(super) placement: PlacementArgs,
    /// Save the committed state when the run stops, also on Ctrl-C or SIGTERM
    #[arg(long, value_name = "FILE", help_heading = "Checkpoints")]
    pub(super) checkpoint: Option<PathBuf>,
    /// Save it also at each multiple of this simulated time
    #[arg(long, value_name = "TIME", value_parser = units::period, requires = "checkpoint", help_heading = "Checkpoints")]
    pub(super) checkpoint_every: Option<Time>,
    /// Go on from a checkpoint of the same model, under any protocol and on any number of workers
    #[arg(long, value_name = "FILE", help_heading = "Checkpoints")]
    pub(super) resume: Option<PathBuf>,
}

impl Args {
    /// The file of `--stats`, unless it is standard output.
    pub(super) fn stats_file(&self) -> Option<&Path> {
        self.stats.as_deref().filter(|&path| path != Path::new("-") && path != Path::new("/dev/stdout"))
    }

    /// The protocol, and the number of workers in each process.
    pub(super) fn choose<'a>(&self, program: &'a Program) -> Result<(Choice<'a>, u32), Failure> {
        let ranks = program.cluster.ranks();
        let (choice, workers) = if self.check_rollback {
            if self.protocol.is_some() || self.workers.is_some() || !self.plan.options.is_empty() {
                program.note("--check-rollback takes the place of --protocol, --option and --workers");
            }
            (Choice { engine: &CheckRollback, options: Vec::new() }, 1)
        } else {
            let by_default = if ranks * self.workers.unwrap_or(1) > 1 { "timewarp" } else { "sequential" };
            let engine = program.catalogue.protocol(self.protocol.as_deref().unwrap_or(by_default))?;
            let options = self.plan.options.clone();
            let takes_cores = self.protocol.is_some() && ranks == 1 && engine.objection(&options, 2).is_none();
            let workers = self.workers.unwrap_or_else(|| if takes_cores { machine::cores() } else { 1 });
            (Choice { engine, options }, workers)
        };
        choice.check()?;
        match choice.engine.objection(&choice.options, ranks * workers) {
            Some(reason) => Err(Failure::usage(format!("protocol {}: {reason}", choice.engine.name()))),
            None => Ok((choice, workers)),
        }
    }
}
