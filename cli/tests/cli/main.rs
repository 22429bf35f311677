//! The built program, run as a user runs it.

mod check;
mod draw;
mod partitions;
mod program;
mod protocols;
#[cfg(not(feature = "mpi"))]
mod without_mpi;
