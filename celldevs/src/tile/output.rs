//! The output function of a tile.

use serde::{Deserialize, Serialize};
use warpdevs_devs::Outputs;
use warpdevs_kernel::Time;

use super::{Local, Tile, plan::Halo, writes::Run};
use crate::{
    grid::{LANES, bits},
    value::{Stored, Value},
};

/// All that the cells of one tile give out in one round, their initial values and sends included.
///
/// A tile makes this observation when the network listens for observations. Tiles interleave in the order of cells, so
/// a list for a whole space takes a stable sort by cell of all its observations of that round.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct CellOutputs {
    outputs: Vec<(u32, u32, Value)>,
}

impl CellOutputs {
    /// Each output as the number of its cell, the place of its port in [`Space::port_names`](crate::Space::port_names),
    /// and its value. They are sorted by cell, and a cell's own are in the order given.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (u32, usize, Value)> + '_ {
        self.outputs.iter().map(|(cell, port, value)| (*cell, *port as usize, value.clone()))
    }
}

impl<L: Local> Tile<L> {
    /// Visits the published values that go out at `now`. Every run starts a word.
    #[inline]
    pub(super) fn for_each_due(&self, now: Time, mut visit: impl FnMut(&Run<L::Value>)) {
        if self.progress.started {
            return self.delays.for_each_due(now, visit);
        }
        for (word, &cells) in self.plan.own.iter().enumerate().filter(|(_, cells)| **cells != 0) {
            (0..self.published.count()).for_each(|port| visit(&self.published.run(port, word * LANES, cells)));
        }
    }

    pub(super) fn give_outputs(&self, outputs: &mut Outputs) {
        let (layout, wiring) = (&self.plan.layout, &self.plan.wiring);
        let (now, observed) = (outputs.now(), outputs.observed());
        let mut record = Vec::new();
        for sent in &self.progress.sent {
            let (cell, port) = (layout.cell(sent.index), self.published.count() + sent.port);
            record.extend(observed.then(|| (cell, port as u32, sent.value.to_value())));
            self.give_linked(cell, port, &sent.value, outputs);
        }
        let mut halos = vec![Halo::default(); wiring.readers.len()];
        self.for_each_due(now, |run| {
            self.plan.exports.copy(run, &mut halos);
            for lane in bits(self.plan.linked.get(run.start / LANES).map_or(0, |linked| linked & run.mask)) {
                self.give_linked(layout.cell(run.start + lane), run.plane, run.get(lane), outputs);
            }
            if observed {
                record
                    .extend(run.cells().map(|(index, value)| (layout.cell(index), run.plane as u32, value.to_value())));
            }
        });
        for (&reader, halo) in wiring.readers.iter().zip(halos).filter(|(_, halo)| !halo.is_empty()) {
            outputs.send(reader, halo);
        }
        if !record.is_empty() {
            record.sort_by_key(|output| output.0);
            outputs.observe(CellOutputs { outputs: record });
        }
    }

    fn give_linked(&self, cell: u32, port: usize, value: &L::Value, outputs: &mut Outputs) {
        if let Some(handle) = self.plan.wiring.output(cell, port) {
            outputs.send_as(cell, handle, value.to_value());
        }
    }
}
