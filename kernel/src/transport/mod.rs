//! How LPs are hosted, and how their messages travel.

mod backoff;
mod batch;
mod cores;
mod host;
#[cfg(feature = "mpi")]
mod mpi;
mod simulated;
mod threads;

use std::time::Duration;

pub(crate) use self::batch::Kind;
#[cfg(feature = "mpi")]
pub use self::mpi::{Mpi, World};
pub use self::{batch::Batch, simulated::Simulated, threads::Threads};
use crate::{Error, LpId, protocol::Step};

/// The least that the kernel holds for an LP with no objects.
const LP_MEMORY: u64 = 8 << 10;

/// Builds the [`Worker`] of an LP, on the thread that will step it.
pub type Start<'a, 'w> = dyn Fn(LpId) -> Box<dyn Worker + 'w> + Sync + 'a;

/// Hosts LPs and carries batches between them: reliably, and in order from each sender. No delay is promised.
pub trait Transport: Sync {
    /// The number of LPs in all processes.
    fn lps(&self) -> u32;

    /// The bytes that the LPs of this process take before any object is built, at the least. A caller can refuse a run
    /// by this, before the system runs out of memory.
    fn least_memory(&self) -> u64 {
        0
    }

    /// Starts each LP of this process and steps it until it is done.
    ///
    /// A worker that is idle is stepped again when a batch arrives for it, and also every few milliseconds, so that it
    /// sees an interrupt. A batch for a worker that is done is dropped.
    fn run(&self, start: &Start<'_, '_>) -> Result<(), Error>;
}

/// An LP with its protocol, as a transport sees it.
pub trait Worker {
    /// Receives, works a little and sends. It never blocks on another LP and never panics.
    fn step(&mut self, endpoint: &mut dyn Endpoint) -> Step;
}

/// One LP's end of a transport. No method blocks.
pub trait Endpoint {
    /// Sends a batch to another LP.
    fn send(&mut self, to: LpId, batch: Batch);

    /// The next batch that has arrived.
    fn receive(&mut self) -> Option<Batch>;

    /// The time since some start. The kernel paces itself by this clock alone.
    fn now(&self) -> Duration;

    /// Whether too much waits to be sent. The LP then runs no events, but goes on receiving.
    fn is_congested(&self) -> bool {
        false
    }

    /// Hears that the LP has just run so many events. A simulated transport advances its clock by them.
    fn account(&mut self, _events: u64) {}
}

impl<T: Transport + ?Sized> Transport for &T {
    fn lps(&self) -> u32 {
        (**self).lps()
    }

    fn least_memory(&self) -> u64 {
        (**self).least_memory()
    }

    fn run(&self, start: &Start<'_, '_>) -> Result<(), Error> {
        (**self).run(start)
    }
}
