//! The command line of the comparison.

use std::{path::PathBuf, str::FromStr};

use clap::value_parser;

/// Which rows to measure, how often, and with which programs.
#[derive(clap::Args)]
pub struct Options {
    /// Measures only the rows whose name contains one of these
    #[arg(value_name = "FILTER")]
    filters: Vec<String>,
    /// Leaves out the rows whose name contains this
    #[arg(long, value_name = "FILTER")]
    skip: Vec<String>,
    /// Names the rows and runs nothing
    #[arg(long)]
    pub(super) list: bool,
    #[command(flatten)]
    pub(super) rounds: Rounds,
    /// Stops a process after this long, and counts its run as failed
    #[arg(long, value_name = "SECONDS", default_value_t = 120, value_parser = value_parser!(u64).range(1..))]
    pub(super) timeout: u64,
    #[command(flatten, next_help_heading = "Programs")]
    pub(super) programs: Programs,
}

impl Options {
    pub(super) fn selects(&self, row: &str) -> bool {
        let matches = |filters: &[String]| filters.iter().any(|filter| row.contains(filter));
        (self.filters.is_empty() || matches(&self.filters)) && !matches(&self.skip)
    }
}

#[derive(Clone, Copy, clap::Args)]
pub(super) struct Rounds {
    /// Timings of each run; the median counts
    #[arg(long, value_name = "N", default_value_t = 5, value_parser = value_parser!(u32).range(1..))]
    pub(super) runs: u32,
    /// Fewer timings for ROSS, ROOT-Sim, CD++, WARPED2 and Icarus Verilog, which take longest
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..))]
    pub(super) slow_runs: Option<u32>,
}

#[derive(clap::Args)]
pub(super) struct Programs {
    /// The release build of warpdevs [default: the one beside this program]
    #[arg(long, value_name = "PROGRAM")]
    pub(super) warpdevs: Option<PathBuf>,
    /// A release build of warpdevs with the `mpi` feature
    #[arg(long, value_name = "PROGRAM")]
    pub(super) warpdevs_mpi: Option<PathBuf>,
    /// A released build, to which the rows `released/` hold this one
    #[arg(long, value_name = "PROGRAM")]
    pub(super) released: Option<PathBuf>,
    /// The same release with the `mpi` feature
    #[arg(long, value_name = "PROGRAM")]
    pub(super) released_mpi: Option<PathBuf>,
    /// A build of the command that registers one more protocol, to be measured on PHOLD working
    #[arg(long = "plug-in", value_name = "PROTOCOL=PROGRAM")]
    pub(super) plug_ins: Vec<PlugIn>,
    /// The MPI launcher with its options, split at spaces
    #[arg(long, value_name = "WORDS", default_value = "mpirun")]
    pub(super) mpirun: String,
    /// PHOLD as a bare loop
    #[arg(long, value_name = "PROGRAM")]
    pub(super) phold_floor: Option<PathBuf>,
    /// Heat as a bare stencil
    #[arg(long, value_name = "PROGRAM")]
    pub(super) heat_floor: Option<PathBuf>,
    /// PHOLD on ROOT-Sim
    #[arg(long, value_name = "PROGRAM")]
    pub(super) root_sim: Option<PathBuf>,
    /// PHOLD on ROSS
    #[arg(long, value_name = "PROGRAM")]
    pub(super) ross: Option<PathBuf>,
    /// DEVStone on xdevs.rs
    #[arg(long, value_name = "PROGRAM")]
    pub(super) xdevs: Option<PathBuf>,
    /// CD++
    #[arg(long, value_name = "PROGRAM")]
    pub(super) cdpp: Option<PathBuf>,
    /// The sandpile on WARPED2
    #[arg(long, value_name = "PROGRAM")]
    pub(super) warped2_sandpile: Option<PathBuf>,
    /// The telephone network on WARPED2
    #[arg(long, value_name = "PROGRAM")]
    pub(super) warped2_pcs: Option<PathBuf>,
    /// 2000 cycles of the circuit s38417, as compiled by Icarus Verilog
    #[arg(long, value_name = "PROGRAM")]
    pub(super) icarus: Option<PathBuf>,
    /// The network of queues on adevs
    #[arg(long, value_name = "PROGRAM")]
    pub(super) adevs: Option<PathBuf>,
    /// The folder with the suite's netlists and cell models
    #[arg(long, value_name = "FOLDER")]
    pub(super) workloads: Option<PathBuf>,
    /// The folder with a folder for each real CD++ model
    #[arg(long, value_name = "FOLDER")]
    pub(super) models: Option<PathBuf>,
}

#[derive(Clone)]
pub(super) struct PlugIn {
    pub(super) protocol: String,
    pub(super) program: PathBuf,
}

impl FromStr for PlugIn {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (protocol, program) = text.split_once('=').ok_or("expected PROTOCOL=PROGRAM")?;
        Ok(Self { protocol: protocol.to_owned(), program: program.into() })
    }
}
