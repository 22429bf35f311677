//! What a real-time run came to.

use std::{fmt, time::Duration};

use serde::Serialize;
use warpdevs_kernel::{Counters, Digest, Time};

use super::Lateness;

/// The result and the figures of a real-time run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The digest of an ordinary run with the same inputs up to [`time`](Self::time).
    pub digest: Digest,
    /// Why the run stopped.
    pub stop: Stop,
    /// Every event up to and including this time has run.
    pub time: Time,
    /// How long the run took by its clock.
    pub clock_time: Duration,
    /// The inputs that the model took.
    pub inputs: u64,
    /// How late the steps were.
    pub lateness: Lateness,
    /// The transitions, and the model's own figures.
    pub counters: Counters,
}

/// Why a real-time run stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Stop {
    /// It reached the stop time.
    Until,
    /// No event was left, and no input could come.
    Exhausted,
    /// It was interrupted.
    Interrupted,
    /// Every sender of inputs went away.
    InputsClosed,
    /// Every reader of events went away.
    OutputsClosed,
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Until => "reached the stop time",
            Self::Exhausted => "no events left",
            Self::Interrupted => "interrupted",
            Self::InputsClosed => "the input ended",
            Self::OutputsClosed => "the reader went away",
        })
    }
}
