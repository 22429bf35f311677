//! How far and in which way a model is simulated.

use clap::ValueEnum;
use warpdevs_kernel::Time;

use crate::units::{self, Setting};

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Simulation")]
pub(crate) struct SimulationFlags {
    /// The stop time, inclusive: seconds, a number with a unit such as 5us or 3min, or hh:mm:ss:ms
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
    pub(crate) simulator: Option<Simulator>,
    /// How the hierarchical simulator sends an output to other LPs
    #[arg(long, value_name = "WAY", default_value = "master")]
    pub(crate) sorting: Sorting,
    /// Move objects, atomic models and tiles from busy LPs to idle ones while the run goes on
    #[arg(long)]
    pub(crate) balance: bool,
    /// The most zero-delay rounds at one time; past them the model is taken to loop [default: 100000]
    #[arg(long, value_name = "N")]
    pub(crate) max_rounds: Option<u32>,
    /// The most memory for each process, such as 256M; near it Time Warp gives up optimism
    #[arg(long, value_name = "SIZE", value_parser = units::size)]
    pub(crate) memory_limit: Option<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum Simulator {
    /// Direct couplings and a coordinator for each block of atomic models
    Flat,
    /// Root, master and slave coordinators, which synchronize themselves
    Hierarchical,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
pub(crate) enum Sorting {
    /// Through the master coordinator
    Master,
    /// From slave to slave, with `$` messages
    Direct,
}
