//! What hosts the LPs: threads, a cluster, or a simulation of one.

use std::{str::FromStr, time::Duration};

use clap::{ValueEnum, builder::RangedU64ValueParser};

use crate::{process::MpiUse, units};

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Transport")]
pub(crate) struct TransportFlags {
    /// What carries messages between logical processes [default: threads, or mpi under mpirun]
    #[arg(long, value_name = "NAME")]
    pub(crate) transport: Option<TransportKind>,
    /// For `simulated`: how long a message travels
    #[arg(long, value_name = "DURATION", value_parser = units::duration, default_value = "1us")]
    pub(crate) latency: Duration,
    /// For `simulated`: how much a link carries in a second
    #[arg(long, value_name = "SIZE", value_parser = units::size, default_value = "10G")]
    pub(crate) bandwidth: u64,
    /// For `simulated`: charge this for each event, so that the run replays [default: each step costs its measured time]
    #[arg(long, value_name = "DURATION", value_parser = units::duration)]
    pub(crate) event_cost: Option<Duration>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum TransportKind {
    /// Threads of this process
    Threads,
    /// The ranks that mpirun or srun starts, and threads within them
    Mpi,
    /// Any number of LPs in turn on one thread, under a cost model
    Simulated,
}

impl TransportFlags {
    pub(crate) fn mpi_use(&self) -> MpiUse {
        match self.transport {
            None => MpiUse::Welcome,
            Some(TransportKind::Mpi) => MpiUse::Required,
            Some(TransportKind::Threads | TransportKind::Simulated) => MpiUse::Declined,
        }
    }

    /// What each event costs on a simulated machine, unless the steps there are measured.
    pub(crate) fn fixed_cost(&self) -> Option<Duration> {
        self.event_cost.filter(|_| self.is_simulated())
    }

    pub(crate) fn is_simulated(&self) -> bool {
        self.transport == Some(TransportKind::Simulated)
    }
}

/// The most LPs that the kernel takes.
const MOST_LPS: u32 = 1 << 14;

/// Reads a number of LPs.
pub(crate) fn lps() -> RangedU64ValueParser<u32> {
    RangedU64ValueParser::new().range(1..=MOST_LPS.into())
}

/// The value of `--workers`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Workers {
    Count(u32),
    /// The run chooses for itself.
    Auto,
}

impl Workers {
    pub(crate) fn count(self) -> Option<u32> {
        if let Self::Count(count) = self { Some(count) } else { None }
    }
}

impl FromStr for Workers {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.parse() {
            Ok(count @ 1..=MOST_LPS) => Ok(Self::Count(count)),
            _ if text == "auto" => Ok(Self::Auto),
            _ => Err(format!("expected auto, or a number from 1 to {MOST_LPS}")),
        }
    }
}
