//! The kernel's behaviour, through its public items.

mod broken_protocols;
mod check_rollback;
mod checkpoints;
mod clusters;
mod encoding;
mod faults;
mod forgotten_channel;
mod links;
mod memory;
mod models;
mod ordering;
mod partitions;
mod proofs;
mod reshaping;
mod same_result;
mod state_saving;
mod statistics;
mod stopping;
mod timers;
