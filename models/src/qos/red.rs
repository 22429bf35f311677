//! Random Early Detection (Floyd and Jacobson), as the paper has it: on the present length of the queue.

use serde::{Deserialize, Serialize};
use warpdevs_celldevs::Value;

use super::amounts;

/// The paper's QmT and QMT, in queued packets. Invariant: `0 <= min <= max <= CAPACITY`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Thresholds {
    min: f64,
    max: f64,
}

impl Thresholds {
    /// A short queue, and so little delay.
    pub(super) const NARROW: Self = Self { min: 8.0, max: 24.0 };
    /// The packets that the shaper has room for.
    pub(super) const CAPACITY: f64 = 65_536.0;

    /// Reads the thresholds from `[min, max]`.
    pub(super) fn read(value: &Value) -> Option<Self> {
        let [min, max] = amounts(value)?;
        (min <= max && max <= Self::CAPACITY).then_some(Self { min, max })
    }

    pub(super) fn value(self) -> Value {
        Value::tuple([self.min, self.max])
    }

    pub(super) const fn times(self, factor: f64) -> Self {
        Self { min: self.min * factor, max: self.max * factor }
    }

    /// It rises in a line from 0 at the lower threshold to 1 at the upper.
    pub(super) fn drop_probability(self, queued: usize) -> f64 {
        match queued as f64 {
            queued if queued >= self.max => 1.0,
            queued if queued <= self.min => 0.0,
            queued => (queued - self.min) / (self.max - self.min),
        }
    }
}
