//! Moves events from one vector to another as plain bytes.
//!
//! `Vec::pop` and `Vec::drain` give an `Option` of the event. If its message is an enum, the compiler takes that apart
//! on the stack and puts it together again, which stalls the processor for a fifth of a light event's time.

use std::{mem::MaybeUninit, ops::Deref, ptr};

/// An item that has left its vector, but still lies in that vector's memory. It leaks unless it is put somewhere.
///
/// Nothing else owns the item, and a `Moving` is consumed by moving it, so it is moved at most once.
#[must_use]
pub(super) struct Moving<'a, T>(&'a MaybeUninit<T>);

/// Takes the last item.
#[inline(always)]
pub(super) fn pop<T>(items: &mut Vec<T>) -> Option<Moving<'_, T>> {
    let last = items.len().checked_sub(1)?;
    // SAFETY: the vector gets shorter. Its last item becomes the first of its spare capacity.
    unsafe {
        items.set_len(last);
        Some(Moving(items.spare_capacity_mut().get_unchecked(0)))
    }
}

/// Takes all items, in order.
#[inline(always)]
pub(super) fn drain<T>(items: &mut Vec<T>) -> impl Iterator<Item = Moving<'_, T>> {
    let count = items.len();
    // SAFETY: the vector gets shorter. Its items become the first `count` of its spare capacity.
    unsafe { items.set_len(0) };
    items.spare_capacity_mut()[..count].iter().map(Moving)
}

impl<T> Moving<'_, T> {
    #[inline(always)]
    pub(super) fn write_to(self, place: &mut MaybeUninit<T>) {
        // SAFETY: both are valid references, and one is exclusive, so they do not overlap.
        unsafe { ptr::copy_nonoverlapping(self.0, place, 1) };
    }

    #[inline(always)]
    pub(super) fn push_to(self, items: &mut Vec<T>) {
        if items.len() == items.capacity() {
            items.reserve(1);
        }
        // SAFETY: there is room for one more item, which is written before it counts.
        unsafe {
            self.write_to(items.spare_capacity_mut().get_unchecked_mut(0));
            items.set_len(items.len() + 1);
        }
    }
}

impl<T> Deref for Moving<'_, T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        // SAFETY: it is only made from an item of a vector, which stays borrowed.
        unsafe { self.0.assume_init_ref() }
    }
}
