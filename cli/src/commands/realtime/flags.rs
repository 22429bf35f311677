//! The flags of `warpdevs realtime`.

use std::{path::PathBuf, time::Duration};

use warpdevs_kernel::Time;

use super::peer::PeerFlags;
use crate::{
    flags::{self, ModelFlags},
    units,
};

const EXAMPLES: &str = "\
An input is a line `PORT VALUE`, and an output a line `TIME PORT VALUE`. The summary goes to standard error.

Examples:
  warpdevs realtime qos --linger --until 16 --scale 4
  warpdevs realtime model.ma --listen 7000 --record inputs.ev
  warpdevs run model.ma -e inputs.ev --until 60";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Flags {
    /// Simulated seconds in one real second
    #[arg(long, value_name = "X", default_value = "1", value_parser = scale, allow_negative_numbers = true)]
    pub(super) scale: f64,
    /// How late a step may be before it counts as a missed deadline
    #[arg(long, value_name = "DURATION", default_value = "10ms", value_parser = units::duration)]
    pub(super) deadline: Duration,
    /// Go on when the input ends, to the stop time or the last event
    #[arg(long)]
    pub(super) linger: bool,
    /// Write the inputs as a file of events, which `warpdevs run -e` replays
    #[arg(long, value_name = "FILE")]
    pub(super) record: Option<PathBuf>,
    /// Write the run's figures as JSON; `-` is standard output
    #[arg(long, value_name = "FILE", value_parser = flags::path_or_stdout())]
    pub(super) stats: Option<PathBuf>,
    /// The stop time, inclusive: seconds, a number with a unit such as 5us or 3min, or hh:mm:ss:ms
    #[arg(short = 't', long, value_name = "TIME", value_parser = units::time, allow_negative_numbers = true)]
    pub(super) until: Option<Time>,
    /// Seeds every random stream
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub(super) seed: u64,
    /// The most zero-delay rounds at one time; past them the model is taken to loop
    #[arg(long, value_name = "N", default_value_t = 100_000)]
    pub(super) max_rounds: u32,
    #[command(flatten)]
    pub(super) peer: PeerFlags,
    #[command(flatten)]
    pub(super) model: ModelFlags,
}

fn scale(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|scale: &f64| scale.is_finite() && *scale > 0.0).ok_or("expected a number above zero")
}
