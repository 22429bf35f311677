//! The files that a run writes as it goes, by CD++'s flags.

use std::{
    fs::File,
    io::{self, BufWriter, Write},
    path::{Path, PathBuf},
};

use warpdevs_celldevs::cdpp::{self, Kinds, LogOptions, NumberFormat, OutputFile};
use warpdevs_devs::Network;
use warpdevs_kernel::{Checkpoint, Partition};

use crate::{
    failure::Failure,
    model::{Body, Loaded},
    plan::Plan,
    program::Program,
    results::Files,
};

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Files")]
pub(super) struct FileArgs {
    /// Write the model's outputs: of a DEVS model, what leaves the ports of `top`
    #[arg(short = 'o', value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write one merged log of a DEVS model's messages
    #[arg(short = 'l', value_name = "FILE")]
    log: Option<PathBuf>,
    /// The kinds to log, out of I @ * X Y D, and S for the simulator's own. Without -l the log is standard output
    #[arg(short = 'L', value_name = "LETTERS")]
    kinds: Option<Kinds>,
    /// The width and the decimals of numbers in these files [default: 12-5]
    #[arg(short = 'w', value_name = "W-P")]
    format: Option<NumberFormat>,
    /// List the models, their ids and their LPs in NAME00
    #[arg(short = 'D', value_name = "NAME")]
    listing: Option<PathBuf>,
    /// Print the time reached on standard error, as hh:mm:ss:ms
    #[arg(short = 's')]
    pub(super) shows_last_time: bool,
    #[arg(short = 'p', hide = true)]
    parser_trace: Option<PathBuf>,
    #[arg(short = 'v', hide = true)]
    evaluation_trace: Option<PathBuf>,
    #[arg(short = 'f', hide = true)]
    flat_space_trace: Option<PathBuf>,
}

impl FileArgs {
    pub(super) fn log_options(&self) -> LogOptions {
        let mut options = self.log.iter().fold(LogOptions::default(), LogOptions::log);
        options = self.output.iter().fold(options, LogOptions::output);
        options = self.kinds.into_iter().fold(options, LogOptions::kinds);
        self.format.into_iter().fold(options, LogOptions::format)
    }

    /// Whether lines of the log or of the output file go to standard output.
    pub(super) fn use_stdout(&self) -> bool {
        (self.kinds.is_some() && self.log.is_none())
            || self.log.iter().chain(&self.output).any(|path| path == Path::new("/dev/stdout"))
    }

    /// Says which flags are accepted, but write nothing.
    pub(super) fn note_idle_flags(&self, program: &Program, model: &Loaded) {
        let traces = [("-p", &self.parser_trace), ("-v", &self.evaluation_trace), ("-f", &self.flat_space_trace)];
        for (flag, _) in traces.iter().filter(|(_, path)| path.is_some()) {
            program.note(format_args!("{flag} traces the insides of CD++, and writes nothing here"));
        }
        let asks_for_devs = self.log.is_some() || self.kinds.is_some() || self.listing.is_some();
        if asks_for_devs && matches!(model.body, Body::Kernel(_)) {
            program.note(format_args!("{} is not a DEVS model, so -l, -L and -D write nothing", model.name));
        }
    }

    /// Every file that [`open`](Self::open) writes.
    pub(super) fn paths(&self, model: &Loaded) -> Vec<PathBuf> {
        self.log_options().paths(&model.contents).into_iter().chain(self.listing_path()).collect()
    }

    /// Starts the files, or cuts them back to where the checkpoint left them.
    pub(super) fn open<'a>(&self, model: &'a Loaded, plan: &Plan) -> Result<Files<'a>, Failure> {
        let state = plan.resume.map(Checkpoint::sink_state);
        match (&model.body, &self.output) {
            (Body::Kernel(_), None) => Ok(Files::None),
            (Body::Kernel(_), Some(path)) => Ok(Files::Text(OutputFile::open(path, state)?)),
            (Body::Devs(network), _) => {
                let log = match state {
                    Some(state) => self.log_options().resume(network, &model.contents, state)?,
                    None => self.log_options().create(network, &model.contents)?,
                };
                if let Some(path) = self.listing_path() {
                    let written = write_listing(&path, network, &plan.partition_of(network));
                    written.map_err(|cause| Failure::unwritable(path, cause))?;
                }
                Ok(Files::Log(Box::new(log)))
            }
        }
    }

    fn listing_path(&self) -> Option<PathBuf> {
        let mut name = self.listing.clone()?.into_os_string();
        name.push("00");
        Some(name.into())
    }
}

fn write_listing(path: &Path, network: &Network, partition: &Partition) -> io::Result<()> {
    let mut file = BufWriter::new(File::create(path)?);
    cdpp::write_listing(&mut file, network, partition)?;
    file.flush()
}
