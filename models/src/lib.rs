//! Benchmark and example models for warpdevs.

mod phold;

pub use self::phold::Phold;
