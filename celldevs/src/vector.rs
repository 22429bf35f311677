//! Vector instructions, chosen at run time.

use crate::grid::LANES;

/// Compiles functions for AVX-512, for AVX2 and for any processor, and calls the best that the machine has.
///
/// The versions give the same bits: Rust neither reorders floating-point operations nor fuses them.
macro_rules! vectorized {
    ($($function:item)*) => {$(
        #[multiversion::multiversion(targets(
            "x86_64+avx512f+avx512dq+avx512vl+avx512bw+bmi1+bmi2+popcnt",
            "x86_64+avx2+bmi1+bmi2+popcnt",
        ))]
        $function
    )*};
}

pub(crate) use vectorized;

/// The lanes for which `holds`, in a form that compilers turn into vector comparisons.
#[inline(always)]
pub(crate) fn mask_of(holds: impl Fn(usize) -> bool) -> u64 {
    let mut mask = 0;
    for lane in 0..LANES {
        mask |= u64::from(holds(lane)) << lane;
    }
    mask
}
