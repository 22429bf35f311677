//! Sorts one bucket in linear expected time: a counting pass, then a pass that mends what is left.

use std::cmp::Reverse;

use super::wheel::Chunk;
use crate::event::Event;

/// Events with the earliest last. All are `Some`: the `Option` lets a counting sort place them in any order.
pub(super) type Sorted<T> = Vec<Option<Event<T>>>;

/// Up to this many events in one place are put in order by insertion.
const CROWD: u32 = 12;

#[derive(Default)]
pub(super) struct Sorter {
    places: Vec<u32>,
}

impl Sorter {
    /// Moves the events of `chunks`, which all lie within `1 << bits` ticks from `start`, into the empty `sorted`.
    pub(super) fn sort_bucket<T>(&mut self, chunks: &mut [Chunk<T>], start: u64, bits: u32, sorted: &mut Sorted<T>) {
        if !self.distribute(chunks, bits, |event| event.time().time().nanos() - start, sorted) {
            self.sort_any(chunks, sorted);
        }
    }

    /// Moves the events of `chunks` into the empty `sorted`.
    pub(super) fn sort_any<T>(&mut self, chunks: &mut [Chunk<T>], sorted: &mut Sorted<T>) {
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
            sorted.extend(chunks.iter_mut().flat_map(|chunk| chunk.drain(..)).map(Some));
            by_comparison(sorted);
        }
    }

    /// Sorts by the top of a `bits`-wide `digit` that grows with the order of events. Moves nothing, and returns
    /// `false`, if most events share one place.
    #[inline(always)]
    fn distribute<T>(
        &mut self,
        chunks: &mut [Chunk<T>],
        bits: u32,
        digit: impl Fn(&Event<T>) -> u64,
        sorted: &mut Sorted<T>,
    ) -> bool {
        let count: usize = chunks.iter().map(Vec::len).sum();
        let place_bits = (count.ilog2() + 2).min(bits);
        let place = |event: &Event<T>| (digit(event) >> (bits - place_bits)) as usize;
        self.places.clear();
        self.places.resize(1 << place_bits, 0);
        let places = &mut self.places[..];
        chunks.iter().for_each(|chunk| chunk.iter().for_each(|event| places[place(event)] += 1));
        let crowd = places.iter().copied().max().unwrap_or(0);
        if crowd > CROWD && crowd as usize > count / 2 {
            return false;
        }

        // Each place now learns where it ends. Earlier places lie further back.
        let mut end = count as u32;
        places.iter_mut().for_each(|place| (*place, end) = (end, end - *place));
        sorted.resize_with(count, || None);
        for chunk in chunks {
            for event in chunk.drain(..) {
                let free = &mut places[place(&event)];
                *free -= 1;
                sorted[*free as usize] = Some(event);
            }
        }
        if crowd > CROWD {
            let place = |event: &Option<Event<T>>| event.as_ref().map(place);
            sorted.chunk_by_mut(|a, b| place(a) == place(b)).for_each(by_comparison);
        } else {
            by_insertion(sorted);
        }
        true
    }
}

pub(super) fn by_comparison<T>(events: &mut [Option<Event<T>>]) {
    events.sort_unstable_by_key(|event| Reverse(event.as_ref().map(|event| event.id)));
}

fn by_insertion<T>(events: &mut [Option<Event<T>>]) {
    for mut index in 1..events.len() {
        while index > 0
            && let (Some(before), Some(event)) = (&events[index - 1], &events[index])
            && before.id < event.id
        {
            events.swap(index - 1, index);
            index -= 1;
        }
    }
}
