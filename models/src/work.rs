//! Real time spent on purpose, to give a benchmark's events a cost.

use std::hint::black_box;

/// A chain of dependent multiplications: four cycles a link, which is about a nanosecond.
#[inline]
pub(crate) fn spend(nanos: u64) {
    if nanos > 0 {
        black_box((0..nanos).fold(black_box(3u64), |value, link| value.wrapping_mul(value) ^ link));
    }
}
