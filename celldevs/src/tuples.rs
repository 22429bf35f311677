//! The tuples of one tile.
//!
//! Arrays, queues and undo records hold nothing but `f64`. A tuple is there as a *handle*: a NaN whose payload is a
//! slot of the tile's [`Tuples`]. So a cell that holds a number pays nothing for the tuples of others.
//!
//! A tuple never changes, and a rollback leaves the slots alone. Those that nothing refers to are found by mark and sweep.

use smallvec::SmallVec;
use warpdevs_kernel::Reversible;

use crate::{
    grid::Lanes,
    value::{UNDEFINED, Value, sanitize},
    vector::{mask_of, vectorized},
};

/// The upper half of a handle. Arithmetic on numbers and on `?` never makes a NaN with these bits.
const TAG: u64 = 0x7ffc_0000;

/// The elements of a tuple, with NaN for `?`.
pub(crate) type Elements = SmallVec<[f64; 8]>;

#[inline(always)]
fn is_tuple(value: f64) -> bool {
    value.to_bits() >> 32 == TAG
}

vectorized! {
    /// The lanes that hold tuples.
    pub(crate) fn tuple_lanes(values: &Lanes) -> u64 {
        mask_of(|lane| is_tuple(values[lane]))
    }
}

pub(crate) fn handle(slot: usize) -> f64 {
    f64::from_bits(TAG << 32 | slot as u64)
}

#[inline]
pub(crate) fn slot(value: f64) -> Option<usize> {
    is_tuple(value).then_some(value.to_bits() as u32 as usize)
}

#[derive(Default)]
pub(crate) struct Tuples {
    slots: Vec<Elements>,
    free: Vec<u32>,
    /// How many tuples have been added since the last collection.
    added: usize,
    /// The slots that the last collection did not reach. An undo record from before it may still refer to them.
    unreached: Vec<u32>,
    /// How many undo records the tile has, and how many of them are from before the last collection.
    records: usize,
    older_records: usize,
}

impl Tuples {
    /// Whether the tile has ever held a tuple.
    #[inline]
    pub(crate) fn in_use(&self) -> bool {
        !self.slots.is_empty()
    }

    /// Returns the handle of the new tuple.
    #[inline]
    pub(crate) fn add(&mut self, elements: Elements) -> f64 {
        self.added += 1;
        let Some(slot) = self.free.pop() else {
            self.slots.push(elements);
            return handle(self.slots.len() - 1);
        };
        self.slots[slot as usize] = elements;
        handle(slot as usize)
    }

    /// The elements of `value`, if it is a tuple.
    #[inline]
    pub(crate) fn get(&self, value: f64) -> Option<&[f64]> {
        self.slots.get(slot(value)?).map(SmallVec::as_slice)
    }

    /// What an array holds for `value`.
    pub(crate) fn store(&mut self, value: &Value) -> f64 {
        match value {
            Value::Undefined => UNDEFINED,
            Value::Number(number) => sanitize(*number),
            Value::Tuple(elements) => self.add(elements.iter().map(|x| x.map_or(UNDEFINED, sanitize)).collect()),
        }
    }

    /// The inverse of [`store`](Self::store).
    #[inline]
    pub(crate) fn value(&self, value: f64) -> Value {
        self.get(value).map_or_else(|| Value::from(value), |elements| Value::tuple(elements.iter().copied()))
    }

    /// Whether `same` holds for two numbers, or for all elements of two tuples of one length.
    #[inline]
    pub(crate) fn matches(&self, a: f64, b: f64, same: impl Fn(f64, f64) -> bool) -> bool {
        match (self.get(a), self.get(b)) {
            (None, None) => same(a, b),
            (Some(a), Some(b)) => a.len() == b.len() && a.iter().zip(b).all(|(&a, &b)| same(a, b)),
            _ => false,
        }
    }

    /// Whether enough tuples have been added to pay for a collection that reads so many `values`.
    pub(crate) fn wants_collection(&self, values: usize) -> bool {
        self.older_records == 0 && self.added > (self.slots.len() / 2).max(values / 8)
    }

    /// Frees the tuples that no value of `roots` refers to, as soon as no undo record can bring them back.
    pub(crate) fn collect<'a>(&mut self, roots: impl Iterator<Item = &'a [f64]>) {
        let mut kept = vec![false; self.slots.len()];
        let free = self.free.iter().map(|&slot| slot as usize);
        // The unused lanes of a run may hold any bits, so a handle among the roots may lead nowhere.
        for slot in roots.flatten().filter_map(|&value| slot(value)).chain(free) {
            if let Some(kept) = kept.get_mut(slot) {
                *kept = true;
            }
        }
        self.unreached.extend((0..).zip(kept).filter_map(|(slot, kept)| (!kept).then_some(slot)));
        (self.added, self.older_records) = (0, self.records);
        self.release();
    }

    fn release(&mut self) {
        if self.older_records == 0 {
            self.free.append(&mut self.unreached);
        }
    }
}

impl Reversible for Tuples {
    fn begin(&mut self) {
        self.records += 1;
    }

    fn undo(&mut self) {
        self.records = self.records.saturating_sub(1);
        if self.records < self.older_records {
            self.added += self.unreached.len();
            self.unreached.clear();
            self.older_records = 0;
        }
    }

    fn forget(&mut self) {
        self.records = self.records.saturating_sub(1);
        self.older_records = self.older_records.saturating_sub(1);
        self.release();
    }
}

/// The clone has no undo records, like that of a journal.
impl Clone for Tuples {
    fn clone(&self) -> Self {
        let free = [&self.free[..], &self.unreached].concat();
        Self { slots: self.slots.clone(), free, added: self.added, ..Self::default() }
    }
}

#[cfg(test)]
mod tests {
    use smallvec::smallvec;

    use super::*;

    #[test]
    fn a_slot_is_used_again_only_when_no_rollback_can_need_it() {
        let mut tuples = Tuples::default();
        let [old, kept] = [1.0, 2.0].map(|element| tuples.add(smallvec![element]));
        tuples.begin();
        tuples.collect([&[kept][..]].into_iter());
        tuples.undo();
        tuples.add(smallvec![3.0]);
        assert_eq!(tuples.get(old), Some(&[1.0][..]));

        tuples.begin();
        tuples.collect([&[kept][..]].into_iter());
        tuples.add(smallvec![4.0]);
        assert_eq!(tuples.slots.len(), 4);
        tuples.forget();
        for element in [5.0, 6.0] {
            tuples.add(smallvec![element]);
        }
        assert_eq!((tuples.slots.len(), tuples.get(kept)), (4, Some(&[2.0][..])));
    }
}
