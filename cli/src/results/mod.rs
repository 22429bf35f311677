//! Where the committed results of a run go.

mod progress;
mod warnings;

use std::io;

use warpdevs_celldevs::cdpp::{Log, OutputFile};
use warpdevs_devs::Record;
use warpdevs_kernel::{Output, Sink, Time, VirtualTime};

pub(crate) use self::{progress::Progress, warnings::Warnings};
use crate::draw::Picture;

/// The sink of every run. The default drops everything, as all processes of a cluster but the leader do.
#[derive(Default)]
pub(crate) struct Results<'a> {
    pub(crate) files: Files<'a>,
    pub(crate) picture: Option<Picture<'a>>,
    pub(crate) progress: Option<Progress>,
    pub(crate) warnings: Warnings,
}

#[derive(Default)]
pub(crate) enum Files<'a> {
    #[default]
    None,
    /// Of a DEVS model.
    Log(Box<Log<'a>>),
    /// Of a kernel model.
    Text(OutputFile),
}

impl Sink<Record> for Results<'_> {
    fn write(&mut self, records: &mut Vec<Output<Record>>) -> io::Result<()> {
        if let Files::Log(log) = &mut self.files {
            log.record(records)?;
        }
        if let Some(picture) = &mut self.picture {
            picture.record(records)?;
        }
        Ok(())
    }

    fn warn(&mut self, time: VirtualTime, text: &str) {
        self.warnings.add(time.time(), text);
    }

    fn progress(&mut self, time: Time, events: u64) {
        if let Some(progress) = &mut self.progress {
            progress.show(time, events);
        }
    }

    fn checkpoint(&mut self) -> io::Result<Vec<u8>> {
        match &mut self.files {
            Files::None => Ok(Vec::new()),
            Files::Log(log) => log.checkpoint(),
            Files::Text(file) => file.checkpoint(),
        }
    }

    fn finish(&mut self) -> io::Result<()> {
        self.progress = None;
        match &mut self.files {
            Files::None => Ok(()),
            Files::Log(log) => log.finish(),
            Files::Text(file) => file.finish(),
        }
    }
}
