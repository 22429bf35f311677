//! Chooses the objects to move.
//!
//! The busiest LP gives to the idlest until one of them has the mean, and so on. What it gives is grown along links,
//! from where the two LPs touch if they do, so objects that send to each other stay together.

use std::{
    collections::{BTreeMap, VecDeque},
    time::Duration,
};

use rustc_hash::FxHashMap;

use super::TOLERANCE;
use crate::{LpId, ObjectId, Partition};

/// Objects, each with its new LP.
pub(in crate::run) type Moves = Vec<(ObjectId, LpId)>;

/// Shows the visitor each object that an object has a link to, and tells whether that object can move.
pub(in crate::run) type Neighbours<'a> = &'a (dyn Fn(ObjectId, &mut dyn FnMut(ObjectId)) -> bool + Sync);

/// Returns the moves, and how much less the busiest LP would have had to do after them.
pub(super) fn plan(partition: &Partition, costs: Vec<(ObjectId, f64)>, neighbours: Neighbours) -> (Moves, Duration) {
    let mut loads = vec![0.0; partition.lps() as usize];
    let mut movable = vec![BTreeMap::new(); loads.len()];
    for (id, cost) in costs {
        let lp = partition.owner(id).index();
        loads[lp] += cost;
        movable[lp].extend(neighbours(id, &mut |_| {}).then_some((id, cost)));
    }
    let busiest = |loads: &[f64]| loads.iter().copied().fold(0.0, f64::max);
    let (before, mean) = (busiest(&loads), loads.iter().sum::<f64>() / loads.len() as f64);
    let mut by_load: Vec<usize> = (0..loads.len()).collect();
    by_load.sort_by(|&a, &b| loads[a].total_cmp(&loads[b]));
    let mut takers: VecDeque<_> = by_load.iter().copied().filter(|&lp| loads[lp] < mean).collect();

    let mut planner = Planner { partition, neighbours, moved: FxHashMap::default() };
    for &giver in by_load.iter().rev() {
        while loads[giver] > mean * TOLERANCE
            && let Some(taker) = takers.pop_front()
        {
            let wanted = (loads[giver] - mean).min(mean - loads[taker]);
            let given = planner.give(&mut movable[giver], LpId::new(taker as u32), wanted, loads[giver] - loads[taker]);
            (loads[giver], loads[taker]) = (loads[giver] - given, loads[taker] + given);
            if loads[taker] * TOLERANCE < mean {
                takers.push_front(taker);
            }
            if given == 0.0 {
                break;
            }
        }
    }
    let (mut moves, after): (Moves, _) = (planner.moved.into_iter().collect(), busiest(&loads));
    moves.sort_unstable();
    (moves, Duration::from_secs_f64(if after * TOLERANCE < before { before - after } else { 0.0 }))
}

struct Planner<'a> {
    partition: &'a Partition,
    neighbours: Neighbours<'a>,
    moved: FxHashMap<ObjectId, LpId>,
}

impl Planner<'_> {
    /// Moves objects that cost about `wanted` in all, and less than `most`, to `taker`. Returns what they cost.
    fn give(&mut self, movable: &mut BTreeMap<ObjectId, f64>, taker: LpId, wanted: f64, most: f64) -> f64 {
        let mut frontier: VecDeque<_> = movable.keys().copied().filter(|&id| self.touches(id, taker)).collect();
        // When the links lead no further, the region starts again from the lowest id that is left.
        let mut seeds = movable.keys().copied().collect::<Vec<_>>().into_iter();
        let mut given = 0.0;
        while given < wanted
            && let Some(id) = frontier.pop_front().or_else(|| seeds.next())
        {
            if let Some(cost) = movable.get(&id).copied().filter(|cost| given + cost < most) {
                movable.remove(&id);
                self.moved.insert(id, taker);
                given += cost;
                (self.neighbours)(id, &mut |neighbour| frontier.push_back(neighbour));
            }
        }
        given
    }

    fn touches(&self, id: ObjectId, lp: LpId) -> bool {
        let owner = |id| self.moved.get(&id).copied().unwrap_or_else(|| self.partition.owner(id));
        let mut touches = false;
        (self.neighbours)(id, &mut |neighbour| touches |= owner(neighbour) == lp);
        touches
    }
}
