//! The built program, run as a user runs it.

mod balancing;
#[cfg(unix)]
mod batch;
mod cdpp_flags;
mod check;
mod checkpoints;
mod classic;
mod compare;
mod draw;
mod examples;
mod faults;
mod launchers;
mod layout;
mod library;
#[cfg(unix)]
mod manual;
mod memory;
mod outputs;
mod partitions;
mod program;
mod protocols;
mod realtime;
#[cfg(unix)]
mod signals;
mod usage;
#[cfg(not(feature = "mpi"))]
mod without_mpi;
mod workloads;
