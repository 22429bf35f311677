//! Measures the time from asking for GVT to learning it.

use std::time::Duration;

/// The estimate follows the longer rounds, since an LP that joins a round late sees only the end of it.
#[derive(Default)]
pub(super) struct RoundTrip {
    asked_at: Option<Duration>,
    last: Duration,
    estimate: Duration,
}

impl RoundTrip {
    pub(super) fn start(&mut self, now: Duration) {
        self.asked_at.get_or_insert(now);
    }

    pub(super) fn stop(&mut self, now: Duration) {
        if let Some(asked_at) = self.asked_at.take() {
            // One round in which an LP lost its core must not spoil the estimate, but two long ones are believed.
            let round = now.saturating_sub(asked_at);
            let (least, most) = (self.estimate - self.estimate / 8, 2 * self.estimate + Duration::from_micros(100));
            self.estimate = round.clamp(least, most.max(std::mem::replace(&mut self.last, round)));
        }
    }

    pub(super) fn estimate(&self) -> Duration {
        self.estimate
    }
}
