//! How long after their time the steps of a run were done.

use std::time::Duration;

use hdrhistogram::Histogram;

/// For each step, the time by the clock from when it was due until its records were handed over.
///
/// A step that only takes an input and records nothing has nobody waiting for it, and is left out.
#[derive(Clone, Debug)]
pub struct Lateness {
    /// Three significant digits, so a run of any length takes the same memory.
    nanos: Histogram<u64>,
    worst: Duration,
    deadline: Duration,
    missed: u64,
}

impl Lateness {
    pub(super) fn new(deadline: Duration) -> Self {
        let nanos = Histogram::new(3).expect("three digits are within the histogram's range");
        Self { nanos, worst: Duration::ZERO, deadline, missed: 0 }
    }

    pub(super) fn add(&mut self, lateness: Duration) {
        let nanos = u64::try_from(lateness.as_nanos()).unwrap_or(u64::MAX);
        if self.nanos.record(nanos).is_err() {
            self.nanos.saturating_record(nanos);
        }
        self.worst = self.worst.max(lateness);
        self.missed += u64::from(lateness > self.deadline);
    }

    /// The number of steps.
    pub fn steps(&self) -> u64 {
        self.nanos.len()
    }

    /// The lateness that this share of the steps kept to, such as 0.5 for the median. It is at most 0.1% too high.
    pub fn quantile(&self, share: f64) -> Duration {
        Duration::from_nanos(self.nanos.value_at_quantile(share)).min(self.worst)
    }

    /// The lateness of the latest step.
    pub fn worst(&self) -> Duration {
        self.worst
    }

    /// The number of steps that were later than the [deadline](super::RealTime::deadline).
    pub fn missed_deadlines(&self) -> u64 {
        self.missed
    }
}
