//! The flags of `warpdevs draw`.

use std::path::PathBuf;

use warpdevs_kernel::Time;

use super::text::Style;
use crate::{
    flags::ModelFlags,
    process::Failure,
    results::film::format::{FRAMES, Format, RATE, SIDE},
    units,
};

const EXAMPLES: &str = "\
Examples:
  warpdevs draw fire -o fire.gif                     run a model and film it
  warpdevs draw life --until 10                      play it in the terminal
  warpdevs draw plume --layer 2 -o last.png          the last frame of one layer
  warpdevs draw model.ma -l model.log -o frames/     a PNG for each frame of a log
  warpdevs draw -l model.log --format text -i 0.1    the frames of CD++'s drawlog
  warpdevs draw heat --from 100 --until 100 -o a.csv the values at one time";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Flags {
    /// Draw this log in place of a run. A model beside it gives the size and the initial values
    #[arg(short, long, value_name = "FILE")]
    pub(super) log: Option<PathBuf>,
    /// A .gif, a .png for the last frame, a folder/ for all frames as PNG, a .csv or a .txt [default: the terminal]
    #[arg(short, long, value_name = "FILE")]
    pub(super) output: Option<PathBuf>,
    /// What to make [default: by the name of the output]
    #[arg(long)]
    format: Option<Format>,
    /// Seeds every random stream
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub(super) seed: u64,

    /// The cell space [default: the first]
    #[arg(short = 'c', long, value_name = "NAME", help_heading = "What is drawn")]
    pub(super) space: Option<String>,
    /// A neighbour port, or `out` for the plain value [default: the one that changes most; in CSV the first; in text `out`]
    #[arg(short = 'n', long, value_name = "NAME", help_heading = "What is drawn")]
    pub(super) port: Option<String>,
    /// One layer, by its coordinates after the first two, from 0 [default: all, side by side]
    #[arg(long, value_name = "N[,N]", value_delimiter = ',', help_heading = "What is drawn")]
    pub(super) layer: Vec<u32>,
    /// The time of the first frame: seconds, a number with a unit such as 5us or 3min, or hh:mm:ss:ms
    #[arg(long, value_name = "TIME", value_parser = units::time, default_value = "0", help_heading = "What is drawn")]
    pub(super) from: Time,
    /// The time of the last frame
    #[arg(short = 't', long, value_name = "TIME", value_parser = units::time, help_heading = "What is drawn")]
    pub(super) until: Option<Time>,
    /// The time between frames [default: a frame whenever a value changes]
    #[arg(short = 'i', long, value_name = "TIME", value_parser = units::period, help_heading = "What is drawn")]
    pub(super) step: Option<Time>,

    /// A .pal file, or `none` [default: the model's own, if it has one]
    #[arg(long, value_name = "FILE", help_heading = "Pictures")]
    pub(super) palette: Option<PathBuf>,
    /// A smooth scale between these values [default: from the least to the greatest]
    #[arg(long, value_name = "LOW:HIGH", value_parser = range, allow_hyphen_values = true)]
    #[arg(conflicts_with = "palette", help_heading = "Pictures")]
    pub(super) range: Option<(f64, f64)>,
    /// The most frames; of more, evenly spread ones are kept
    #[arg(long, value_name = "N", default_value_t = FRAMES, value_parser = clap::value_parser!(u32).range(1..))]
    #[arg(help_heading = "Pictures")]
    pub(super) frames: u32,
    /// About how many pixels the cells take along the longer side
    #[arg(long, value_name = "PIXELS", default_value_t = SIDE, value_parser = clap::value_parser!(u16).range(1..=8000))]
    #[arg(help_heading = "Pictures")]
    pub(super) size: u16,
    /// Frames a second
    #[arg(long, value_name = "N", default_value_t = RATE, value_parser = clap::value_parser!(u16).range(1..=50))]
    #[arg(help_heading = "Pictures")]
    pub(super) rate: u16,

    #[command(flatten)]
    pub(super) style: Style,
    #[command(flatten)]
    pub(super) model: ModelFlags,
}

impl Flags {
    pub(super) fn format(&self) -> Result<Format, Failure> {
        match (self.format, &self.output) {
            (Some(Format::Gif | Format::Png | Format::Frames), None) => Err(Failure::usage("a picture needs --output")),
            (Some(Format::Terminal), Some(_)) => Err(Failure::usage("--format terminal takes no --output")),
            (Some(format), _) => Ok(format),
            (None, None) => Ok(Format::Terminal),
            (None, Some(path)) => Format::of(path).ok_or_else(|| {
                let path = path.display();
                Failure::usage(format!(
                    "{path} ends in none of .gif, .png, .csv, .txt and /; rename it, or give --format"
                ))
            }),
        }
    }
}

fn range(text: &str) -> Result<(f64, f64), &'static str> {
    let bound = |text: &str| text.trim().parse().ok().filter(|bound: &f64| bound.is_finite());
    let bounds = text.split_once(':').and_then(|(low, high)| bound(low).zip(bound(high)));
    bounds.filter(|(low, high)| low < high).ok_or("expected two ascending numbers, such as 0:100")
}
