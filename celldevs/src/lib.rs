//! Cell-DEVS at array speed, and CD++'s file formats.
//!
//! Describe a cell space with a [`SpaceBuilder`], give its cells [`Rules`] or write them as a Rust [`Cell`], and add the
//! [`Space`] to a DEVS model. [`cdpp`] does all that from CD++'s model files.
//!
//! ```
#![doc = include_str!("../examples/forest.rs")]
//! ```
//!
//! # Guarantees
//!
//! - A cell computes at time zero, and then once in each round in which a neighbour gives an output or an input arrives.
//! - A space runs as *tiles* of many cells, each one atomic model. Outputs, warnings, errors, random draws, the digest
//!   and checkpoints do not depend on the [`Tiling`], nor on which vector instructions the machine has.
//! - After time zero the work follows the cells that compute, not the size of the space.
//! - An error in a rule ends the run with the cell, the time and the rule.

pub mod cdpp;
mod grid;
mod local;
mod names;
mod problem;
mod rules;
mod space;
mod tile;
mod tuples;
mod value;
mod vector;
mod view;

pub use self::{
    grid::{Border, Tiling},
    local::{Cell, CellContext, Input},
    problem::Problem,
    rules::{Rules, SectionId},
    space::{Space, SpaceBuilder, SpaceError},
    tile::{CellOutputs, Delay, Quantum},
    value::Value,
};
