//! A tile in the digest and in checkpoints: cell by cell, so that neither shows how the space was cut.

use serde::{Deserialize, Serialize, Serializer};
use smallvec::SmallVec;
use warpdevs_kernel::{Digest, Key, RecordError, Records, State, Time};

use super::{Tile, planes::Planes};
use crate::{grid::Batch, tuples::Tuples, value::Value};

/// One cell in a checkpoint, under its number. Between ticks no `send` is waiting.
#[derive(Serialize, Deserialize)]
pub(crate) struct CellRecord<S = Value> {
    started: bool,
    published: SmallVec<[Value; 2]>,
    /// The variables of a cell that follows rules, or the one state of a cell that is written in Rust.
    states: Vec<S>,
    /// The queue of a transport delay, or the timer and latest results of an inertial one, as time, port and value.
    delayed: SmallVec<[(Time, u16, Value); 2]>,
    quantum: Option<f64>,
    /// The latest value on each of its inputs, by name.
    inputs: Vec<Value>,
}

impl<S> CellRecord<S> {
    /// The record with other `states`, and the states that it had.
    pub(crate) fn replace_states<T>(self, states: Vec<T>) -> (CellRecord<T>, Vec<S>) {
        let Self { started, published, states: old, delayed, quantum, inputs } = self;
        (CellRecord { started, published, states, delayed, quantum, inputs }, old)
    }
}

impl CellRecord {
    /// The error for a record that does not fit the space.
    pub(crate) fn misfit(key: Key) -> RecordError {
        RecordError::new(key, "is not that of a cell of this space")
    }
}

/// What an array holds. It is serialized as the [`Value`] that it stands for, but without making one of a number.
struct Stored<'a> {
    value: f64,
    tuples: &'a Tuples,
}

impl Serialize for Stored<'_> {
    #[inline(always)]
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.value.is_nan() {
            return self.tuples.value(self.value).serialize(serializer);
        }
        serializer.serialize_newtype_variant("Value", 1, "Number", &self.value)
    }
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

impl Tile {
    fn first_cell(&self) -> u32 {
        self.plan.layout.lattice.cell(&self.plan.layout.own.low)
    }

    /// Returns `None` if the record does not fit the space. A cell of the halo has no number `cell`.
    fn restore_cell(&mut self, index: usize, cell: Option<u32>, record: &CellRecord) -> Option<()> {
        let tuples = &mut self.tuples;
        restore_planes(&mut self.published, index, record.published.iter().map(|value| tuples.store(value)))?;
        let Some(cell) = cell else { return Some(()) };
        self.progress.started = record.started;
        restore_planes(&mut self.variables, index, record.states.iter().map(|value| tuples.store(value)))?;
        restore_planes(&mut self.threshold.quanta, index, record.quantum.into_iter())?;
        for (due, port, value) in &record.delayed {
            let port = Some(usize::from(*port)).filter(|&port| port < self.published.count())?;
            self.delays.accept(port, Batch::single(&(index as u32)), 1, &[tuples.store(value)], *due);
        }
        let places = Some(self.plan.wiring.inputs_of(cell)).filter(|places| places.len() == record.inputs.len())?;
        places.zip(&record.inputs).for_each(|(place, value)| self.inputs.values[place] = tuples.store(value));
        Some(())
    }
}

fn restore_planes(planes: &mut Planes, index: usize, values: impl ExactSizeIterator<Item = f64>) -> Option<()> {
    let fits = values.len() == planes.count();
    fits.then(|| values.enumerate().for_each(|(plane, value)| planes.set(plane, index, value)))
}

/// The value of one cell in each plane.
fn across(planes: &Planes, index: usize) -> impl Iterator<Item = f64> {
    (0..planes.count()).map(move |plane| planes.plane(plane)[index])
}

impl State for Tile {
    fn digest(&self, key: Key, digest: &mut Digest) {
        let key = |cell: u32, part: Part, number: usize| {
            Key::new(key.owner(), u64::from(cell) << 32 | (number as u64) << 3 | part as u64)
        };
        let (layout, value) = (&self.plan.layout, |value| Stored { value, tuples: &self.tuples });
        let mut cells = vec![0; layout.len];
        layout.for_each_cell(|index, cell| cells[index] = cell);
        for (part, planes) in [(Part::Published, &self.published), (Part::State, &self.variables)] {
            for (number, plane) in planes.values.chunks(layout.len).enumerate() {
                layout.for_each_cell(|index, cell| digest.add(key(cell, part, number), &value(plane[index])));
            }
        }
        self.local.digest(layout, &|cell| key(cell, Part::State, 0), digest);
        for plane in self.threshold.quanta.values.chunks(layout.len) {
            layout.for_each_cell(|index, cell| digest.add(key(cell, Part::Quantum, 0), &plane[index]));
        }
        self.delays.for_each_held(&self.plan.own, |due, port, run| {
            run.for_each(|index, held| digest.add(key(cells[index], Part::Delayed, port), &(due, value(held))));
        });
        for (input, &latest) in self.plan.wiring.inputs.iter().zip(&self.inputs.values) {
            digest.add(key(input.cell, Part::Input, input.input), &value(latest));
        }
    }

    fn save(&self, key: Key, records: &mut Records) -> Result<(), RecordError> {
        let value = |value| self.tuples.value(value);
        let mut delayed = vec![SmallVec::new(); self.plan.layout.len];
        self.delays.for_each_held(&self.plan.own, |due, port, run| {
            run.for_each(|index, held| delayed[index].push((due, port as u16, value(held))));
        });
        let mut outcome = Ok(());
        self.plan.layout.for_each_cell(|index, cell| {
            let record = CellRecord {
                started: self.progress.started,
                published: across(&self.published, index).map(value).collect(),
                states: across(&self.variables, index).map(value).collect(),
                delayed: std::mem::take(&mut delayed[index]),
                quantum: across(&self.threshold.quanta, index).next(),
                inputs: self.inputs.values[self.plan.wiring.inputs_of(cell)].iter().copied().map(value).collect(),
            };
            if outcome.is_ok() {
                outcome = self.local.save(index, record, Key::new(key.owner(), cell.into()), records);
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
            let key = Key::new(key.owner(), cell.into());
            let (index, own) = (plan.layout.index(point), plan.layout.own.contains(point));
            outcome = self.local.restore(own.then_some(index), key, records).and_then(|record| {
                self.restore_cell(index, own.then_some(cell), &record).ok_or_else(|| CellRecord::misfit(key))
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
