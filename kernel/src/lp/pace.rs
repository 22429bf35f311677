//! How long a bag takes on this LP. Protocols size their steps by it, so none needs tuning to a model.

use std::time::Duration;

pub(crate) struct Pace {
    nanos_per_bag: f64,
    /// Bags run since the last measurement.
    bags: usize,
}

impl Pace {
    /// Starts slow, in case bags are.
    pub(super) fn new() -> Self {
        Self { nanos_per_bag: 20_000.0, bags: 0 }
    }

    pub(super) fn bags_in(&self, span: Duration) -> usize {
        ((span.as_nanos() as u64 as f64 / self.nanos_per_bag) as usize).max(1)
    }

    pub(super) fn time_of(&self, bags: usize) -> Duration {
        Duration::from_nanos((self.nanos_per_bag * bags as f64) as u64)
    }

    #[inline]
    pub(crate) fn count(&mut self, bags: usize) {
        self.bags += bags;
    }

    /// The bags counted since the last call took this long.
    pub(crate) fn measure(&mut self, elapsed: Duration) {
        if self.bags > 0 {
            // One step that lost its core must not spoil the estimate.
            let sample = (elapsed.as_nanos() as u64 as f64 / self.bags as f64).clamp(1.0, 4.0 * self.nanos_per_bag);
            self.nanos_per_bag += (sample - self.nanos_per_bag) / 4.0;
            self.bags = 0;
        }
    }
}
