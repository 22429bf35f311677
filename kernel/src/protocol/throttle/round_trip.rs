//! Measures the time from asking for GVT to learning it.

use std::time::Duration;

#[derive(Default)]
pub(super) struct RoundTrip {
    asked_at: Option<Duration>,
    mean: Duration,
}

impl RoundTrip {
    pub(super) fn start(&mut self, now: Duration) {
        self.asked_at.get_or_insert(now);
    }

    pub(super) fn stop(&mut self, now: Duration) {
        if let Some(asked_at) = self.asked_at.take() {
            // One round in which an LP lost its core must not spoil the estimate.
            let sample = now.saturating_sub(asked_at).min(4 * self.mean + Duration::from_micros(500));
            self.mean = (self.mean + sample) / 2;
        }
    }

    pub(super) fn mean(&self) -> Duration {
        self.mean
    }
}
