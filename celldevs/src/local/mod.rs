//! The local computing functions: rules, and Rust types.

mod cell;
mod native;
mod ruled;

pub use self::cell::{Cell, CellContext, Input};
pub(crate) use self::{
    native::Native,
    ruled::{Evaluator, RuleBook},
};
