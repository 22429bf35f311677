//! The built program, run as a user runs it.

mod check;
mod classic;
mod draw;
mod partitions;
mod program;
mod protocols;
mod realtime;
#[cfg(not(feature = "mpi"))]
mod without_mpi;
