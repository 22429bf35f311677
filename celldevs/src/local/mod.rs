//! The local computing functions: rules, and Rust types.

mod native;
mod ruled;

pub use self::native::{Cell, CellContext, Input};
pub(crate) use self::{
    native::Native,
    ruled::{Compiled, Interpreted},
};
