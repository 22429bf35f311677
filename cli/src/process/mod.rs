//! The process that the command runs in: its streams, signals, memory and exit status, and the other ranks of its job.

mod alarm;
#[cfg(feature = "mimalloc")]
pub(crate) mod allocator;
mod cluster;
mod console;
mod failure;
mod problems;
pub(crate) mod resources;
pub(crate) mod signals;
mod watchdog;

pub(crate) use self::{
    alarm::Alarm,
    cluster::{Cluster, MpiUse},
    console::{Console, say},
    failure::Failure,
    watchdog::Watchdog,
};
