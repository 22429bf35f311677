//! Cell-DEVS at array speed, and CD++'s file formats.

pub mod cdpp;
mod grid;
mod local;
mod names;
mod problem;
mod rules;
mod space;
mod tile;
mod value;
mod vector;
mod view;

pub use grid::{Border, Tiling};
pub use local::{Cell, CellContext, Input};
pub use problem::Problem;
pub use rules::{Rules, SectionId};
pub use space::{Space, SpaceBuilder, SpaceError};
pub use tile::{CellOutputs, Delay, Quantum};
pub use value::Value;
