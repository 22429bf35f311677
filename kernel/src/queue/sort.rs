//! Sorts one bucket in linear expected time: a counting pass, then a pass that mends what is left.
//!
//! Sorted events have the earliest last, where it can be popped.

use std::cmp::Reverse;

use super::wheel::Chunk;
use crate::event::Event;

/// Up to this many events are put in order by insertion.
pub(super) const FEW: usize = 12;

#[derive(Default)]
pub(super) struct Sorter {
    places: Vec<u32>,
}

impl Sorter {
    /// Moves the events of `chunks`, which all lie within `1 << bits` ticks from `start`, into the empty `sorted`.
    pub(super) fn sort_bucket<T>(
        &mut self,
        chunks: &mut [Chunk<T>],
        start: u64,
        bits: u32,
        sorted: &mut Vec<Event<T>>,
    ) {
        if let [chunk] = chunks
            && chunk.len() <= FEW
        {
            sorted.append(chunk);
            by_insertion(sorted, 1);
        } else if !self.distribute(chunks, bits, |event| event.time().time().nanos() - start, sorted) {
            self.sort_any(chunks, sorted);
        }
    }

    /// Moves the events of `chunks` into the empty `sorted`.
    pub(super) fn sort_any<T>(&mut self, chunks: &mut [Chunk<T>], sorted: &mut Vec<Event<T>>) {
        let mut keys = chunks.iter().flatten().map(|event| event.id.bag());
        let Some(first) = keys.next() else { return };
        let (least, most) = keys.fold((first, first), |(least, most), key| (least.min(key), most.max(key)));
        let width = |span: u64| u64::BITS - span.leading_zeros();
        let distributed = if least.time() == most.time() {
            let start = least.target().get();
            let bits = width((most.target().get() - start).into());
            self.distribute(chunks, bits, |event| (event.id.target.get() - start).into(), sorted)
        } else {
            let start = least.time().time().nanos();
            let bits = width(most.time().time().nanos() - start);
            self.distribute(chunks, bits, |event| event.time().time().nanos() - start, sorted)
        };
        if !distributed {
            chunks.iter_mut().for_each(|chunk| sorted.append(chunk));
            by_comparison(sorted);
        }
    }

    /// Sorts by the top of a `bits`-wide `digit` that grows with the order of events and depends on their ids alone.
    /// Moves nothing, and returns `false`, if most events share one place.
    #[inline(always)]
    fn distribute<T>(
        &mut self,
        chunks: &mut [Chunk<T>],
        bits: u32,
        digit: impl Fn(&Event<T>) -> u64,
        sorted: &mut Vec<Event<T>>,
    ) -> bool {
        let count: usize = chunks.iter().map(Vec::len).sum();
        let Ok(mut end) = u32::try_from(count) else { return false };
        let place_bits = (count.ilog2() + 2).min(bits);
        let place = |event: &Event<T>| (digit(event) >> (bits - place_bits)) as usize;
        self.places.clear();
        self.places.resize(1 << place_bits, 0);
        let places = &mut self.places[..];
        chunks.iter().for_each(|chunk| chunk.iter().for_each(|event| places[place(event)] += 1));
        let crowd = places.iter().copied().fold(0, u32::max) as usize;
        if crowd > FEW && crowd > count / 2 {
            return false;
        }

        // Each place now learns where it ends. Earlier places lie further back.
        places.iter_mut().for_each(|place| (*place, end) = (end, end - *place));
        sorted.clear();
        sorted.reserve(count);
        let room = sorted.spare_capacity_mut();
        for chunk in chunks {
            for event in chunk.drain(..) {
                let free = &mut places[place(&event)];
                *free -= 1;
                room[*free as usize].write(event);
            }
        }
        // SAFETY: the places divide `0..count` among them by the counts of the first pass. The second pass saw the same
        // events with the same digits, so it has written each of those indices exactly once.
        unsafe { sorted.set_len(count) };

        if crowd > FEW {
            sorted.chunk_by_mut(|a, b| place(a) == place(b)).for_each(by_comparison);
        } else {
            by_insertion(sorted, 1);
        }
        true
    }
}

pub(super) fn by_comparison<T>(events: &mut [Event<T>]) {
    events.sort_unstable_by_key(|event| Reverse(event.id));
}

/// The events before `from` are in order.
#[inline]
pub(super) fn by_insertion<T>(events: &mut [Event<T>], from: usize) {
    let tick = |event: &Event<T>| event.time().time();
    for mut index in from..events.len() {
        while index > 0 && tick(&events[index - 1]) <= tick(&events[index]) && events[index - 1].id < events[index].id {
            events.swap(index - 1, index);
            index -= 1;
        }
    }
}
