//! The experiments of the five papers, run again, with our figure beside the paper's wherever it prints one.
//!
//! Each paper's claims are judged from the figures of the same run, so the text cannot go stale.

mod heat;
mod page;
mod papers;
mod rig;

use std::{
    error::Error,
    fs,
    io::{self, Write},
    num::NonZero,
    path::PathBuf,
    thread,
};

use self::rig::Lab;

type Fallible<T> = Result<T, Box<dyn Error + Send + Sync>>;

/// The flags of the experiments command.
#[derive(Debug, clap::Args)]
pub struct Options {
    /// The page to write, with tables and plots
    #[arg(short = 'o', long, value_name = "FILE", default_value = "experiments.html")]
    output: PathBuf,
    /// Also write the page without its plots, as Markdown
    #[arg(long, value_name = "FILE")]
    markdown: Option<PathBuf>,
    /// How often to take each measured time; the median counts
    #[arg(long, value_name = "N", default_value = "3")]
    runs: NonZero<u32>,
    /// Predict the times of more LPs than this [default: the machine's cores]
    #[arg(long, value_name = "N")]
    cores: Option<NonZero<u32>>,
    /// Use tiny models, to try the command in seconds; the figures then say little
    #[arg(long)]
    quick: bool,
}

/// Runs every experiment and writes the page. The name of each goes to `progress` as it starts.
///
/// It fails if any run's digest differs from the sequential one.
pub fn run(options: &Options, progress: &mut impl Write) -> io::Result<()> {
    let named =
        |path: &PathBuf, cause: io::Error| io::Error::other(format!("cannot write {}: {cause}", path.display()));
    for path in options.markdown.iter().chain([&options.output]) {
        fs::File::options().create(true).append(true).open(path).map_err(|cause| named(path, cause))?;
    }
    let cores =
        options.cores.map_or_else(|| thread::available_parallelism().map_or(1, NonZero::get) as u32, NonZero::get);
    let lab = Lab { cores, runs: options.runs.get(), is_quick: options.quick };

    let mut sections = Vec::new();
    for (name, experiment) in papers::EXPERIMENTS {
        writeln!(progress, "{name}")?;
        sections.push(experiment(&lab).map_err(|cause| io::Error::other(format!("{name}: {cause}")))?);
    }
    let page = page::Page::new(&lab, sections);
    fs::write(&options.output, page.to_html()).map_err(|cause| named(&options.output, cause))?;
    if let Some(path) = &options.markdown {
        fs::write(path, page.to_markdown()).map_err(|cause| named(path, cause))?;
    }
    writeln!(progress, "wrote {}", options.output.display())
}
