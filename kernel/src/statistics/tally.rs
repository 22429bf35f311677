//! The moments and extremes of a series of observations.

use serde::{Deserialize, Serialize};

use crate::Time;

/// The count, mean, variance, least and greatest of the values that one object observes. It takes 48 bytes.
///
/// It is updated by Welford's method, so the variance stays accurate for values that are far from zero.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Tally {
    start: Time,
    pub(super) count: u64,
    pub(super) mean: f64,
    /// The sum of the squared deviations from the mean.
    pub(super) deviations: f64,
    pub(super) least: f64,
    pub(super) greatest: f64,
}

impl Tally {
    /// An empty tally that ignores what is recorded before `warm_up`. The default ignores nothing.
    pub const fn after(warm_up: Time) -> Self {
        Self { start: warm_up, count: 0, mean: 0.0, deviations: 0.0, least: f64::INFINITY, greatest: f64::NEG_INFINITY }
    }

    /// Records a value that is observed at the time `now`.
    #[inline]
    pub fn record(&mut self, now: Time, value: f64) {
        if now < self.start {
            return;
        }
        self.count += 1;
        let deviation = value - self.mean;
        self.mean += deviation / self.count as f64;
        self.deviations += deviation * (value - self.mean);
        // `f64::min` may return either of two zeros, which would let the digest depend on the compiler.
        self.least = if value < self.least { value } else { self.least };
        self.greatest = if value > self.greatest { value } else { self.greatest };
    }

    /// The number of values recorded since the warm-up.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// The mean of those values, if there are any.
    pub fn mean(&self) -> Option<f64> {
        (self.count > 0).then_some(self.mean)
    }
}

impl Default for Tally {
    fn default() -> Self {
        Self::after(Time::ZERO)
    }
}
