//! The files that a run writes as it goes, by CD++'s flags.

use std::{io, path::PathBuf};

use warpdevs_celldevs::cdpp::{self, Log, LogOptions, OutputFile};
use warpdevs_devs::NetworkBuilder;
use warpdevs_kernel::{Checkpoint, Sink};

use super::destination;
use crate::{
    flags::{FileFlags, STDOUT},
    model::{Body, Loaded},
    plan::Plan,
    process::{Console, Failure},
};

#[derive(Default)]
pub(crate) enum Files<'a> {
    #[default]
    None,
    /// The log, the output file and the tables of a DEVS model.
    Log(Box<Log<'a>>),
    /// The output file of a kernel model.
    Text(OutputFile),
}

impl<'a> Files<'a> {
    /// Has a DEVS model make the records that the files need.
    pub(crate) fn listen(flags: &FileFlags, builder: &mut NetworkBuilder) {
        log_options(flags).listen(builder);
    }

    /// Says which flags are accepted, but write nothing.
    pub(crate) fn note_idle_flags(flags: &FileFlags, model: &Loaded, console: &Console) {
        let traces = [("-p", &flags.parser_trace), ("-v", &flags.evaluation_trace), ("-f", &flags.flat_space_trace)];
        for (flag, _) in traces.iter().filter(|(_, path)| path.is_some()) {
            console.note(format_args!("{flag} traces the insides of CD++, and writes nothing here"));
        }
        let asks_for_devs = flags.log.is_some() || flags.kinds.is_some() || flags.listing.is_some();
        if asks_for_devs && matches!(model.body, Body::Kernel(_)) {
            console.note(format_args!("{} is not a DEVS model, so -l, -L and -D write nothing", model.name));
        }
    }

    /// Every path that [`open`](Self::open) writes to.
    pub(crate) fn paths(flags: &FileFlags, model: &Loaded) -> impl Iterator<Item = PathBuf> {
        let stdout = (flags.kinds.is_some() && flags.log.is_none()).then(|| STDOUT.into());
        log_options(flags).paths(&model.contents).into_iter().chain(listing_path(flags)).chain(stdout)
    }

    /// Starts the files, or cuts them back to where the checkpoint left them.
    pub(crate) fn open(flags: &FileFlags, model: &'a Loaded, plan: &Plan) -> Result<Self, Failure> {
        let state = plan.settings.resume.map(Checkpoint::sink_state);
        match (&model.body, &flags.output) {
            (Body::Kernel(_), None) => Ok(Self::None),
            (Body::Kernel(_), Some(path)) => Ok(Self::Text(OutputFile::open(path, state)?)),
            (Body::Devs(network), _) => {
                let log = match state {
                    Some(state) => log_options(flags).resume(network, &model.contents, state)?,
                    None => log_options(flags).create(network, &model.contents)?,
                };
                if let Some(path) = listing_path(flags) {
                    let partition = plan.partition_of(network);
                    destination::write(&path, |mut file| cdpp::write_listing(&mut file, network, &partition))?;
                }
                Ok(Self::Log(Box::new(log)))
            }
        }
    }

    pub(super) fn flush(&mut self) -> io::Result<()> {
        match self {
            Self::None => Ok(()),
            Self::Log(log) => log.finish(),
            Self::Text(file) => file.finish(),
        }
    }

    /// Makes the files durable, and says how far each has got.
    pub(super) fn checkpoint(&mut self) -> io::Result<Vec<u8>> {
        match self {
            Self::None => Ok(Vec::new()),
            Self::Log(log) => log.checkpoint(),
            Self::Text(file) => file.checkpoint(),
        }
    }
}

fn log_options(flags: &FileFlags) -> LogOptions {
    let mut options = flags.log.iter().fold(LogOptions::default(), LogOptions::log);
    options = flags.output.iter().fold(options, LogOptions::output);
    options = flags.kinds.into_iter().fold(options, LogOptions::kinds);
    flags.format.into_iter().fold(options, LogOptions::format)
}

fn listing_path(flags: &FileFlags) -> Option<PathBuf> {
    let mut name = flags.listing.clone()?.into_os_string();
    name.push("00");
    Some(name.into())
}
