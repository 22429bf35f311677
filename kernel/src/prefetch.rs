//! A cache hint. Events visit objects at random and packets come from other cores, so each would wait for memory.

const CACHE_LINE: usize = 64;

/// Of a larger item only this much is loaded, since an event seldom touches all of it.
const MOST_BYTES: usize = 4 * CACHE_LINE;

/// Starts to load the beginning of an item.
#[inline(always)]
pub(crate) fn prefetch<T>(item: &T) {
    prefetch_line(std::ptr::from_ref(item).cast());
}

/// Starts to load every cache line of an item, whose address need not be valid.
#[inline(always)]
pub(crate) fn prefetch_whole<T>(item: *const T) {
    let (start, size) = (item.cast::<u8>(), size_of::<T>().clamp(1, MOST_BYTES));
    (0..size).step_by(CACHE_LINE).for_each(|offset| prefetch_line(start.wrapping_add(offset)));
    // The last bytes of a small item seldom lie on a line of their own.
    if size > CACHE_LINE / 2 {
        prefetch_line(start.wrapping_add(size - 1));
    }
}

/// Starts to load the cache line at an address, which need not be valid.
#[inline(always)]
pub(crate) fn prefetch_line(address: *const u8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE, and a prefetch has no effect that the program can see.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}
