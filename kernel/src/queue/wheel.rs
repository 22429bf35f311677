//! The far end of the input queue: unsorted buckets in a hierarchical timing wheel (Varghese and Lauck).
//!
//! A bucket's number is a time without its low bits. An event lies on the level of the highest digit in which its
//! bucket differs from the cursor's, so it moves down at most once for each level, however the times are spread.

use std::{iter::successors, mem};

use super::moving;
use crate::{
    Time, VirtualTime,
    event::Event,
    prefetch::{prefetch, prefetch_line},
};

const DIGIT_BITS: u32 = 8;
const SLOTS: usize = 1 << DIGIT_BITS;
const CHUNK: usize = 32;

/// A fixed piece of a bucket. Chunks are reused newest first, so memory follows the events pending and stays cached.
pub(super) type Chunk<T> = Vec<Event<T>>;

pub(super) struct Wheel<T> {
    /// A bucket spans `1 << shift` ticks.
    shift: u32,
    /// The bucket that was taken last. All in the wheel are later.
    cursor: u64,
    /// The chunk that each slot is filling, level after level, grown on demand.
    open: Vec<Chunk<T>>,
    /// The chunks that each has filled. They lie apart because every push reads `open`.
    full: Vec<Vec<Chunk<T>>>,
    /// One bit for each slot. The lowest that is set marks the earliest events.
    occupied: Vec<u64>,
    spare: Vec<Chunk<T>>,
}

impl<T> Wheel<T> {
    pub(super) fn new() -> Self {
        Self { shift: 0, cursor: 0, open: Vec::new(), full: Vec::new(), occupied: Vec::new(), spare: Vec::new() }
    }

    pub(super) fn shift(&self) -> u32 {
        self.shift
    }

    /// The first tick of the bucket that was taken last.
    pub(super) fn position(&self) -> u64 {
        self.cursor << self.shift
    }

    /// Whether the bucket of that tick is still to be taken.
    #[inline(always)]
    pub(super) fn is_ahead(&self, tick: u64) -> bool {
        tick >> self.shift > self.cursor
    }

    /// A chunk with room for one event of that tick.
    #[inline(always)]
    pub(super) fn chunk_for(&mut self, tick: u64) -> &mut Chunk<T> {
        let bucket = tick >> self.shift;
        let level = ((bucket ^ self.cursor) | 1).ilog2() / DIGIT_BITS;
        let index = level as usize * SLOTS + (bucket >> (level * DIGIT_BITS)) as usize % SLOTS;
        if self.open.get(index).is_some_and(|chunk| chunk.len() < chunk.capacity()) {
            let chunk = &mut self.open[index];
            // A slot may fill so slowly that its chunk has left the cache.
            prefetch_line(chunk.as_ptr_range().end.wrapping_add(2).cast());
            chunk
        } else {
            self.open_chunk(index)
        }
    }

    /// Moves the earliest bucket into the empty `chunks`, and the cursor to it. `false` if there is none.
    pub(super) fn take_earliest(&mut self, chunks: &mut Vec<Chunk<T>>) -> bool {
        while let Some(word) = self.occupied.iter().position(|&word| word != 0) {
            let index = word * 64 + self.occupied[word].trailing_zeros() as usize;
            self.take_slot(index, chunks);
            self.cursor = self.first_bucket(index);
            if index < SLOTS {
                return true;
            }
            self.spread(chunks);
        }
        false
    }

    /// Moves every event into `chunks`.
    pub(super) fn take_all(&mut self, chunks: &mut Vec<Chunk<T>>) {
        for word in 0..self.occupied.len() {
            while self.occupied[word] != 0 {
                self.take_slot(word * 64 + self.occupied[word].trailing_zeros() as usize, chunks);
            }
        }
    }

    /// Sets the empty wheel to another bucket width, with its cursor on the bucket of `tick`.
    pub(super) fn reset(&mut self, shift: u32, tick: u64) {
        (self.shift, self.cursor) = (shift, tick >> shift);
    }

    pub(super) fn recycle(&mut self, chunk: Chunk<T>) {
        if chunk.capacity() == CHUNK {
            self.spare.push(chunk);
        }
    }

    pub(super) fn events(&self) -> impl Iterator<Item = &Event<T>> {
        self.full.iter().flatten().chain(&self.open).flatten()
    }

    /// Every event, slot after slot, with the first time of its slot.
    pub(super) fn survey(&self) -> impl Iterator<Item = (VirtualTime, &Event<T>)> {
        let slots = self.occupied.iter().enumerate().flat_map(|(word, &bits)| {
            let remaining = successors(Some(bits), |bits| Some(bits & bits.wrapping_sub(1)));
            remaining.take_while(|&bits| bits != 0).map(move |bits| word * 64 + bits.trailing_zeros() as usize)
        });
        slots.flat_map(|index| {
            let floor = VirtualTime::new(Time::from_nanos(self.first_bucket(index) << self.shift), 0);
            self.full[index].iter().flatten().chain(&self.open[index]).map(move |event| (floor, event))
        })
    }

    /// The earliest bucket whose events lie in that slot.
    fn first_bucket(&self, index: usize) -> u64 {
        let below = (index / SLOTS) as u32 * DIGIT_BITS;
        ((self.cursor >> below) & !(SLOTS as u64 - 1) | (index % SLOTS) as u64) << below
    }

    /// Puts the events of a higher slot, at whose start the cursor stands, on lower levels.
    fn spread(&mut self, chunks: &mut Vec<Chunk<T>>) {
        let mut chunks = chunks.drain(..);
        while let Some(mut chunk) = chunks.next() {
            // A high slot has waited long enough to leave the cache.
            chunks.as_slice().get(1).into_iter().for_each(|later| later.iter().step_by(2).for_each(prefetch));
            for event in moving::drain(&mut chunk) {
                let place = self.chunk_for(event.time().time().nanos());
                event.push_to(place);
            }
            self.recycle(chunk);
        }
    }

    fn take_slot(&mut self, index: usize, chunks: &mut Vec<Chunk<T>>) {
        self.occupied[index / 64] &= !(1 << (index % 64));
        let full = &mut self.full[index];
        chunks.append(full);
        chunks.push(mem::take(&mut self.open[index]));
        if full.capacity() > CHUNK {
            *full = Vec::new();
        }
    }

    #[inline(never)]
    fn open_chunk(&mut self, index: usize) -> &mut Chunk<T> {
        if index >= self.open.len() {
            let slots = (index + 1).next_multiple_of(64);
            self.open.resize_with(slots, Vec::new);
            self.full.resize_with(slots, Vec::new);
            self.occupied.resize(slots / 64, 0);
        }
        self.occupied[index / 64] |= 1 << (index % 64);
        let filled = mem::replace(&mut self.open[index], self.spare.pop().unwrap_or_else(|| Vec::with_capacity(CHUNK)));
        if !filled.is_empty() {
            self.full[index].push(filled);
        }
        &mut self.open[index]
    }
}
