//! The process that the command runs in: its streams, signals, memory and exit status, and the other ranks of its job.

#[cfg(feature = "mimalloc")]
pub(crate) mod allocator;
mod cluster;
mod console;
mod failure;
pub(crate) mod interrupt;
mod problems;
pub(crate) mod resources;

pub(crate) use self::{
    cluster::Cluster,
    console::{Console, say},
    failure::Failure,
};
