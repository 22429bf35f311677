//! Vector instructions, chosen at run time.

use std::hint::select_unpredictable;

use crate::grid::LANES;

/// Compiles functions for AVX-512, for AVX2 and for any processor, and calls the best that the machine has.
///
/// The versions give the same bits: Rust neither reorders floating-point operations nor fuses them unasked.
macro_rules! vectorized {
    ($($function:item)*) => {$(
        #[multiversion::multiversion(targets(
            "x86_64+avx512f+avx512dq+avx512vl+avx512bw+fma+bmi1+bmi2+popcnt",
            "x86_64+avx2+fma+bmi1+bmi2+popcnt",
        ))]
        $function
    )*};
}

pub(crate) use vectorized;

/// The bit of each lane in a mask. Loops that read it from this table vectorize better than loops that shift.
static BITS: [u64; LANES] = {
    let mut bits = [1; LANES];
    let mut lane = 0;
    while lane < LANES {
        bits[lane] <<= lane;
        lane += 1;
    }
    bits
};

/// The lanes for which `holds`, in a form that compilers turn into vector comparisons.
#[inline(always)]
pub(crate) fn mask_of(holds: impl Fn(usize) -> bool) -> u64 {
    let mut mask = 0;
    for (lane, bit) in BITS.iter().enumerate() {
        mask |= u64::from(holds(lane)).wrapping_neg() & bit;
    }
    mask
}

/// `set` if `mask` has the bit of `lane`, and else `clear`, in a form that compilers turn into vector blends.
#[inline(always)]
pub(crate) fn blend<T>(mask: u64, lane: usize, set: T, clear: T) -> T {
    select_unpredictable(mask & BITS[lane] != 0, set, clear)
}
