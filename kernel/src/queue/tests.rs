use std::collections::BTreeSet;

use super::*;
use crate::{Random, Time, VirtualTime, event::EventId};

/// Holds `population` events for a while, and compares every bag with a sorted set's. Returns the last bucket width.
fn hold(population: u64, mut next: impl FnMut(VirtualTime, &mut Random) -> VirtualTime) -> u32 {
    let (mut queue, mut oracle, mut random) = (InputQueue::new(), BTreeSet::new(), Random::new(1, population));
    let (mut now, mut sequence, mut bag) = (VirtualTime::ZERO, 0, Vec::new());
    while sequence < 60_000 || !oracle.is_empty() {
        while sequence < 60_000 && (oracle.len() as u64) < population {
            let [target, sender] = [(); 2].map(|()| ObjectId::new(random.below(population as u32)));
            let id = EventId { time: next(now, &mut random), target, sender, sequence, incarnation: 0 };
            sequence += 1;
            oracle.insert(id);
            queue.push(Event { id, message: sequence });
            if sequence % 20_000 == 0 {
                queue.retain(|event| event.id.sequence % 3 != 0);
                oracle.retain(|id| id.sequence % 3 != 0);
            }
        }
        let key = queue.next_bag();
        queue.pop_bag(key, &mut bag);
        let expected: Vec<_> = oracle.iter().copied().take_while(|id| id.bag() <= key).collect();
        assert_eq!(bag.drain(..).map(|event| event.id).collect::<Vec<_>>(), expected);
        expected.iter().for_each(|id| assert!(oracle.remove(id)));
        assert_eq!(queue.len(), oracle.len());
        now = key.time();
    }
    assert_eq!(queue.next_bag(), BagKey::NONE);
    queue.wheel.shift()
}

#[test]
fn buckets_fit_themselves_to_the_rate_of_events() {
    let shift_at = |mean: f64| hold(4096, |now, random| now.after(Time::from_secs_f64(mean * random.exponential())));
    assert!(shift_at(1000.0) > shift_at(0.001) + 12);
}

#[test]
fn bags_are_whole_when_all_events_share_one_time() {
    for population in [3, 100, 5000] {
        hold(population, |now, _| now.after(Time::ZERO));
        hold(population, |now, _| now.after(Time::from_secs(1)));
    }
}

#[test]
fn a_burst_is_sorted_whatever_the_width_of_its_targets() {
    for targets in [1, 200, 70_000, u32::MAX] {
        let (mut queue, mut random, mut popped) = (InputQueue::new(), Random::new(2, 0), Vec::new());
        let mut ids: Vec<_> = (0..3000)
            .map(|sequence| {
                let [target, sender] = [targets, 5].map(|count| ObjectId::new(random.below(count)));
                EventId { time: VirtualTime::new(Time::from_secs(1), 0), target, sender, sequence, incarnation: 0 }
            })
            .collect();
        ids.iter().for_each(|&id| queue.push(Event { id, message: () }));
        while queue.len() > 0 {
            let bag = queue.next_bag();
            queue.pop_bag(bag, &mut popped);
        }
        ids.sort_unstable();
        assert!(popped.iter().map(Event::id).eq(ids));
    }
}

#[test]
fn order_holds_for_delays_from_nanoseconds_to_hours() {
    for population in [3, 100, 5000] {
        hold(population, |now, random| now.after(Time::from_nanos((1 << random.below(44)) - 1)));
    }
}

#[test]
fn order_holds_for_stragglers_and_for_the_ends_of_time() {
    hold(2000, |now, random| {
        let past = now.time() - Time::from_millis(random.below(100).into());
        VirtualTime::new(past + Time::from_millis(random.below(300).into()), random.below(3))
    });
    hold(500, |_, random| VirtualTime::new(Time::from_nanos((u64::MAX - 1) >> random.below(64)), 0));
}
