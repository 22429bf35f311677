//! A tile in the digest and in checkpoints: cell by cell, so that neither shows how the space was cut.

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;
use warpdevs_kernel::{Digest, Key, RecordError, Records, State, Time};

use super::{Local, Tile, planes::Planes};
use crate::{
    grid::Batch,
    value::{Stored, Value},
};

/// One cell in a checkpoint, under its number. Between ticks no `send` is waiting.
#[derive(Serialize, Deserialize)]
struct CellRecord<S> {
    started: bool,
    published: SmallVec<[Value; 2]>,
    states: Vec<S>,
    /// By time, port and value: the queue of a transport delay, or the timer and latest results of an inertial one.
    delayed: SmallVec<[(Time, u16, Value); 2]>,
    quantum: Option<f64>,
    /// The latest value on each of its inputs, by name.
    inputs: Vec<Value>,
}

/// The parts from here on hold counts of cell updates, which add up to the space's.
const UPDATES: u64 = 1 << 32;

/// What a value in the digest is, beside its number among those of its kind.
#[derive(Clone, Copy)]
enum Part {
    Published,
    State,
    Delayed,
    Quantum,
    Input,
}

impl<L: Local> Tile<L> {
    fn first_cell(&self) -> u32 {
        self.plan.layout.lattice.cell(&self.plan.layout.own.low)
    }

    /// The places in the wiring of a cell's inputs.
    fn inputs_of(&self, cell: u32) -> std::ops::Range<usize> {
        let inputs = &self.plan.wiring.inputs;
        inputs.partition_point(|input| input.cell < cell)..inputs.partition_point(|input| input.cell <= cell)
    }

    /// `None` if the record does not fit the space.
    fn restore_cell(&mut self, index: usize, cell: Option<u32>, record: CellRecord<L::Saved>) -> Option<()> {
        restore_planes(&mut self.published, index, record.published.iter().map(L::Value::from_value))?;
        let Some(cell) = cell else { return Some(()) };
        self.progress.started = record.started;
        restore_planes(&mut self.states, index, record.states.into_iter().map(L::restore))?;
        restore_planes(&mut self.threshold.quanta, index, record.quantum.into_iter().map(Some))?;
        for (due, port, value) in &record.delayed {
            let port = Some(usize::from(*port)).filter(|&port| port < self.published.count())?;
            self.delays.accept(port, Batch::Gathered(&[index as u32]), 1, &[L::Value::from_value(value)?], *due);
        }
        let places = Some(self.inputs_of(cell)).filter(|places| places.len() == record.inputs.len())?;
        for (place, value) in places.zip(&record.inputs) {
            self.inputs.values[place] = L::Value::from_value(value)?;
        }
        Some(())
    }
}

fn restore_planes<T: Clone>(
    planes: &mut Planes<T>,
    index: usize,
    values: impl ExactSizeIterator<Item = Option<T>>,
) -> Option<()> {
    (values.len() == planes.count()).then_some(())?;
    values.enumerate().try_for_each(|(plane, value)| value.map(|value| planes.set(plane, index, &value)))
}

/// The value of one cell in each plane.
fn across<T: Clone>(planes: &Planes<T>, index: usize) -> impl Iterator<Item = &T> {
    (0..planes.count()).map(move |plane| &planes.plane(plane)[index])
}

impl<L: Local> State for Tile<L> {
    fn digest(&self, key: Key, digest: &mut Digest) {
        let key = |cell: u32, part: Part, number: usize| {
            Key::new(key.owner(), u64::from(cell) << 32 | (number as u64) << 3 | part as u64)
        };
        let mut cells = vec![0; self.plan.layout.len];
        self.plan.layout.for_each_cell(|index, cell| cells[index] = cell);
        for (port, plane) in self.published.values.chunks(cells.len()).enumerate() {
            self.plan
                .layout
                .for_each_cell(|index, cell| digest.add(key(cell, Part::Published, port), &plane[index].to_value()));
        }
        for (variable, plane) in self.states.values.chunks(cells.len()).enumerate() {
            self.plan
                .layout
                .for_each_cell(|index, cell| digest.add(key(cell, Part::State, variable), &L::save(&plane[index])));
        }
        for plane in self.threshold.quanta.values.chunks(cells.len()) {
            self.plan.layout.for_each_cell(|index, cell| digest.add(key(cell, Part::Quantum, 0), &plane[index]));
        }
        self.delays.for_each_held(&self.plan.own, |due, run| {
            for (index, value) in run.cells() {
                digest.add(key(cells[index], Part::Delayed, run.plane), &(due, value.to_value()));
            }
        });
        for (input, value) in self.plan.wiring.inputs.iter().zip(&self.inputs.values) {
            digest.add(key(input.cell, Part::Input, input.input), &value.to_value());
        }
    }

    fn save(&self, key: Key, records: &mut Records) -> Result<(), RecordError> {
        let mut delayed = vec![SmallVec::new(); self.plan.layout.len];
        self.delays.for_each_held(&self.plan.own, |due, run| {
            run.cells().for_each(|(index, value)| delayed[index].push((due, run.plane as u16, value.to_value())));
        });
        let mut outcome = Ok(());
        self.plan.layout.for_each_cell(|index, cell| {
            let record = CellRecord {
                started: self.progress.started,
                published: across(&self.published, index).map(Stored::to_value).collect(),
                states: across(&self.states, index).map(L::save).collect(),
                delayed: std::mem::take(&mut delayed[index]),
                quantum: across(&self.threshold.quanta, index).next().copied(),
                inputs: self.inputs.values[self.inputs_of(cell)].iter().map(Stored::to_value).collect(),
            };
            if outcome.is_ok() {
                outcome = records.put(Key::new(key.owner(), cell.into()), &record);
            }
        });
        outcome?;
        records.put(Key::new(key.owner(), UPDATES + u64::from(self.first_cell())), &self.progress.updates)
    }

    fn restore(&mut self, key: Key, records: &Records) -> Result<(), RecordError> {
        let plan = std::sync::Arc::clone(&self.plan);
        let mut outcome = Ok(());
        plan.layout.padded.for_each_point(|point| {
            let Some(cell) = plan.layout.lattice.cell_seen_at(point).filter(|_| outcome.is_ok()) else { return };
            let (key, own) = (Key::new(key.owner(), cell.into()), plan.layout.own.contains(point));
            outcome = records.get(key).and_then(|record| {
                let restored = self.restore_cell(plan.layout.index(point), own.then_some(cell), record);
                restored.ok_or_else(|| RecordError::new(key, "is not that of a cell of this space"))
            });
        });
        self.delays.end_round();
        if self.first_cell() == 0 {
            for count in records.range(Key::new(key.owner(), UPDATES)..Key::new(key.owner(), 2 * UPDATES)) {
                // A damaged count must not overflow later.
                self.progress.updates = self.progress.updates.saturating_add(count?.1).min(u64::MAX / 2);
            }
        }
        outcome
    }
}
