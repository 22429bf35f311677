//! The MPI transport and the command, under a real launcher: `$MPIRUN`, or else `mpirun`.

mod delivery;
mod faults;
mod job;
mod library;
mod mismatches;
mod relaunch;
mod results;
mod ring;

use std::path::Path;

fn program() -> &'static Path {
    Path::new(env!("CARGO_BIN_EXE_warpdevs"))
}
