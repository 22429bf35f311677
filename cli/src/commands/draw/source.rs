//! Where the outputs of cells come from: a run, or a log.

use std::{
    io,
    path::Path,
    sync::atomic::{AtomicBool, Ordering},
};

use warpdevs_celldevs::cdpp::LogReader;
use warpdevs_devs::{Flat, InOrder, Network, Record};
use warpdevs_kernel::{Output, Simulation, Sink, Time, VirtualTime};

use crate::{
    process::{Console, Failure},
    results::{
        Warnings,
        film::{
            frames::{Camera, Screen, shown, unwritten},
            lens::Lens,
            subject::{Subject, listed},
        },
    },
};

pub(super) enum Source<'a> {
    Run { network: &'a Network, lens: Lens, seed: u64 },
    Log(&'a Path),
}

impl Source<'_> {
    /// Shows `camera` all that happens up to `until`, or until it has enough.
    pub(super) fn play(
        &self,
        subject: &Subject,
        until: Time,
        camera: &mut Camera<impl Screen>,
        console: &Console,
    ) -> Result<(), Failure> {
        match self {
            Source::Run { network, lens, seed } => {
                let enough = AtomicBool::new(false);
                let mut sink = CameraSink { lens, camera, enough: &enough, warnings: Warnings::default() };
                let model = Flat::new(network, 1);
                let simulation = Simulation::new(&model).until(until).seed(*seed).interrupt(&enough);
                let outcome = simulation.run_into(&mut InOrder::new(network, &mut sink));
                sink.warnings.lines().iter().for_each(|line| console.warn(line));
                Ok(outcome.map(drop)?)
            }
            Source::Log(path) => replay(path, subject, until, camera),
        }
    }
}

fn replay(log: &Path, subject: &Subject, until: Time, camera: &mut Camera<impl Screen>) -> Result<(), Failure> {
    let mut reader = LogReader::open(log).map_err(Failure::new)?;
    let mut latest = None;
    while let Some(line) = reader.next_line().map_err(Failure::new)? {
        if line.space != subject.space || line.port != subject.port {
            continue;
        }
        let (time, value) = (line.time, shown(&line.value));
        let cause = match subject.index(&line.cell) {
            _ if latest.replace(time) > Some(time) => "the time goes back".to_owned(),
            _ if time > until => break,
            None => format!("the cell ({}) is not in a space of size ({})", listed(&line.cell), listed(&subject.dims)),
            Some(cell) => {
                camera.advance(time).map_err(unwritten)?;
                camera.set(time, cell, value);
                continue;
            }
        };
        return Err(Failure::new(reader.error(&cause)));
    }
    let nothing =
        || Failure::new(format!("{} has no output of `{}` on `{}`", log.display(), subject.space, subject.port));
    latest.map(drop).ok_or_else(nothing)
}

struct CameraSink<'a, S> {
    lens: &'a Lens,
    camera: &'a mut Camera<S>,
    enough: &'a AtomicBool,
    warnings: Warnings,
}

impl<S: Screen> Sink<Record> for CameraSink<'_, S> {
    fn write(&mut self, records: &mut Vec<Output<Record>>) -> io::Result<()> {
        self.lens.expose(records, self.camera)?;
        self.enough.store(self.camera.is_done(), Ordering::Relaxed);
        Ok(())
    }

    fn warn(&mut self, time: VirtualTime, text: &str) {
        self.warnings.add(time.time(), text);
    }
}
