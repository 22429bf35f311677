//! The local computing functions: rules, and Rust types.

mod native;
mod ruled;

pub(crate) use native::Native;
pub use native::{Cell, CellContext, Input};
pub(crate) use ruled::{Compiled, Interpreted};
