//! Sorts a burst of events that all have one virtual time: a radix sort by target, least significant digit first.
//!
//! It takes no branch that depends on an event, and moves each event once. It is also stable, and the objects of an LP
//! run in the order of their ids, so the events for one target mostly come out in the order of their senders already.

use std::mem;

use super::{moving, sort::by_comparison, wheel::Chunk};
use crate::event::Event;

const DIGIT_BITS: u32 = 8;

/// The buffers of the sort.
#[derive(Default)]
pub(super) struct Ties {
    /// For each event, its number in the upper half and its target in the lower.
    keys: Vec<u64>,
    spare: Vec<u64>,
    /// For each event, by its number, its place among the sorted events.
    places: Vec<u32>,
}

impl Ties {
    /// Moves the events of `chunks` into the empty `sorted`, the earliest last.
    /// Moves nothing, and returns `false`, unless all have one virtual time.
    pub(super) fn sort<T>(&mut self, chunks: &mut [Chunk<T>], sorted: &mut Vec<Event<T>>) -> bool {
        let Some(first) = chunks.iter().flatten().next().map(|event| event.id) else { return true };
        let (mut ticks, mut rounds, mut targets) = (0, 0, 0);
        self.keys.clear();
        for chunk in &*chunks {
            self.keys.extend(chunk.iter().zip(self.keys.len() as u64..).map(|(Event { id, .. }, number)| {
                ticks |= id.time.time().nanos() ^ first.time.time().nanos();
                rounds |= id.time.round() ^ first.time.round();
                targets |= id.target.get() ^ first.target.get();
                number << 32 | u64::from(id.target.get())
            }));
        }
        let count = self.keys.len();
        if ticks != 0 || rounds != 0 || u32::try_from(count).is_err() {
            return false;
        }
        self.find_places(u32::BITS - targets.leading_zeros());

        sorted.clear();
        sorted.reserve(count);
        let (room, mut places) = (sorted.spare_capacity_mut(), &self.places[..]);
        for chunk in chunks {
            let own = places.split_off(..chunk.len()).expect("every event has a place");
            moving::drain(chunk).zip(own).for_each(|(event, &place)| event.write_to(&mut room[place as usize]));
        }
        // SAFETY: the places are a permutation of `0..count`, so each of those indices has been written exactly once.
        unsafe { sorted.set_len(count) };
        mend(sorted);
        true
    }

    /// Gives each key a place of its own, by the low `bits` of its target. The least target, and of equal ones the
    /// first, gets the last place.
    fn find_places(&mut self, bits: u32) {
        let count = self.keys.len();
        let last_shift = bits.saturating_sub(1) / DIGIT_BITS * DIGIT_BITS;
        self.spare.resize(count, 0);
        for shift in (0..last_shift).step_by(DIGIT_BITS as usize) {
            let spare = &mut self.spare[..];
            rank(&self.keys, shift, |key, rank| spare[rank as usize] = key);
            mem::swap(&mut self.keys, &mut self.spare);
        }
        self.places.resize(count, 0);
        let places = &mut self.places[..];
        rank(&self.keys, last_shift, |key, rank| places[(key >> 32) as usize] = count as u32 - 1 - rank);
    }
}

/// One pass of a counting sort: gives `put` each key with its rank by the digit at `shift`.
#[inline(always)]
fn rank(keys: &[u64], shift: u32, mut put: impl FnMut(u64, u32)) {
    let digit = |key: u64| usize::from((key >> shift) as u8);
    let (mut ranks, mut total) = ([0u32; 1 << DIGIT_BITS], 0);
    keys.iter().for_each(|&key| ranks[digit(key)] += 1);
    ranks.iter_mut().for_each(|rank| total += mem::replace(rank, total));
    for &key in keys {
        let rank = &mut ranks[digit(key)];
        put(key, mem::replace(rank, *rank + 1));
    }
}

/// Sorts the bags whose events did not come in their order, such as those with an event from another LP.
fn mend<T>(sorted: &mut [Event<T>]) {
    let key = |Event { id, .. }: &Event<T>| {
        u128::from(u64::from(id.target.get()) << 32 | u64::from(id.sender.get())) << 64 | u128::from(id.sequence)
    };
    let mut done = 0;
    loop {
        // No key is as great as this, since no object has the greatest id.
        let mut later = u128::MAX;
        let is_misplaced = |event| mem::replace(&mut later, key(event)) <= later;
        let Some(offset) = sorted[done..].iter().position(is_misplaced) else { return };
        let (before, after) = sorted.split_at(done + offset);
        let in_bag = |event: &&Event<T>| event.id.target == after[0].id.target;
        let start = before.len() - before.iter().rev().take_while(in_bag).count();
        done = before.len() + after.iter().take_while(in_bag).count();
        by_comparison(&mut sorted[start..done]);
    }
}
