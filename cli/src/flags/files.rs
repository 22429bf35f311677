//! CD++'s flags for the files that a run writes as it goes.

use std::path::PathBuf;

use clap::builder::{PathBufValueParser, TypedValueParser};
use warpdevs_celldevs::cdpp::{Kinds, NumberFormat};

/// The path that stands for standard output, on any system.
pub(crate) const STDOUT: &str = "/dev/stdout";

/// Reads a path, of which `-` is standard output.
pub(crate) fn path_or_stdout() -> impl TypedValueParser<Value = PathBuf> {
    PathBufValueParser::new().map(|path| if path.as_os_str() == "-" { STDOUT.into() } else { path })
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Files")]
pub(crate) struct FileFlags {
    /// Write the model's outputs: of a DEVS model, what leaves the ports of `top`
    #[arg(short = 'o', value_name = "FILE")]
    pub(crate) output: Option<PathBuf>,
    /// Write one merged log of a DEVS model's messages
    #[arg(short = 'l', value_name = "FILE")]
    pub(crate) log: Option<PathBuf>,
    /// The kinds to log, out of I @ * X Y D, and S for the simulator's own. Without -l the log is standard output
    #[arg(short = 'L', value_name = "LETTERS")]
    pub(crate) kinds: Option<Kinds>,
    /// The width and the decimals of numbers in these files [default: 12-5]
    #[arg(short = 'w', value_name = "W-P")]
    pub(crate) format: Option<NumberFormat>,
    /// List the models, their ids and their LPs in NAME00
    #[arg(short = 'D', value_name = "NAME")]
    pub(crate) listing: Option<PathBuf>,
    /// Print the time reached on standard error, as hh:mm:ss:ms
    #[arg(short = 's')]
    pub(crate) shows_last_time: bool,
    #[arg(short = 'p', hide = true)]
    pub(crate) parser_trace: Option<PathBuf>,
    #[arg(short = 'v', hide = true)]
    pub(crate) evaluation_trace: Option<PathBuf>,
    #[arg(short = 'f', hide = true)]
    pub(crate) flat_space_trace: Option<PathBuf>,
}
