//! The output function of a tile.

use serde::{Deserialize, Serialize};
use warpdevs_devs::Outputs;
use warpdevs_kernel::Time;

use super::{
    Tile,
    halo::Halo,
    writes::{Run, Writes},
};
use crate::{grid::LANES, value::Value};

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

impl Tile {
    /// Visits the published values that go out at `now`, with their ports. Every word starts at a multiple of 64.
    #[inline]
    pub(super) fn for_each_due(&self, now: Time, mut visit: impl FnMut(usize, Run)) {
        if self.progress.started {
            return self.delays.for_each_due(now, visit);
        }
        for (word, &cells) in self.plan.own.iter().enumerate().filter(|(_, cells)| **cells != 0) {
            (0..self.published.count()).for_each(|port| visit(port, self.published.word(port, word * LANES, cells)));
        }
    }

    pub(super) fn give_outputs(&self, outputs: &mut Outputs) {
        let (plan, now, observed) = (&*self.plan, outputs.now(), outputs.observed());
        let mut record = Vec::new();
        let mut halos = vec![Writes::default(); plan.wiring.readers.len()];
        let mut give = |port: usize, run: Run| {
            plan.outlets.for_each(port, run, |(cell, exit), value| {
                outputs.send_as(cell, plan.wiring.exits[exit as usize], self.tuples.value(value));
            });
            if observed {
                run.for_each(|index, value| {
                    record.push((plan.layout.cell(index), port as u32, self.tuples.value(value)))
                });
            }
        };
        self.progress.sent.runs().for_each(|(port, run)| give(self.published.count() + port, run));
        let is_heard = observed || !plan.wiring.outputs.is_empty();
        self.for_each_due(now, |port, run| {
            plan.exports.copy(port, run, &mut halos);
            if is_heard {
                give(port, run);
            }
        });
        for (&reader, writes) in plan.wiring.readers.iter().zip(halos).filter(|(_, writes)| !writes.is_empty()) {
            outputs.send(reader, Halo::pack(writes, &self.tuples));
        }
        if !record.is_empty() {
            record.sort_by_key(|output| output.0);
            outputs.observe(CellOutputs { outputs: record });
        }
    }
}
