//! The last steps before MPI is finalized.

use std::{thread, time::Duration};

use super::{World, wire::Wire, world::nap};
use crate::transport::backoff::Backoff;

const SETTLE: Duration = Duration::from_millis(100);

/// Keeps MPICH on UCX from hanging in `MPI_Finalize` over TCP, as 4.0 often does even for a bare barrier.
///
/// There a rank awaits an answer from each rank that it has sent to, and then answers no more, so one that starts late
/// waits for ever. If all have sent to all, and none answers before it has itself started, none can finish early.
pub(super) fn line_up(world: &World) {
    if !mpi::environment::library_version().is_ok_and(|library| library.contains("ch4:ucx")) {
        return;
    }
    let (mut wire, backoff) = (Wire::new(world), Backoff::new(false));
    wire.reach_all();
    wire.end(None);
    while !wire.is_drained() {
        if !wire.poll(|_, _| {}) {
            backoff.pause().map(nap).into_iter().for_each(thread::sleep);
        }
    }
    wire.close();
    // Any MPI call may answer, so no message can tell that the others have made their last.
    thread::sleep(SETTLE);
}
