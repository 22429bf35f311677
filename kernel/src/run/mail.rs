//! The kernel's own messages between LPs.

use serde::{Deserialize, Serialize};

use super::balance::{Load, Moves, Weighing};
use crate::{
    Counters, Digest, Error, LpId, Records, Report, Statistics, Time, VirtualTime,
    lp::{Announcement, Shape},
};

#[derive(Clone, Serialize, Deserialize)]
pub(super) enum Mail {
    Announcement(Announcement),
    /// Objects that move here from another process.
    Migrants(Records),
    Progress(Progress),
    Note(Note),
    Order(Order),
    /// The parent has passed on a chunk of checkpoint records, and has room for another.
    Credit,
}

/// How far an LP, or a subtree of LPs, has come. All its emissions before the frontier have been sent ahead of this.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Progress {
    pub(super) frontier: VirtualTime,
    /// The events that have run, and how many of those have been undone.
    pub(super) processed: u64,
    pub(super) undone: u64,
    pub(super) load: Load,
}

impl Progress {
    pub(super) const NONE: Self = Self { frontier: VirtualTime::ZERO, processed: 0, undone: 0, load: Load::NONE };

    pub(super) fn combine(self, other: Self) -> Self {
        Self {
            frontier: self.frontier.min(other.frontier),
            processed: self.processed.saturating_add(other.processed),
            undone: self.undone.saturating_add(other.undone),
            load: self.load.combine(other.load),
        }
    }
}

/// A message up the tree to the leader. The first three kinds speak for any LP of a subtree, and the others for all.
#[derive(Clone, Serialize, Deserialize)]
pub(super) enum Note {
    Interrupted,
    CheckpointWanted,
    Failed(Box<Error>),
    /// The protocol is paused, and has committed nothing after this time.
    Paused(Time),
    Halted(Halt),
    /// All the records for the checkpoint have been written or sent.
    Saved,
    Weighed(Vec<Weighing>),
    Finished(Box<Summary>),
}

/// The state of LPs whose stretch is over. They send no more packets, but some may still be on their way to them.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Halt {
    /// The batches that they have sent, less those that they have received. Once this is zero over all LPs, each LP had
    /// received everything when it answered, so the other fields are final.
    pub(super) in_transit: i64,
    /// The time of the earliest pending event.
    pub(super) next: VirtualTime,
    /// The time of the latest event that has run.
    pub(super) latest: Time,
    pub(super) shape: Shape,
}

impl Halt {
    pub(super) fn combine(mut self, other: Self) -> Self {
        self.in_transit = self.in_transit.wrapping_add(other.in_transit);
        (self.next, self.latest) = (self.next.min(other.next), self.latest.max(other.latest));
        self.shape.merge(&other.shape);
        self
    }
}

/// Some LPs' share of the report.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Summary {
    pub(super) digest: Digest,
    pub(super) lps: Vec<(LpId, Statistics)>,
    pub(super) counters: Counters,
    /// One LP of each process gives the figure of that process.
    pub(super) peak_memory_bytes: u64,
}

impl Summary {
    pub(super) fn combine(mut self, other: Self) -> Self {
        self.digest.merge(other.digest);
        self.counters.merge(&other.counters);
        self.peak_memory_bytes = self.peak_memory_bytes.saturating_add(other.peak_memory_bytes);
        self.lps.extend(other.lps);
        self
    }
}

/// A message down the tree, from the leader to every LP.
#[derive(Clone, Serialize, Deserialize)]
pub(super) enum Order {
    /// Start the protocol, to run up to this end.
    Run(VirtualTime, Shape),
    Pause,
    /// Go on after a pause, to this earlier end.
    EndAt(VirtualTime),
    /// Packets were still in transit: take in those that have arrived, and answer with a [`Halt`] again.
    Recount,
    Save,
    /// Say what each object has cost since the last such order.
    Weigh,
    /// Send objects to their new LPs, and answer with a [`Halt`]. The moves of a run are numbered from 1.
    Move(u32, Moves),
    /// All objects have arrived: take them in, announce the new channels, and answer with a [`Halt`].
    Settle,
    /// Leave the state at the end of this time to the next leg.
    HandOver(Time),
    /// Finalize the objects at the end of this time.
    Finish(Time),
    /// The run is over. The outcome has figures for every LP, so it is left out within a process, whose LPs share it.
    Exit(Option<Box<Result<Report, Error>>>),
}
