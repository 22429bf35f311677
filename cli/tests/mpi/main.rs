//! The MPI transport and the command, under a real launcher: `$MPIRUN`, or else `mpirun`.

mod delivery;
mod faults;
mod job;
mod library;
mod mismatches;
mod results;
mod ring;
