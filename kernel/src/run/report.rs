//! What a run came to.

use std::{fmt, time::Duration};

use serde::{Deserialize, Serialize};

use crate::{Counters, Digest, LegReport, Time};

/// The result and the figures of a run.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Report {
    /// A hash of the seed and the committed results. It is the same under every protocol, transport and partition.
    pub digest: Digest,
    /// Why the run stopped.
    pub stop_reason: StopReason,
    /// Every event up to and including this time has run.
    pub time: Time,
    /// How long the run took, with building the objects.
    pub wall_time: Duration,
    /// How long it took by the transport's clock. For a simulated transport this is a prediction.
    pub transport_time: Duration,
    /// The most memory that each process had resident, summed.
    pub peak_memory_bytes: u64,
    /// The figures of all LPs, summed.
    pub statistics: Statistics,
    /// The figures of each LP.
    pub lps: Vec<Statistics>,
    /// The model's own counts and statistics.
    pub counters: Counters,
    /// What [`Auto`](crate::Auto) chose, in order. Any other run has no legs.
    #[serde(default)]
    pub legs: Vec<LegReport>,
}

/// Why a run stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum StopReason {
    /// It reached the stop time.
    Until,
    /// No event was left.
    Exhausted,
    /// It was interrupted, and stopped at a committed time.
    Interrupted,
}

impl fmt::Display for StopReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Until => "reached the stop time",
            Self::Exhausted => "no events left",
            Self::Interrupted => "interrupted",
        })
    }
}

macro_rules! statistics {
    ($($(#[$doc:meta])* $name:ident: $type:ty,)*) => {
        /// The work of one LP, or of all. A resumed run counts from its checkpoint.
        #[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
        #[non_exhaustive]
        pub struct Statistics {
            $($(#[$doc])* pub $name: $type,)*
        }

        impl Statistics {
            pub(crate) fn merge(&mut self, other: &Self) {
                $(self.$name += other.$name;)*
            }
        }
    };
}

statistics! {
    /// Objects hosted.
    objects: u64,
    /// Events that ran and stand.
    committed_events: u64,
    /// Events that ran, undone ones too.
    processed_events: u64,
    /// Events that were undone.
    undone_events: u64,
    /// Events that an optimistic protocol ran for good, without saving, because they were safe.
    #[serde(default)]
    unsaved_events: u64,
    /// Times that an object was rolled back.
    rollbacks: u64,
    /// Anti-messages sent, to this LP's own objects too.
    anti_messages: u64,
    /// Promises sent without an event to ride on.
    null_messages: u64,
    /// Packets that are neither events nor anti-messages, with those of the kernel itself.
    #[serde(default)]
    control_messages: u64,
    /// GVT rounds taken part in.
    gvt_rounds: u64,
    /// Events sent to other LPs.
    remote_messages: u64,
    /// Objects that balancing has moved to another LP, counted at each move.
    #[serde(default)]
    moved_objects: u64,
    /// Time spent on events that stand.
    useful_seconds: f64,
    /// The share of the time spent on events that falls to undone ones.
    undone_seconds: f64,
    /// Time with no event to run, once the objects of all LPs have been built.
    waiting_seconds: f64,
    /// Time spent on sending, receiving and writing results.
    communication_seconds: f64,
}

impl Statistics {
    /// The share of processed events that committed; 1 if there were none.
    pub fn efficiency(&self) -> f64 {
        if self.processed_events == 0 { 1.0 } else { self.committed_events as f64 / self.processed_events as f64 }
    }
}
