//! From a run's events to lines of text.

use std::{
    io::{self, BufWriter, Write},
    sync::atomic::{AtomicBool, Ordering},
};

use warpdevs_celldevs::cdpp::write_event;
use warpdevs_devs::{
    Entry, Network, Time, Value,
    realtime::{Event, Receiver},
};

use crate::{process::Console, results::Warnings};

/// Where lines go, until a write fails.
pub(super) struct Outlet {
    out: BufWriter<Box<dyn Write>>,
    /// The ports whose lines are written. `None` stands for all of them.
    ports: Option<Vec<String>>,
    error: Option<io::Error>,
}

impl Outlet {
    pub(super) fn new(out: impl Write + 'static, ports: Option<Vec<String>>) -> Self {
        Self { out: BufWriter::new(Box::new(out)), ports, error: None }
    }

    /// The write that failed, if one did. What it left in the buffer is not tried again.
    pub(super) fn close(self) -> io::Result<()> {
        drop(self.out.into_parts());
        self.error.map_or(Ok(()), Err)
    }

    fn write(&mut self, time: Time, port: &str, value: &Value) {
        if self.error.is_none() && self.ports.as_ref().is_none_or(|ports| ports.iter().any(|each| each == port)) {
            self.error = write_event(&mut self.out, time, port, value).err();
        }
    }

    fn flush(&mut self) {
        if self.error.is_none() {
            self.error = self.out.flush().err();
        }
    }
}

pub(super) struct Writer {
    pub(super) stdout: Outlet,
    pub(super) peer: Option<Outlet>,
    pub(super) record: Option<Outlet>,
    pub(super) warnings: Warnings,
    /// The inputs of a type that their port does not carry.
    pub(super) refused: u64,
}

impl Writer {
    /// Writes until the run ends. An outlet that fails sets `stop`; the others still get all that the run did until
    /// then, so the record stays whole.
    pub(super) fn run(&mut self, events: &Receiver<Event>, network: &Network, console: &Console, stop: &AtomicBool) {
        for event in events {
            self.write(event, network, console);
            for outlet in self.peer.iter_mut().chain([&mut self.stdout]).chain(&mut self.record) {
                if events.is_empty() {
                    outlet.flush();
                }
                stop.fetch_or(outlet.error.is_some(), Ordering::Relaxed);
            }
        }
    }

    fn write(&mut self, event: Event, network: &Network, console: &Console) {
        match event {
            Event::Input { time, stimulus, .. } => {
                self.record.iter_mut().for_each(|record| record.write(time, &stimulus.port, &stimulus.value));
            }
            Event::Refused(flaw) => {
                self.refused += 1;
                console.warn(format_args!("an input is skipped: {flaw}"));
            }
            Event::Record { time, record, .. } => match record.entry() {
                Entry::Output { port, value, .. } if network.port(*port).component().id() == network.top() => {
                    let outlets = self.peer.iter_mut().chain([&mut self.stdout]);
                    outlets.for_each(|outlet| outlet.write(time, network.port(*port).name(), value));
                }
                Entry::Warning(text) => {
                    self.warnings.add(time, &format!("{}: {text}", network.path_of(record.place())))
                }
                _ => {}
            },
            _ => {}
        }
    }
}
