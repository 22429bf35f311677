//! The far end of the input queue: unsorted buckets in a hierarchical timing wheel (Varghese and Lauck).
//!
//! A bucket's number is a time without its low bits. An event lies on the level of the highest digit in which its
//! bucket differs from the cursor's, so it moves down at most once for each level, however the times are spread.

use std::mem;

use crate::event::Event;

const DIGIT_BITS: u32 = 9;
const SLOTS: usize = 1 << DIGIT_BITS;
const CHUNK: usize = 32;

/// A fixed piece of a bucket. Chunks are reused newest first, so memory follows the events pending and stays cached.
pub(super) type Chunk<T> = Vec<Event<T>>;

struct Slot<T> {
    open: Chunk<T>,
    full: Vec<Chunk<T>>,
}

pub(super) struct Wheel<T> {
    /// A bucket spans `1 << shift` ticks.
    shift: u32,
    /// The bucket that was taken last. All in the wheel are later.
    cursor: u64,
    /// Level after level, grown on demand.
    slots: Vec<Slot<T>>,
    /// One bit for each slot. The lowest that is set marks the earliest events.
    occupied: Vec<u64>,
    spare: Vec<Chunk<T>>,
}

impl<T> Wheel<T> {
    pub(super) fn new() -> Self {
        Self { shift: 0, cursor: 0, slots: Vec::new(), occupied: Vec::new(), spare: Vec::new() }
    }

    pub(super) fn shift(&self) -> u32 {
        self.shift
    }

    /// The first tick of the bucket that was taken last.
    pub(super) fn position(&self) -> u64 {
        self.cursor << self.shift
    }

    /// Whether the event's bucket is still to be taken.
    #[inline(always)]
    pub(super) fn is_ahead(&self, event: &Event<T>) -> bool {
        self.bucket(event) > self.cursor
    }

    #[inline(always)]
    pub(super) fn push(&mut self, event: Event<T>) {
        let bucket = self.bucket(&event);
        let level = ((bucket ^ self.cursor) | 1).ilog2() / DIGIT_BITS;
        let index = level as usize * SLOTS + (bucket >> (level * DIGIT_BITS)) as usize % SLOTS;
        match self.slots.get_mut(index) {
            Some(slot) if slot.open.len() < slot.open.capacity() => slot.open.push(event),
            _ => self.open_chunk(index).push(event),
        }
    }

    /// Moves the earliest bucket into the empty `chunks`, and the cursor to it. `false` if there is none.
    pub(super) fn take_earliest(&mut self, chunks: &mut Vec<Chunk<T>>) -> bool {
        while let Some(word) = self.occupied.iter().position(|&word| word != 0) {
            let index = word * 64 + self.occupied[word].trailing_zeros() as usize;
            self.take_slot(index, chunks);
            let below = (index / SLOTS) as u32 * DIGIT_BITS;
            self.cursor = ((self.cursor >> below) & !(SLOTS as u64 - 1) | (index % SLOTS) as u64) << below;
            if below == 0 {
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
        self.slots.iter().flat_map(|slot| slot.full.iter().flatten().chain(&slot.open))
    }

    #[inline(always)]
    fn bucket(&self, event: &Event<T>) -> u64 {
        event.time().time().nanos() >> self.shift
    }

    /// Puts the events of a higher slot, at whose start the cursor stands, on lower levels.
    fn spread(&mut self, chunks: &mut Vec<Chunk<T>>) {
        for mut chunk in chunks.drain(..) {
            chunk.drain(..).for_each(|event| self.push(event));
            self.recycle(chunk);
        }
    }

    fn take_slot(&mut self, index: usize, chunks: &mut Vec<Chunk<T>>) {
        self.occupied[index / 64] &= !(1 << (index % 64));
        let slot = &mut self.slots[index];
        chunks.append(&mut slot.full);
        chunks.push(mem::take(&mut slot.open));
        if slot.full.capacity() > CHUNK {
            slot.full = Vec::new();
        }
    }

    #[inline(never)]
    fn open_chunk(&mut self, index: usize) -> &mut Chunk<T> {
        if index >= self.slots.len() {
            let slots = (index + 1).next_multiple_of(64);
            self.slots.resize_with(slots, || Slot { open: Vec::new(), full: Vec::new() });
            self.occupied.resize(slots / 64, 0);
        }
        self.occupied[index / 64] |= 1 << (index % 64);
        let slot = &mut self.slots[index];
        let filled = mem::replace(&mut slot.open, self.spare.pop().unwrap_or_else(|| Vec::with_capacity(CHUNK)));
        if !filled.is_empty() {
            slot.full.push(filled);
        }
        &mut slot.open
    }
}
