//! Where cells are: the lattice of a space, its cut into tiles, and the arrays of one tile.

mod batch;
mod halo;
mod lattice;
mod layout;
mod region;
mod tiling;

pub(crate) use batch::{Batch, DENSE, LANES, Lanes, bits, window};
pub(crate) use halo::overlaps;
pub use lattice::Border;
pub(crate) use lattice::{Lattice, Point, show};
pub(crate) use layout::Layout;
pub(crate) use region::Region;
pub(crate) use tiling::Cuts;
pub use tiling::Tiling;
