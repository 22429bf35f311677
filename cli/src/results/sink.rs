//! Where the committed results of a run go.

use std::{
    io,
    time::{Duration, Instant},
};

use warpdevs_celldevs::cdpp::OutputFile;
use warpdevs_devs::{Meter, Record};
use warpdevs_kernel::{Output, Sink, Time, VirtualTime};

use super::{files::Files, film::Picture, progress::Progress, warnings::Warnings};
use crate::{catalogue::KernelSink, process::Watchdog};

/// How long a committed line may stay in a buffer. A job that is killed, or loses a rank, has no time to flush.
const FLUSH_PERIOD: Duration = Duration::from_millis(100);

/// The sink of every run. The default drops everything, as all processes of a cluster but the leader do.
#[derive(Default)]
pub(crate) struct Results<'a> {
    pub(crate) files: Files<'a>,
    pub(crate) picture: Option<Picture<'a>>,
    pub(crate) progress: Option<Progress>,
    pub(crate) warnings: Warnings,
    pub(crate) meter: Option<Meter>,
    /// It watches the memory until the first progress, which shows that the LPs are built.
    pub(crate) watchdog: Option<Watchdog>,
    pub(crate) flushed: Option<Instant>,
    /// The error of a flush that had no way to report it.
    pub(crate) failure: Option<io::Error>,
}

impl Results<'_> {
    /// Fails if a flush has.
    fn check(&mut self) -> io::Result<()> {
        self.failure.take().map_or(Ok(()), Err)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.check()?;
        self.files.flush()
    }
}

impl KernelSink for Results<'_> {
    fn output_file(&mut self) -> io::Result<Option<&mut OutputFile>> {
        self.check()?;
        Ok(if let Files::Text(file) = &mut self.files { Some(file) } else { None })
    }
}

impl Sink<Record> for Results<'_> {
    fn write(&mut self, records: &mut Vec<Output<Record>>) -> io::Result<()> {
        self.check()?;
        if let Files::Log(log) = &mut self.files {
            log.record(records)?;
        }
        if let Some(meter) = &mut self.meter {
            meter.record(records);
        }
        if let Some(picture) = &mut self.picture {
            picture.record(records)?;
        }
        Ok(())
    }

    fn warn(&mut self, time: VirtualTime, text: &str) {
        self.warnings.add(time.time(), text);
    }

    fn effort(&mut self, processed_events: u64) {
        if let Some(progress) = &mut self.progress {
            progress.processed_events = processed_events;
        }
    }

    fn progress(&mut self, time: Time, events: u64) {
        self.watchdog = None;
        if let Some(progress) = &mut self.progress {
            progress.show(time, events);
        }
        if self.flushed.is_none_or(|flushed| flushed.elapsed() >= FLUSH_PERIOD) {
            (self.flushed, self.failure) = (Some(Instant::now()), self.flush().err());
        }
    }

    fn checkpoint(&mut self) -> io::Result<Vec<u8>> {
        self.check()?;
        self.files.checkpoint()
    }

    fn finish(&mut self) -> io::Result<()> {
        self.progress = None;
        self.flush()
    }
}
