//! The distribution of a series of observations.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::Time;

/// How many values are gathered in the state itself before they are added to the shared bins.
const BATCH: usize = 15;

/// The distribution of the values that one object observes, for quantiles. It needs no range or width of bins.
///
/// A value is rounded to seven significant bits, so a quantile is off by less than 0.8%, and whole numbers up to 128
/// are exact. That holds for zero and for magnitudes from 10⁻³⁷ to 10³⁸.
///
/// It takes 48 bytes in the state, and 8 on the heap for each bin in use. Copies share the bins until they differ, so
/// saving a state seldom allocates.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Histogram {
    start: Time,
    /// The bins in use, in rising order.
    counted: Option<Arc<Vec<BinCount>>>,
    /// The first `waiting` of these are the bins of the latest values, which `counted` does not hold yet.
    batch: [Bin; BATCH],
    waiting: u8,
}

impl Histogram {
    /// An empty histogram that ignores what is recorded before `warm_up`. The default ignores nothing.
    pub fn after(warm_up: Time) -> Self {
        Self { start: warm_up, ..Self::default() }
    }

    /// Records a value that is observed at the time `now`.
    #[inline]
    pub fn record(&mut self, now: Time, value: f64) {
        if now < self.start {
            return;
        }
        if usize::from(self.waiting) >= BATCH {
            self.count_batch();
        }
        self.batch[usize::from(self.waiting)] = Bin::of(value);
        self.waiting += 1;
    }

    fn count_batch(&mut self) {
        let counted = Arc::make_mut(self.counted.get_or_insert_default());
        for bin in self.batch {
            match counted.binary_search_by_key(&bin, |entry| entry.bin()) {
                Ok(place) => counted[place].0 += 1,
                Err(place) => counted.insert(place, BinCount::one(bin)),
            }
        }
        self.waiting = 0;
    }

    /// Bins with their counts. A bin may come more than once.
    pub(super) fn counts(&self) -> impl Iterator<Item = (Bin, u64)> {
        let counted = self.counted.iter().flat_map(|counted| counted.iter()).map(|entry| (entry.bin(), entry.count()));
        counted.chain(self.batch.iter().take(self.waiting.into()).map(|&bin| (bin, 1)))
    }
}

/// The leading bits of a value as an `f32`, with its sign. Bins sort as their values do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Bin(i16);

impl Bin {
    /// This leaves the exponent and six bits of the fraction.
    const DROPPED_BITS: u32 = 17;

    #[inline]
    fn of(value: f64) -> Self {
        // Machines differ in the sign and the bits of a NaN, so all of them go to one bin, which sorts last.
        let magnitude = if value.is_nan() { f32::NAN } else { value.abs() as f32 };
        let rounded = ((magnitude.to_bits() + (1 << (Self::DROPPED_BITS - 1))) >> Self::DROPPED_BITS) as i16;
        Self(if value < 0.0 { -rounded } else { rounded })
    }

    /// The value to which all those in the bin are rounded.
    pub(super) fn value(self) -> f64 {
        f64::from(f32::from_bits(u32::from(self.0.unsigned_abs()) << Self::DROPPED_BITS)).copysign(self.0.into())
    }
}

/// A bin in the upper bits of a word, and its count in the lower ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
struct BinCount(i64);

impl BinCount {
    const COUNT_BITS: u32 = 48;

    fn one(bin: Bin) -> Self {
        Self(i64::from(bin.0) << Self::COUNT_BITS | 1)
    }

    fn bin(self) -> Bin {
        Bin((self.0 >> Self::COUNT_BITS) as i16)
    }

    fn count(self) -> u64 {
        self.0 as u64 & ((1 << Self::COUNT_BITS) - 1)
    }
}
