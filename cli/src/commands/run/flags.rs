//! The flags of `warpdevs run`.

use std::{path::PathBuf, time::Duration};

use warpdevs_kernel::Time;

use crate::{
    flags::{self, FileFlags, ModelFlags, PartitionFlags, SimulationFlags, TransportFlags, Workers},
    units,
};

const EXAMPLES: &str = "\
Examples:
  warpdevs run phold --set objects=1024 --until 500 --workers 2
  warpdevs run pcs --workers auto
  warpdevs run heat --protocol conservative --workers 4 --stats heat.json
  warpdevs run -m life.ma -t 00:01:00:000 -l life.log -LY
  warpdevs run phold --until 1e6 --checkpoint saved --checkpoint-every 1000
  warpdevs run phold --until 1e6 --resume saved

A CD++ flag's argument may be attached (-mlife.ma). Of a repeated one the leftmost counts.";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Flags {
    /// sequential, timewarp, conservative, window, unified, notime, or one that was added [default: sequential on one LP,
    /// timewarp on more]
    #[arg(long, value_name = "NAME")]
    pub(super) protocol: Option<String>,
    /// The number of logical processes, or `auto` to let the run find the fastest; under mpirun, of threads in each rank
    /// [default: 1, or the cores if a parallel protocol is named]
    #[arg(long, value_name = "N|auto")]
    pub(super) workers: Option<Workers>,
    /// Run, undo and rerun every bag on one LP, and name the object whose state or output does not come back
    #[arg(long)]
    pub(super) check_rollback: bool,
    /// Write the run's figures as JSON; `-` is standard output
    #[arg(long, value_name = "FILE", value_parser = flags::path_or_stdout())]
    pub(super) stats: Option<PathBuf>,
    /// Film the model's first cell space: a .gif, or a .png of its last state
    #[arg(long, value_name = "FILE", conflicts_with = "resume")]
    pub(super) picture: Option<PathBuf>,
    /// Print a line of progress this often, in real time [default: a bar on a terminal; elsewhere after 10s, and then
    /// ever less often]
    #[arg(long, value_name = "DURATION", value_parser = units::duration)]
    pub(super) progress: Option<Duration>,
    #[command(flatten)]
    pub(super) model: ModelFlags,
    #[command(flatten)]
    pub(super) simulation: SimulationFlags,
    #[command(flatten)]
    pub(super) files: FileFlags,
    #[command(flatten)]
    pub(crate) transport: TransportFlags,
    #[command(flatten)]
    pub(super) partition: PartitionFlags,
    /// Save the committed state when the run stops, also by a signal, and on SIGUSR1 or SIGUSR2
    #[arg(long, value_name = "FILE", help_heading = "Checkpoints")]
    pub(super) checkpoint: Option<PathBuf>,
    /// Save it also at each multiple of this simulated time
    #[arg(long, value_name = "TIME", value_parser = units::period, requires = "checkpoint", help_heading = "Checkpoints")]
    pub(super) checkpoint_every: Option<Time>,
    /// Save it also each time that this much real time has passed
    #[arg(long, value_name = "DURATION", value_parser = units::duration, requires = "checkpoint", help_heading = "Checkpoints")]
    pub(super) checkpoint_every_wall: Option<Duration>,
    /// Stop, with the exit status 0, once the command has taken this much real time
    #[arg(long, value_name = "DURATION", value_parser = units::duration, help_heading = "Checkpoints")]
    pub(super) stop_after: Option<Duration>,
    /// Go on from a checkpoint of the same model, under any protocol and on any number of workers
    #[arg(long, value_name = "FILE", help_heading = "Checkpoints")]
    pub(super) resume: Option<PathBuf>,
}

impl Flags {
    pub(super) fn is_auto(&self) -> bool {
        self.workers == Some(Workers::Auto) && !self.check_rollback
    }

    /// Whether the run measures how evenly its partition shares a DEVS model's work. That takes one fixed partition.
    pub(super) fn is_metered(&self) -> bool {
        self.stats.is_some() && !self.is_auto() && !self.simulation.balance
    }
}
