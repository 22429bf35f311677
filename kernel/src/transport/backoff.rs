//! Waiting that neither burns a needed core nor sleeps too long.

use std::{
    hint, thread,
    time::{Duration, Instant},
};

/// With a core for each LP, an answer usually comes sooner than a sleeping thread would wake. Such an LP spins for the
/// first of these times, and sleeps only after the second, which is longer than a round trip on a slow network.
const WITH_CORE: (Duration, Duration) = (Duration::from_micros(30), Duration::from_millis(3));
/// Without a core of its own, a thread that spins only keeps the others from answering.
const WITHOUT_CORE: (Duration, Duration) = (Duration::ZERO, Duration::from_micros(500));

/// An idle LP is stepped at least this often, so that it sees an interrupt.
pub(super) const LONGEST_WAIT: Duration = Duration::from_millis(5);

/// One wait: it spins, then offers the core to others, and then it is time to sleep.
pub(super) struct Backoff {
    started: Instant,
    spin_until: Duration,
    yield_until: Duration,
}

impl Backoff {
    pub(super) fn new(has_core: bool) -> Self {
        let (spin_until, yield_until) = if has_core { WITH_CORE } else { WITHOUT_CORE };
        Self { started: Instant::now(), spin_until, yield_until }
    }

    /// Lets a moment pass. Once the caller should sleep instead, returns how long it has waited.
    pub(super) fn pause(&self) -> Option<Duration> {
        match self.started.elapsed() {
            waited if waited < self.spin_until => hint::spin_loop(),
            waited if waited < self.yield_until => thread::yield_now(),
            waited => return Some(waited),
        }
        None
    }
}
