//! Cell-DEVS at array speed, and CD++'s file formats.

mod problem;
mod rules;
mod value;

pub use problem::Problem;
pub use rules::{Rules, SectionId};
pub use value::Value;
