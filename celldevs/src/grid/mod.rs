//! Where cells are: the lattice of a space, its cut into tiles, and the arrays of one tile.

mod batch;
mod halo;
mod lattice;
mod layout;
mod region;
mod tiling;

pub(crate) use self::{
    batch::{Batch, DENSE, LANES, Lanes, Register, STRIDE, bits, indices},
    halo::overlaps,
    lattice::{Lattice, Point, show},
    layout::Layout,
    region::Region,
    tiling::Cuts,
};
pub use self::{lattice::Border, tiling::Tiling};
