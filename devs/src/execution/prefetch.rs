//! A cache hint. An asynchronous model visits its atomic models at random, so each visit would wait for memory.

const CACHE_LINE: usize = 64;
/// Of a larger item, only the start is loaded.
const MOST_BYTES: usize = 6 * CACHE_LINE;

/// Starts to load an item into the cache.
#[inline(always)]
pub(crate) fn prefetch<T>(item: &T) {
    let (start, size) = (std::ptr::from_ref(item).cast::<i8>(), size_of::<T>().min(MOST_BYTES));
    (0..size).step_by(CACHE_LINE).for_each(|offset| prefetch_line(start.wrapping_add(offset)));
    if size > CACHE_LINE {
        prefetch_line(start.wrapping_add(size - 1));
    }
}

#[inline(always)]
fn prefetch_line(address: *const i8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE, and a prefetch has no effect that the program can see.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address);
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}
