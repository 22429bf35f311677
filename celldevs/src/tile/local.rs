//! The seam between a tile and the local computing function of its cells.

use warpdevs_kernel::{Counters, Digest, Key, RecordError, Records, Reversible};

use super::{records::CellRecord, round::Round, wiring::CellInput};
use crate::{grid::Layout, rules::SectionId, value::Value};

/// τ, the local computing function of Cell-DEVS, for the cells of one tile.
///
/// The tile holds all that is a number or a tuple. The default methods suit cells that have no other state.
pub(crate) trait Local: Send {
    /// Computes the cells of one zone that have heard from their neighbours only. `awake` holds words in rising order,
    /// each with the mask of its cells.
    fn compute(&mut self, rules: Option<SectionId>, awake: &[(usize, u64)], round: &mut Round);

    /// Computes a cell that has inputs.
    fn receive(&mut self, bag: &CellBag, round: &mut Round);

    fn clone_box(&self) -> Box<dyn Local>;

    /// The undo records of the cells' own states.
    fn reversible(&mut self) -> Option<&mut dyn Reversible> {
        None
    }

    /// Adds each cell's own state to the digest, under the key that `key` makes of the cell's number.
    fn digest(&self, _layout: &Layout, _key: &dyn Fn(u32) -> Key, _digest: &mut Digest) {}

    /// Adds the cells' own figures to the statistics of the run.
    fn count(&self, _counters: &mut Counters) {}

    /// Puts the record of the cell at `index` into a checkpoint, together with the cell's own state.
    fn save(&self, _index: usize, record: CellRecord, key: Key, records: &mut Records) -> Result<(), RecordError> {
        records.put(key, &record)
    }

    /// Reads the record of a cell, and takes its own state from it. A cell of the halo has no `index`.
    fn restore(&mut self, _index: Option<usize>, key: Key, records: &Records) -> Result<CellRecord, RecordError> {
        records.get(key)
    }
}

impl Clone for Box<dyn Local> {
    fn clone(&self) -> Self {
        self.clone_box()
    }
}

/// Makes the local computing function for the tile that has this layout.
pub(crate) type MakeLocal = dyn Fn(&Layout) -> Box<dyn Local> + Send + Sync;

/// The inputs of one cell in one round.
pub(crate) struct CellBag<'a> {
    pub(crate) index: usize,
    /// There is at least one, and they are in the order of a bag.
    pub(crate) inputs: &'a [(&'a CellInput, &'a Value)],
    /// Whether the cell gives an output in this round.
    pub(crate) imminent: bool,
}
