//! Benchmark and example models for warpdevs.

mod cdpp;
mod devstone;
mod examples;
mod flow;
mod gpt;
mod phold;
mod work;

pub use self::cdpp::atomic_types;
pub use self::devstone::{Devstone, DevstoneKind, UnknownKind};
pub use self::examples::{EXAMPLES, Example};
pub use self::flow::{Flow, FlowShape, UnknownShape};
pub use self::gpt::Gpt;
pub use self::phold::Phold;
