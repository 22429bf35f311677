//! The global allocator: mimalloc for small blocks, and the system's for large ones.
//!
//! A message that owns memory is freed by another thread than made it. glibc takes the maker's lock for that and sleeps
//! if it is held, which doubles the time of a small cell space on two threads; mimalloc takes none. But mimalloc grows a
//! large array by copying it and keeps the old one resident, where the system remaps it.

use std::{
    alloc::{GlobalAlloc, Layout, System},
    ptr,
};

use mimalloc::MiMalloc;

/// Few messages are as large, and few arrays that matter are smaller.
const LARGE: usize = 128 << 10;

#[global_allocator]
static ALLOCATOR: BySize = BySize;

struct BySize;

/// Calls a method of the allocator that owns the blocks of this size.
macro_rules! owner {
    ($size:expr, $($call:tt)*) => {
        if $size < LARGE { MiMalloc.$($call)* } else { System.$($call)* }
    };
}

// SAFETY: a block belongs to the allocator that its present size selects, and every call on it states that size.
unsafe impl GlobalAlloc for BySize {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are passed on.
        unsafe { owner!(layout.size(), alloc(layout)) }
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as in `alloc`.
        unsafe { owner!(layout.size(), alloc_zeroed(layout)) }
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the block is this owner's, by the invariant.
        unsafe { owner!(layout.size(), dealloc(block, layout)) }
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller promises that the new size makes a layout. A block that changes owners is copied, as far
        // as both sizes reach, to a new one that cannot overlap it.
        unsafe {
            if (layout.size() < LARGE) == (size < LARGE) {
                return owner!(size, realloc(block, layout, size));
            }
            let moved = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
            if !moved.is_null() {
                ptr::copy_nonoverlapping(block, moved, size.min(layout.size()));
                self.dealloc(block, layout);
            }
            moved
        }
    }
}

/// Gives freed memory back to the system at once, and not a second later, so that it counts against no limit.
pub(crate) fn keep_nothing() {
    /// `mi_option_purge_delay`, which the bindings do not name.
    const PURGE_DELAY: libmimalloc_sys::mi_option_t = 15;
    // SAFETY: the option exists, and any delay is valid. Another thread may go on with the old one for a while.
    unsafe { libmimalloc_sys::mi_option_set(PURGE_DELAY, 0) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_block_keeps_its_contents_as_it_changes_owners() {
        keep_nothing();
        let numbers = |count: usize| (0..count).map(|number| number as u8);
        let mut block: Vec<u8> = numbers(100).collect();
        for size in [LARGE - 1, LARGE, 3 * LARGE, LARGE - 1, 100] {
            block.reserve_exact(size.saturating_sub(block.len()));
            block.extend(numbers(size).skip(block.len()));
            block.truncate(size);
            block.shrink_to_fit();
            assert!(block.iter().copied().eq(numbers(size)));
            assert!(vec![0u8; size].iter().all(|&byte| byte == 0));
        }
    }
}
