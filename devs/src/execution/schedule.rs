//! When each of a coordinator's children is imminent: a tournament tree.
//!
//! The path from a child to the root is fixed, so, unlike in a heap, removing the earliest takes no branch that depends on the times, and its loads do
//! not wait for each other.

use std::hint::select_unpredictable;

use warpdevs_kernel::Time;

use super::prefetch;

/// The earliest time in a subtree, and a slot that has it.
///
/// The time is stored as its complement, so a greater key is earlier. Zeroed memory then means "never", and the pages
/// of children that stay passive are not touched.
type Node = (u64, u32);

const ROOT: usize = 1;

#[derive(Clone)]
pub(crate) struct Schedule {
    /// The children of node `i` are `2 * i` and `2 * i + 1`. The second half holds the leaves, by slot.
    nodes: Vec<Node>,
}

impl Schedule {
    /// A schedule in which every slot is passive.
    pub(crate) fn new(slots: usize) -> Self {
        Self { nodes: vec![(0, 0); 2 * slots.next_power_of_two()] }
    }

    /// The earliest time.
    #[inline]
    pub(crate) fn next(&self) -> Time {
        Time::from_nanos(!self.nodes[ROOT].0)
    }

    pub(crate) fn get(&self, slot: u32) -> Time {
        Time::from_nanos(!self.nodes[self.leaf(slot)].0)
    }

    #[inline]
    pub(crate) fn set(&mut self, slot: u32, time: Time) {
        let (mut node, key) = (self.leaf(slot), !time.nanos());
        if key < self.nodes[node].0 {
            return self.replay(slot, key);
        }
        // An earlier time rises only as far as it wins, which is seldom far.
        while node >= ROOT && key > self.nodes[node].0 {
            self.nodes[node] = (key, slot);
            node /= 2;
        }
    }

    /// A slot that has the earliest time, unless that is [`Time::NEVER`].
    #[inline]
    pub(crate) fn first(&self) -> u32 {
        self.nodes[ROOT].1
    }

    /// Takes one of the slots that are imminent at `now` off the schedule.
    #[inline]
    pub(crate) fn pop(&mut self, now: Time) -> Option<u32> {
        let slot = (self.next() == now).then_some(self.first())?;
        self.replay(slot, !Time::NEVER.nanos());
        Some(slot)
    }

    /// Appends the slots that are imminent at `now`, in ascending order. They stay on the schedule.
    pub(crate) fn all_at(&self, now: Time, slots: &mut Vec<u32>) {
        if self.next() == now {
            self.gather(ROOT, !now.nanos(), slots);
        }
    }

    /// Starts to load the lowest nodes on a slot's path. Those above them are used often enough to stay in the cache.
    #[inline]
    pub(crate) fn prefetch(&self, slot: u32) {
        (0..5).filter_map(|level| self.nodes.get(self.leaf(slot) >> level)).for_each(prefetch);
    }

    /// Appends the slots below `node` that have this key, which `node` itself has.
    fn gather(&self, node: usize, key: u64, slots: &mut Vec<u32>) {
        match self.nodes.get(2 * node..2 * node + 2) {
            None => slots.push(self.nodes[node].1),
            Some(children) => {
                let ties = (2 * node..).zip(children).filter(|(_, child)| child.0 == key);
                ties.for_each(|(child, _)| self.gather(child, key, slots));
            }
        }
    }

    /// Plays the matches from the slot's leaf to the root again.
    fn replay(&mut self, slot: u32, key: u64) {
        let (mut node, mut winner) = (self.leaf(slot), (key, slot));
        // The mask changes no index, but it spares the checks of the bounds.
        let Some(mask) = self.nodes.len().checked_sub(1) else { return };
        let nodes = &mut self.nodes[..=mask];
        while node > ROOT {
            nodes[node & mask] = winner;
            let rival = nodes[(node ^ 1) & mask];
            let has_lost = rival.0 > winner.0;
            winner =
                (select_unpredictable(has_lost, rival.0, winner.0), select_unpredictable(has_lost, rival.1, winner.1));
            node /= 2;
        }
        nodes[ROOT] = winner;
    }

    #[inline]
    fn leaf(&self, slot: u32) -> usize {
        self.nodes.len() / 2 + slot as usize
    }
}

#[cfg(test)]
mod tests {
    use warpdevs_kernel::Random;

    use super::*;

    #[test]
    fn it_agrees_with_a_plain_array_under_random_changes() {
        let (mut random, mut ties) = (Random::new(1, 0), 0);
        for size in [1, 2, 100] {
            let (mut schedule, mut plain) = (Schedule::new(size as usize), vec![Time::NEVER; size as usize]);
            for _ in 0..10_000 {
                let (slot, draw) = (random.below(size), random.below(80));
                plain[slot as usize] = if draw < 20 { Time::NEVER } else { Time::from_nanos(draw.into()) };
                schedule.set(slot, plain[slot as usize]);

                let next = schedule.next();
                assert_eq!(Some(&next), plain.iter().min());
                if next < Time::NEVER {
                    let mut imminent = Vec::new();
                    schedule.all_at(next, &mut imminent);
                    assert_eq!(imminent, (0..size).filter(|&slot| plain[slot as usize] == next).collect::<Vec<_>>());
                    ties += usize::from(imminent.len() > 1);
                    if draw % 8 == 0 {
                        let slot = schedule.pop(next).unwrap();
                        assert_eq!(std::mem::replace(&mut plain[slot as usize], Time::NEVER), next);
                    }
                }
            }
        }
        assert!(ties > 100);
    }
}
