//! Waiting that neither burns a needed core nor sleeps too long.

use std::{
    hint, thread,
    time::{Duration, Instant},
};

/// With a core for each LP, an answer usually comes sooner than a sleeping thread would wake.
const SPIN: Duration = Duration::from_micros(30);
const YIELD: Duration = Duration::from_micros(500);

/// An idle LP is stepped at least this often, so that it sees an interrupt.
pub(super) const LONGEST_WAIT: Duration = Duration::from_millis(5);

/// One wait: it spins, then offers the core to others, and then it is time to sleep.
pub(super) struct Backoff {
    started: Instant,
    spin: Duration,
}

impl Backoff {
    /// Without a core of its own, a thread that spins only keeps the others from answering.
    pub(super) fn new(has_core: bool) -> Self {
        Self { started: Instant::now(), spin: if has_core { SPIN } else { Duration::ZERO } }
    }

    /// Lets a moment pass. Once the caller should sleep instead, returns how long it has waited.
    pub(super) fn pause(&self) -> Option<Duration> {
        match self.started.elapsed() {
            waited if waited < self.spin => hint::spin_loop(),
            waited if waited < YIELD => thread::yield_now(),
            waited => return Some(waited),
        }
        None
    }
}
