//! Cell spaces: their description, and the coupled models that they become.

mod build;
mod builder;
mod coupling;
mod error;
mod links;

use std::{fmt, sync::Arc};

use warpdevs_devs::Coupled;
use warpdevs_kernel::Time;

pub use self::{builder::SpaceBuilder, error::SpaceError};
use crate::{problem::Problem, tile::Definition, value::Value};

const MOST_DIMENSIONS: usize = 16;

/// Cells and components share the 32 bits of a place in the model.
const MOST_CELLS: u64 = 1 << 31;

/// A cell space, from a [`SpaceBuilder`]. It holds no cells, and is cheap to clone.
///
/// Cells are numbered from 0, the last coordinate running fastest.
#[derive(Clone)]
pub struct Space(Arc<Description>);

struct Description {
    name: String,
    sizes: Vec<u32>,
    definition: Arc<Definition>,
    port_names: Vec<String>,
    warnings: Vec<Problem>,
    lookahead: Time,
    memory: u64,
    couple: Box<dyn Fn() -> Coupled + Send + Sync>,
}

impl Space {
    /// The space as a component for a DEVS model: a coupled model whose atomics are the tiles, in their order, and whose
    /// ports carry a [`Value`]. Each tile is allocated by the logical process that runs it.
    pub fn coupled(&self) -> Coupled {
        (self.0.couple)()
    }

    /// The name that it was built with.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// Its size in each dimension.
    pub fn dims(&self) -> &[u32] {
        &self.0.sizes
    }

    /// The number of cells.
    pub fn cells(&self) -> u64 {
        self.0.definition.lattice.whole().volume()
    }

    /// The coordinates of the cell with this number.
    pub fn coordinates(&self, cell: u32) -> Vec<u32> {
        narrow(&self.0.definition.lattice.point(cell))
    }

    /// What the cell with this number starts with.
    pub fn initial_value(&self, cell: u32) -> Value {
        self.0.definition.initial.value_of(cell)
    }

    /// The output ports of cells: `out`, then the neighbour ports as `out_NAME`, and then the ports for `send`.
    pub fn port_names(&self) -> &[String] {
        &self.0.port_names
    }

    /// How many of [`port_names`](Self::port_names) neighbours can read.
    pub fn published_ports(&self) -> usize {
        self.0.definition.scope.ports.len()
    }

    /// What is legal but suspect: names that the rules use and the space lacks, and offsets that wrap onto one cell.
    pub fn warnings(&self) -> &[Problem] {
        &self.0.warnings
    }

    /// The least time from what a cell hears to an output that this causes.
    pub fn lookahead(&self) -> Time {
        self.0.lookahead
    }

    /// About how many bytes all tiles take together when every cell is active, without the history of an optimistic run.
    pub fn memory(&self) -> u64 {
        self.0.memory
    }

    /// The number of tiles.
    pub fn tiles(&self) -> usize {
        self.0.definition.cuts.tiles()
    }

    /// The coordinates of the first and the last cell of a tile.
    pub fn tile_bounds(&self, tile: usize) -> (Vec<u32>, Vec<u32>) {
        let region = self.0.definition.cuts.region(tile);
        (narrow(&region.low), narrow(&region.high()))
    }
}

fn narrow(point: &[i64]) -> Vec<u32> {
    point.iter().map(|&at| at as u32).collect()
}

impl fmt::Debug for Space {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Space").field("name", &self.name()).field("dims", &self.dims()).finish_non_exhaustive()
    }
}
