//! The mean of a level over simulated time.

use serde::{Deserialize, Serialize};

use crate::Time;

/// A level that holds until it is set again, such as the length of a queue, and its mean over time. It takes 32 bytes.
///
/// The level is 0 at first. The mean covers the time from the end of the warm-up to the end of the run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct TimeWeighted {
    start: Time,
    /// The time up to which `area` has been added up. It is never before `start`.
    since: Time,
    level: f64,
    /// The integral of the level over time, in ticks.
    area: f64,
}

impl TimeWeighted {
    /// A level of 0, whose mean leaves out the time before `warm_up`. The default leaves out nothing.
    pub const fn after(warm_up: Time) -> Self {
        Self { start: warm_up, since: warm_up, level: 0.0, area: 0.0 }
    }

    /// Sets the level from the time `now` on.
    #[inline]
    pub fn set(&mut self, now: Time, level: f64) {
        self.area += self.level * (now - self.since).nanos() as f64;
        self.since = self.since.max(now);
        self.level = level;
    }

    /// The level that was last set.
    pub fn level(&self) -> f64 {
        self.level
    }

    /// The integral of the level up to `end`, and the time that it covers.
    pub(super) fn integral(mut self, end: Time) -> (f64, Time) {
        self.set(end, 0.0);
        (self.area, self.since - self.start)
    }
}
