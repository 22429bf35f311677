//! Why a run fails.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::{LpId, VirtualTime, unwind::backtrace_of};

/// Why a run failed. In a cluster every process gets the error, so it holds plain data.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Error {
    /// The model failed in an event that committed.
    #[error(transparent)]
    Model(#[from] Fault),
    /// The protocol cannot run this model, or not on this many LPs.
    #[error("protocol {protocol} refuses this run: {reason}")]
    #[non_exhaustive]
    Refused {
        /// The protocol's name.
        protocol: String,
        /// Why.
        reason: String,
    },
    /// A protocol broke its contract with the kernel.
    #[error("the protocol failed on LP {lp}: {cause}")]
    #[non_exhaustive]
    Protocol {
        /// Where it was noticed.
        lp: LpId,
        /// What happened.
        cause: String,
    },
    /// Every LP waits, and no message is on its way.
    #[error("deadlock: every LP waits and no message is in transit")]
    Deadlock,
    /// The settings of the run do not fit together.
    #[error("{0}")]
    Settings(String),
    /// Messages could not be carried.
    #[error("transport: {0}")]
    Transport(String),
    /// The sink could not take the results.
    #[error("cannot write the results: {0}")]
    Sink(String),
    /// A checkpoint could not be written, read or used.
    #[error("checkpoint {}: {cause}", path.display())]
    #[non_exhaustive]
    Checkpoint {
        /// The file.
        path: PathBuf,
        /// What is wrong.
        cause: String,
    },
    /// The process is over its memory limit with nothing left to undo.
    #[error(
        "the committed state does not fit the memory limit: the process takes {:.1} MiB, and the limit is {:.1} MiB",
        mebibytes(*used),
        mebibytes(*limit)
    )]
    #[non_exhaustive]
    OutOfMemory {
        /// Resident bytes.
        used: u64,
        /// The limit in bytes.
        limit: u64,
    },
}

fn mebibytes(bytes: u64) -> f64 {
    bytes as f64 / f64::from(1 << 20)
}

/// A model's error or panic: who, when and why.
#[derive(Clone, Debug, thiserror::Error, Serialize, Deserialize)]
#[error("{name} at {}: {cause}", time.time())]
pub struct Fault {
    pub(crate) time: VirtualTime,
    /// Of faults at one virtual time, the one of least rank is reported.
    pub(crate) rank: u64,
    pub(crate) name: String,
    pub(crate) cause: String,
    #[serde(default)]
    calls: Option<Box<str>>,
}

/// The backtrace is left out, since it depends on the protocol.
impl PartialEq for Fault {
    fn eq(&self, other: &Self) -> bool {
        (self.time, self.rank, &self.name, &self.cause) == (other.time, other.rank, &other.name, &other.cause)
    }
}

impl Eq for Fault {}

impl Fault {
    /// A fault that a protocol finds in a model, such as a broken promise.
    pub fn new(time: VirtualTime, name: String, cause: String) -> Self {
        Self::ranked(time, 0, name, cause)
    }

    pub(crate) fn ranked(time: VirtualTime, rank: u64, name: String, cause: String) -> Self {
        Self { time, rank, name, cause, calls: None }
    }

    /// Looks for the panic behind it among those of this thread.
    pub(crate) fn find_backtrace(&mut self) {
        self.calls = backtrace_of(&self.cause).map(String::into_boxed_str);
    }

    /// When it happened.
    pub fn time(&self) -> VirtualTime {
        self.time
    }

    /// The object or component that failed.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What went wrong.
    pub fn cause(&self) -> &str {
        &self.cause
    }

    /// The calls that led to it, if it is a panic and `RUST_BACKTRACE` is set.
    pub fn backtrace(&self) -> Option<&str> {
        self.calls.as_deref()
    }
}
