//! What LPs send each other: the protocol's packets, and the kernel's own notes and orders.

use serde::{Deserialize, Serialize};

use crate::{
    Counters, Digest, Error, Records, Report, Statistics, Time, VirtualTime,
    lp::{Announcement, Shape},
    output::Emission,
};

#[derive(Clone, Serialize, Deserialize)]
pub(super) enum Mail<P, O> {
    Packets(P),
    /// The sender's protocol is done, and all its packets are ahead of this.
    Drained,
    Announcement(Announcement),
    Note(Note<O>),
    Order(Order),
}

/// From an LP to the leader.
#[derive(Clone, Serialize, Deserialize)]
pub(super) enum Note<O> {
    /// With these, all its emissions before `frontier` have been sent.
    Committed {
        frontier: VirtualTime,
        emissions: Vec<Emission<O>>,
        events: u64,
    },
    Interrupted,
    /// It has stopped its protocol, having committed nothing after this time.
    Paused(Time),
    /// Its stretch is over and no packet for it is in transit.
    Halted {
        next: VirtualTime,
        latest: Time,
        shape: Shape,
    },
    Saved(Records),
    Finished(Box<Summary>),
    Failed(Box<Error>),
}

/// An LP's share of the report.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Summary {
    pub(super) digest: Digest,
    pub(super) statistics: Statistics,
    pub(super) counters: Counters,
    /// Given by one LP of each process.
    pub(super) peak_memory_bytes: u64,
}

/// From the leader to every LP.
#[derive(Clone, Serialize, Deserialize)]
pub(super) enum Order {
    /// Start the protocol, to run up to this end.
    Run(VirtualTime, Shape),
    Pause,
    /// Go on after a pause, to this earlier end.
    EndAt(VirtualTime),
    Save,
    /// Finalize the objects at the end of this time.
    Finish(Time),
    /// The run is over.
    Exit(Box<Result<Report, Error>>),
}
