//! LPs as threads within the ranks of an MPI job.
//!
//! A batch for another rank becomes a [`frame`] of the one byte stream to that rank. The [`wire`] cuts the streams into
//! MPI messages. Only a rank's first thread calls MPI, between the steps of its own LP: it is the [`gateway`], and the
//! rank's other threads [`relay`] through it.

mod finalize;
mod frame;
mod gateway;
mod relay;
mod request;
mod wire;
mod world;

use std::{ops::Range, thread};

pub use self::world::World;
use self::{gateway::Gateway, relay::Relay};
use super::{
    Start, Transport,
    host::{Host, THREAD_MEMORY},
};
use crate::{Error, LpId};

/// The same number of LPs in each rank of a [`World`]. Batches between the threads of one rank are never serialized.
///
/// Every rank starts the same run, and gets the same result. Only rank 0's sink is written to.
#[derive(Clone, Copy, Debug)]
pub struct Mpi<'a> {
    world: &'a World,
    layout: Layout,
}

impl World {
    /// The transport with that many LPs in each rank, a thread for each.
    pub fn transport(&self, threads: u32) -> Mpi<'_> {
        Mpi { world: self, layout: Layout { ranks: self.ranks(), threads } }
    }
}

impl Mpi<'_> {
    /// Refuses ranks that would number the LPs differently.
    fn check_layout(&self) -> Result<(), Error> {
        let threads = self.world.gather(&self.layout.threads)?;
        match threads.iter().position(|&count| count != threads[0]) {
            Some(rank) => Err(Error::Settings(format!(
                "every rank needs the same number of threads, but rank 0 has {} and rank {rank} has {}",
                threads[0], threads[rank]
            ))),
            None => Ok(()),
        }
    }
}

impl Transport for Mpi<'_> {
    fn lps(&self) -> u32 {
        self.layout.ranks.saturating_mul(self.layout.threads)
    }

    fn least_memory(&self) -> u64 {
        u64::from(self.layout.threads) * THREAD_MEMORY
    }

    fn run(&self, start: &Start<'_, '_>) -> Result<(), Error> {
        // This is a barrier too, so no message of this run meets a receive of the last.
        self.check_layout()?;
        let lps = self.layout.lps_of(self.world.rank());
        let host = Host::new(lps.clone(), self.world.has_cores_for(self.layout.threads));
        let relay = Relay::new(lps);
        let mut gateway = Gateway::new(self.world, self.layout, &host, &relay);
        let drive_other = |lp| {
            host.drive(lp, start, &mut relay.port(host.channels(lp)));
            relay.sign_off();
        };
        thread::scope(|scope| match host.spawn_others(scope, drive_other) {
            Ok(()) => {
                host.drive(host.first(), start, &mut gateway);
                gateway.serve_others();
            }
            Err(cause) => gateway.fail(cause),
        });
        gateway.close()
    }
}

/// Rank 0 has the first LPs, and so the leader.
#[derive(Clone, Copy, Debug)]
struct Layout {
    ranks: u32,
    threads: u32,
}

impl Layout {
    fn rank_of(self, lp: LpId) -> u32 {
        lp.get() / self.threads
    }

    fn lps_of(self, rank: u32) -> Range<u32> {
        rank * self.threads..(rank + 1) * self.threads
    }
}
