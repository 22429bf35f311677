//! The processes that work on one command.

use warpdevs_kernel::transport::{Threads, Transport};

use crate::failure::Failure;

/// This process, alone.
pub(crate) struct Cluster;

impl Cluster {
    /// `is_asked_for` says whether the command line has `--transport mpi`.
    pub(crate) fn join(is_asked_for: bool) -> Result<Self, Failure> {
        if is_asked_for {
            return Err(Failure::usage("this build has no MPI; build it with `--features mpi`"));
        }
        Ok(Self)
    }

    /// Whether the LPs are MPI's ranks, or threads within them.
    pub(crate) fn is_mpi(&self) -> bool {
        false
    }

    pub(crate) fn ranks(&self) -> u32 {
        1
    }

    /// Whether this is the one process that prints and writes.
    pub(crate) fn is_leader(&self) -> bool {
        true
    }

    /// Fails in every process if it failed in any. All must call it at the same point.
    pub(crate) fn agree<T>(&self, outcome: Result<T, Failure>) -> Result<T, Failure> {
        outcome
    }

    /// Refuses to go on unless every process has loaded the model with this identity.
    pub(crate) fn check_same(&self, _identity: &str) -> Result<(), Failure> {
        Ok(())
    }

    /// A transport with that many LPs in each process.
    pub(crate) fn transport(&self, threads: u32) -> Box<dyn Transport + '_> {
        Box::new(Threads::new(threads))
    }
}
