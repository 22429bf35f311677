//! Finds the port of a cell space that is worth a picture. The first one is often a flag that never changes.

use std::{
    collections::HashMap,
    io,
    path::Path,
    sync::atomic::{AtomicBool, Ordering},
};

use warpdevs_celldevs::{CellOutputs, Space, cdpp::LogReader};
use warpdevs_devs::{Entry, Flat, Network, Record};
use warpdevs_kernel::{Output, Simulation, Sink, Time};

use crate::results::film::{frames::shown, subject::Subject};

/// The survey ends after this many outputs, not counting the first of each port of each cell.
const ENOUGH: u64 = 100_000;

/// How often the value on each port of one space has changed.
#[derive(Default)]
pub(super) struct Activity {
    /// The name of each port, and its changes, in the order in which they were first seen.
    ports: Vec<(String, u64)>,
    /// The latest value of each port and cell.
    values: HashMap<(usize, usize), u64>,
    repeats: u64,
}

impl Activity {
    /// Surveys the start of a log. A fault in it is left for the drawing to report.
    pub(super) fn of_log(log: &Path, subject: &Subject, until: Time) -> Self {
        let mut activity = Self::default();
        let Ok(mut reader) = LogReader::open(log) else { return activity };
        while let Ok(Some(line)) = reader.next_line()
            && line.time <= until
            && !activity.is_enough()
        {
            if let Some(cell) = subject.index(&line.cell).filter(|_| line.space == subject.space) {
                activity.add(&line.port, cell, shown(&line.value));
            }
        }
        activity
    }

    /// Surveys the start of a run. A fault in it is left for the drawing to report.
    pub(super) fn of_run(network: &Network, space: &Space, seed: u64, until: Time) -> Self {
        let enough = AtomicBool::new(false);
        let mut survey = Survey { network, space, activity: Self::default(), enough: &enough };
        let _ =
            Simulation::new(&Flat::new(network, 1)).until(until).seed(seed).interrupt(&enough).run_into(&mut survey);
        survey.activity
    }

    /// The neighbour port with the most changes, if any has changed. Of several with as many it is the first.
    pub(super) fn busiest(self) -> Option<String> {
        self.ports
            .into_iter()
            .rev()
            .filter(|(name, changes)| name.starts_with("out_") && *changes > 0)
            .max_by_key(|&(_, changes)| changes)
            .map(|port| port.0)
    }

    fn add(&mut self, port: &str, cell: usize, value: f64) {
        if self.is_enough() {
            return;
        }
        let index = self.ports.iter().position(|(name, _)| name == port).unwrap_or_else(|| {
            self.ports.push((port.to_owned(), 0));
            self.ports.len() - 1
        });
        if let Some(before) = self.values.insert((index, cell), value.to_bits()) {
            self.repeats += 1;
            self.ports[index].1 += u64::from(before != value.to_bits());
        }
    }

    fn is_enough(&self) -> bool {
        self.repeats >= ENOUGH
    }
}

struct Survey<'a> {
    network: &'a Network,
    space: &'a Space,
    activity: Activity,
    enough: &'a AtomicBool,
}

impl Sink<Record> for Survey<'_> {
    fn write(&mut self, records: &mut Vec<Output<Record>>) -> io::Result<()> {
        for record in records {
            if let Entry::Observation { component, value, .. } = record.value.entry()
                && self.network.component(*component).name() == self.space.name()
                && let Some(outputs) = value.get::<CellOutputs>()
            {
                for (cell, port, value) in outputs.iter() {
                    self.activity.add(&self.space.port_names()[port], cell as usize, shown(&value));
                }
            }
        }
        self.enough.store(self.activity.is_enough(), Ordering::Relaxed);
        Ok(())
    }
}
