//! When each of a coordinator's children is imminent: a heap in which any entry can be changed.

use warpdevs_kernel::Time;

const ARITY: usize = 4;

/// A passive child has no entry, so it costs nothing.
#[derive(Clone)]
pub(crate) struct Schedule {
    heap: Vec<(Time, u32)>,
    /// For each slot, its position in the heap plus one, or 0.
    positions: Vec<u32>,
}

impl Schedule {
    pub(crate) fn new(slots: usize) -> Self {
        Self { heap: Vec::new(), positions: vec![0; slots] }
    }

    /// The earliest time.
    #[inline]
    pub(crate) fn next(&self) -> Time {
        self.heap.first().map_or(Time::NEVER, |&(time, _)| time)
    }

    pub(crate) fn set(&mut self, slot: u32, time: Time) {
        match (self.position(slot), time) {
            (None, Time::NEVER) => {}
            (None, _) => {
                self.heap.push((time, slot));
                self.settle(self.heap.len() - 1, (time, slot));
            }
            (Some(position), Time::NEVER) => self.remove(position),
            (Some(position), _) => self.settle(position, (time, slot)),
        }
    }

    /// Removes one of the slots that are imminent at `now`.
    #[inline]
    pub(crate) fn pop(&mut self, now: Time) -> Option<u32> {
        let &(_, slot) = self.heap.first().filter(|&&(time, _)| time == now)?;
        self.remove(0);
        Some(slot)
    }

    fn position(&self, slot: u32) -> Option<usize> {
        (self.positions[slot as usize] as usize).checked_sub(1)
    }

    fn remove(&mut self, position: usize) {
        self.positions[self.heap[position].1 as usize] = 0;
        if let Some(last) = self.heap.pop().filter(|_| position < self.heap.len()) {
            self.settle(position, last);
        }
    }

    /// Moves a hole up or down until `entry` fits it. Equal times stop it at once, so ties are cheap.
    fn settle(&mut self, mut hole: usize, entry: (Time, u32)) {
        while hole > 0 && entry.0 < self.heap[(hole - 1) / ARITY].0 {
            self.put(hole, self.heap[(hole - 1) / ARITY]);
            hole = (hole - 1) / ARITY;
        }
        loop {
            let children = hole * ARITY + 1..self.heap.len().min((hole + 1) * ARITY + 1);
            match children.min_by_key(|&child| self.heap[child].0) {
                Some(child) if self.heap[child].0 < entry.0 => {
                    self.put(hole, self.heap[child]);
                    hole = child;
                }
                _ => return self.put(hole, entry),
            }
        }
    }

    fn put(&mut self, position: usize, entry: (Time, u32)) {
        self.heap[position] = entry;
        self.positions[entry.1 as usize] = position as u32 + 1;
    }
}

#[cfg(test)]
mod tests {
    use warpdevs_kernel::Random;

    use super::*;

    #[test]
    fn it_agrees_with_a_plain_array_under_random_changes() {
        let (mut schedule, mut plain) = (Schedule::new(100), [Time::NEVER; 100]);
        let (mut random, mut popped) = (Random::new(1, 0), 0);
        for _ in 0..20_000 {
            let slot = random.below(100);
            match random.below(30) {
                0..3 => {
                    if let Some(slot) = schedule.pop(schedule.next()) {
                        assert_eq!(Some(&plain[slot as usize]), plain.iter().min());
                        plain[slot as usize] = Time::NEVER;
                        popped += 1;
                    }
                }
                draw => {
                    plain[slot as usize] = if draw < 8 { Time::NEVER } else { Time::from_nanos(draw.into()) };
                    schedule.set(slot, plain[slot as usize]);
                }
            }
            assert_eq!(Some(&schedule.next()), plain.iter().min());
        }
        assert!(popped > 1000);
    }
}
