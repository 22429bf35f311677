//! The cells of one tile, when they are written in Rust.

use std::sync::Arc;

use smallvec::SmallVec;
use warpdevs_kernel::{Counters, Digest, Journal, Key, RecordError, Records, Reversible};

use super::cell::{Cell, CellContext, Input};
use crate::{
    grid::{Layout, indices},
    rules::SectionId,
    tile::{CellBag, CellRecord, Definition, Local, Round},
};

#[derive(Clone)]
pub(crate) struct Native<C> {
    definition: Arc<Definition>,
    /// The state of the cell at each index. The halo has none.
    cells: Vec<Option<C>>,
    /// The states that cells had before they computed, each with its index.
    journal: Journal<(usize, C)>,
}

impl<C: Cell> Native<C> {
    /// `construct` gives the first state of the cell with some coordinates.
    pub(crate) fn new(definition: Arc<Definition>, layout: &Layout, construct: &dyn Fn(&[u32]) -> C) -> Self {
        let mut cells = vec![None; layout.len];
        layout.own.for_each_point(|point| {
            let coordinates: SmallVec<[u32; 4]> = point.iter().map(|&at| at as u32).collect();
            cells[layout.index(point)] = Some(construct(&coordinates));
        });
        Self { definition, cells, journal: Journal::default() }
    }

    fn run(&mut self, index: usize, mut inputs: Vec<Input>, collision: bool, round: &mut Round) {
        let cell = self.cells[index].as_mut().expect("only the halo has no state");
        if self.journal.is_recording() {
            self.journal.push((index, cell.clone()));
        }
        // A panic is caught here so that the error names the cell, and not whatever tile it is in.
        let outcome = warpdevs_kernel::catch_panic(|| {
            if collision {
                cell.confluent(&mut inputs);
            }
            CellContext::run(cell, index, &inputs, &self.definition, round)
        });
        if let Ok(Err(cause)) | Err(cause) = outcome {
            round.results.fail(index, cause);
        }
    }
}

impl<C: Cell> Local for Native<C> {
    fn compute(&mut self, _: Option<SectionId>, awake: &[(usize, u64)], round: &mut Round) {
        indices(awake).for_each(|index| self.run(index, Vec::new(), false, round));
    }

    fn receive(&mut self, bag: &CellBag, round: &mut Round) {
        let definition = Arc::clone(&self.definition);
        let names = &definition.scope.inputs;
        let inputs = bag.inputs.iter().map(|&(input, value)| Input { port: &names[input.input], value });
        self.run(bag.index, inputs.collect(), bag.imminent || bag.inputs.len() > 1, round);
    }

    fn clone_box(&self) -> Box<dyn Local> {
        Box::new(self.clone())
    }

    fn reversible(&mut self) -> Option<&mut dyn Reversible> {
        Some(self)
    }

    fn digest(&self, layout: &Layout, key: &dyn Fn(u32) -> Key, digest: &mut Digest) {
        layout.for_each_cell(|index, cell| self.cells[index].iter().for_each(|state| digest.add(key(cell), state)));
    }

    fn count(&self, counters: &mut Counters) {
        self.cells.iter().flatten().for_each(|cell| cell.count(counters));
    }

    fn save(&self, index: usize, record: CellRecord, key: Key, records: &mut Records) -> Result<(), RecordError> {
        records.put(key, &record.replace_states(self.cells[index].iter().collect()).0)
    }

    fn restore(&mut self, index: Option<usize>, key: Key, records: &Records) -> Result<CellRecord, RecordError> {
        let (record, states) = records.get::<CellRecord<C>>(key)?.replace_states(Vec::new());
        let [state] = states.try_into().map_err(|_| CellRecord::misfit(key))?;
        if let Some(index) = index {
            self.cells[index] = Some(state);
        }
        Ok(record)
    }
}

impl<C> Reversible for Native<C> {
    fn begin(&mut self) {
        self.journal.begin();
    }

    fn undo(&mut self) {
        self.journal.undo().for_each(|(index, cell)| self.cells[index] = Some(cell));
    }

    fn forget(&mut self) {
        self.journal.forget();
    }
}
