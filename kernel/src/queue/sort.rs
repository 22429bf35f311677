//! Sorts one bucket in linear expected time: a counting pass, then a pass that mends what is left.
//!
//! Sorted events have the earliest last, where it can be popped.

use std::cmp::Reverse;

use super::{moving, ties::Ties, wheel::Chunk};
use crate::event::Event;

/// Up to this many events are put in order by insertion.
pub(super) const FEW: usize = 12;

#[derive(Default)]
pub(super) struct Sorter {
    places: Vec<u32>,
    ties: Ties,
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
        } else if ends_tie(chunks) || !self.distribute(chunks, start, bits, sorted) {
            self.sort_any(chunks, sorted);
        }
    }

    /// Moves the events of `chunks` into the empty `sorted`.
    pub(super) fn sort_any<T>(&mut self, chunks: &mut [Chunk<T>], sorted: &mut Vec<Event<T>>) {
        if self.ties.sort(chunks, sorted) {
            return;
        }
        let ticks = chunks.iter().flatten().map(|event| event.time().time().nanos());
        let (least, most) = ticks.fold((u64::MAX, 0), |(least, most), tick| (least.min(tick), most.max(tick)));
        if !self.distribute(chunks, least, u64::BITS - (most - least).leading_zeros(), sorted) {
            chunks.iter_mut().for_each(|chunk| sorted.append(chunk));
            by_comparison(sorted);
        }
    }

    /// Sorts events that lie within `1 << bits` ticks from `start`, by the leading bits of their distance from it.
    /// Moves nothing, and returns `false`, if most events share one place.
    #[inline(always)]
    fn distribute<T>(&mut self, chunks: &mut [Chunk<T>], start: u64, bits: u32, sorted: &mut Vec<Event<T>>) -> bool {
        let count: usize = chunks.iter().map(Vec::len).sum();
        let Ok(mut end) = u32::try_from(count) else { return false };
        let place_bits = (count.ilog2() + 2).min(bits);
        let place = |event: &Event<T>| ((event.time().time().nanos() - start) >> (bits - place_bits)) as usize;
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
            for event in moving::drain(chunk) {
                let free = &mut places[place(&event)];
                *free -= 1;
                event.write_to(&mut room[*free as usize]);
            }
        }
        // SAFETY: the places divide `0..count` among them by the counts of the first pass. The second pass saw the same
        // events with the same times, so it has written each of those indices exactly once.
        unsafe { sorted.set_len(count) };

        if crowd > FEW {
            sorted.chunk_by_mut(|a, b| place(a) == place(b)).for_each(by_comparison);
        } else {
            by_insertion(sorted, 1);
        }
        true
    }
}

/// Whether the first and the last event have the same time, which makes it likely that all have.
fn ends_tie<T>(chunks: &[Chunk<T>]) -> bool {
    let mut times = chunks.iter().flatten().map(Event::time);
    times.next() == times.next_back()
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
