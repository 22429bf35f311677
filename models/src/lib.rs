//! Benchmark and example models for warpdevs.

mod devstone;
mod gpt;
mod phold;
mod work;

pub use self::devstone::{Devstone, DevstoneKind, UnknownKind};
pub use self::gpt::Gpt;
pub use self::phold::Phold;
