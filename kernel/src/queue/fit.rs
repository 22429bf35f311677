//! Fits the width of buckets to the model.

use super::sort::FEW;

/// A bucket of this size sorts within the first-level cache.
const BUCKET: u64 = 256;
/// Buckets are kept to this share of the queue, or too many events would arrive in the bucket that is running.
const SHARE: u64 = 16;
/// The number of events over which the width is judged.
const SAMPLE: u64 = 2048;

/// What the queue has seen since the width was last judged.
#[derive(Default)]
pub(super) struct Fit {
    buckets: u64,
    /// The sum of the logarithms of the gaps between buckets: a geometric mean is not misled by idle stretches.
    gap_bits: u64,
    popped_before: u64,
    tick_before: u64,
    /// The number of pushes when the queue was last rebuilt.
    paid_until: u64,
}

/// What the queue holds at the moment when its width is judged.
pub(super) struct Load {
    pub(super) pushed: u64,
    pub(super) pending: u64,
    /// The number of events that came too late for the wheel and still wait.
    pub(super) late: u64,
    pub(super) shift: u32,
    /// The time of the next event.
    pub(super) tick: u64,
}

impl Fit {
    pub(super) fn note_bucket(&mut self, gap: u64) {
        self.buckets += 1;
        self.gap_bits += u64::from(gap.max(1).ilog2());
    }

    #[inline]
    pub(super) fn is_due(&self, popped: u64) -> bool {
        popped >= self.popped_before + SAMPLE
    }

    /// The shift to rebuild the queue with, if that is worth it.
    pub(super) fn judge(&mut self, load: Load) -> Option<u32> {
        let popped = load.pushed - load.pending;
        let (buckets, gap_bits) = match self.buckets {
            0 => (1, u64::from(load.tick.abs_diff(self.tick_before).max(1).ilog2())),
            buckets => (buckets, self.gap_bits),
        };
        let size = (popped - self.popped_before) as f64 / buckets as f64;
        // A queue this short is kept in order by insertion, so it does best with all its events in one bucket.
        let wanted = if load.pending <= FEW as u64 { BUCKET } else { (load.pending / SHARE).clamp(4, BUCKET) } as f64;
        let shift = (gap_bits as f64 / buckets as f64 + (wanted / size).log2()).clamp(0.0, 62.0);
        let misfit = (shift - f64::from(load.shift)).abs() > 1.25 || load.late > 4 * BUCKET;
        // A rebuild moves every event, so as many pushes must have paid for it: the cost for each stays constant.
        let rebuild = misfit && load.pushed - self.paid_until >= load.pending;

        let paid_until = if rebuild { load.pushed } else { self.paid_until };
        *self = Self { buckets: 0, gap_bits: 0, popped_before: popped, tick_before: load.tick, paid_until };
        rebuild.then_some(shift.round() as u32)
    }
}
