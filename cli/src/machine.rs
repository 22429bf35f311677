//! What hosts the LPs: threads, a cluster, or a simulation of one.

use std::{num::NonZero, thread, time::Duration};

use clap::{ValueEnum, builder::RangedU64ValueParser};
use warpdevs_kernel::transport::{Simulated, Transport};

use crate::{cluster::Cluster, failure::Failure, units};

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Transport")]
pub(crate) struct MachineArgs {
    /// What carries messages between logical processes [default: threads, or mpi under mpirun]
    #[arg(long, value_name = "NAME")]
    transport: Option<Carrier>,
    /// For `simulated`: how long a message travels
    #[arg(long, value_name = "DURATION", value_parser = units::duration, default_value = "1us")]
    pub(crate) latency: Duration,
    /// For `simulated`: how much a link carries in a second
    #[arg(long, value_name = "SIZE", value_parser = units::size, default_value = "10G")]
    pub(crate) bandwidth: u64,
    /// For `simulated`: how long an event takes [default: 100ns; `compare` measures it]
    #[arg(long, value_name = "DURATION", value_parser = units::duration)]
    pub(crate) event_cost: Option<Duration>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Carrier {
    /// Threads of this process
    Threads,
    /// The ranks that mpirun or srun starts, and threads within them
    Mpi,
    /// Any number of LPs in turn on one thread, under a cost model
    Simulated,
}

impl MachineArgs {
    pub(crate) fn asks_for_mpi(&self) -> bool {
        self.transport == Some(Carrier::Mpi)
    }

    pub(crate) fn is_simulated(&self) -> bool {
        self.transport == Some(Carrier::Simulated)
    }

    pub(crate) fn name(&self, cluster: &Cluster) -> &'static str {
        match self.transport {
            Some(Carrier::Simulated) => "simulated",
            _ if cluster.is_mpi() => "mpi",
            _ => "threads",
        }
    }

    /// The transport with `workers` LPs in each process.
    pub(crate) fn transport<'a>(&self, cluster: &'a Cluster, workers: u32) -> Result<Box<dyn Transport + 'a>, Failure> {
        match self.transport {
            Some(Carrier::Threads | Carrier::Simulated) if cluster.ranks() > 1 => Err(Failure::usage(format!(
                "on {} ranks the transport must be mpi, or each rank would run the whole model",
                cluster.ranks()
            ))),
            Some(Carrier::Simulated) => {
                let simulated = Simulated::new(workers).latency(self.latency).bandwidth(self.bandwidth as f64);
                Ok(Box::new(self.event_cost.into_iter().fold(simulated, Simulated::event_cost)))
            }
            _ => Ok(cluster.transport(workers)),
        }
    }
}

/// Reads a number of workers, up to the most LPs that the kernel takes.
pub(crate) fn workers() -> RangedU64ValueParser<u32> {
    RangedU64ValueParser::new().range(1..=1 << 14)
}

/// The cores that this process may use.
pub(crate) fn cores() -> u32 {
    thread::available_parallelism().map_or(1, NonZero::get) as u32
}
