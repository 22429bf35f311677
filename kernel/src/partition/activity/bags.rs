//! The sets of objects that are busy together, and their grouping into phases.

use std::collections::HashMap;

use crate::{
    ObjectId,
    partition::{Graph, Profile, multilevel::Constraint},
};

/// The number of equal stretches that a profile is cut into, besides its cycles.
const STRETCHES: usize = 32;

/// Objects that are busy together, each once and in order, with their work.
pub(super) type Bag = Vec<(ObjectId, u64)>;

pub(super) struct Bags {
    objects: usize,
    /// The bags of the cycles, as they first came up. One that came up again has its work multiplied.
    cycles: Vec<Bag>,
    /// The bags of longer stretches. In an asynchronous model, whose cycles have one object each, only these tell.
    stretches: Vec<Bag>,
    /// The objects that the profile never saw, with their declared weights. Their time may yet come.
    idle: Bag,
}

impl Bags {
    pub(super) fn new(profile: &Profile, structure: &Graph) -> Self {
        let objects = structure.vertices().len();
        let turns = profile.turns();
        let stretches: Vec<Bag> = turns
            .chunks(stretch_length(profile))
            .map(|stretch| merge(stretch.iter().map(|turn| (turn.object, turn.work.into()))))
            .collect();
        let mut was_seen = vec![false; objects];
        turns.iter().for_each(|turn| was_seen[turn.object.index()] = true);
        let idle = structure.vertices().filter(|object| !was_seen[object.index()]);
        let idle = idle.map(|object| (object, structure.weight(object))).collect();
        Self { objects, cycles: distinct_cycles(profile), stretches, idle }
    }

    /// The bags that are worth sharing. A pair is mostly two receivers of one message, and parting them would tie
    /// together LPs that could have run apart.
    pub(super) fn shareable(&self) -> impl Iterator<Item = &Bag> {
        self.stretches.iter().chain([&self.idle]).chain(&self.cycles).filter(|bag| bag.len() > 2)
    }

    /// Sets of balance constraints worth trying: the whole run as one phase, and its cycles in `phases` groups.
    pub(super) fn groupings(&self, phases: usize) -> Vec<Vec<Constraint>> {
        let in_time: Vec<&Bag> = self.cycles.iter().collect();
        let mut groupings = vec![self.group(&in_time, 1)];
        if phases > 1 && self.cycles.len() > 1 {
            groupings.push(self.group(&in_time, phases));
            let objects_recur = self.cycles.iter().map(Vec::len).sum::<usize>() > 4 * self.objects;
            groupings.extend(objects_recur.then(|| self.group(&self.by_onset(), phases)));
        }
        groupings
    }

    /// Cuts a sequence of bags into phases of equal work.
    fn group(&self, bags: &[&Bag], phases: usize) -> Vec<Constraint> {
        let total: u64 = bags.iter().map(|bag| work(bag)).sum();
        let (mut constraints, mut before) = (vec![Constraint::new(); phases], 0);
        for bag in bags {
            constraints[(u128::from(before) * phases as u128 / u128::from(total)) as usize].extend_from_slice(bag);
            before += work(bag);
        }
        constraints.push(self.idle.clone());
        constraints.retain(|constraint| !constraint.is_empty());
        constraints
    }

    /// The cycles, ordered by when their objects first became active. When waves keep crossing a model, never twice
    /// quite alike, this puts together the cycles in which they pass the same place.
    fn by_onset(&self) -> Vec<&Bag> {
        let mut onsets = vec![None; self.objects];
        let mut cycles: Vec<(u64, &Bag)> = Vec::with_capacity(self.cycles.len());
        for (bag, number) in self.cycles.iter().zip(0..) {
            let sum: u64 = bag.iter().map(|(object, _)| *onsets[object.index()].get_or_insert(number)).sum();
            cycles.push((sum / bag.len() as u64, bag));
        }
        cycles.sort_by_key(|&(onset, _)| onset);
        cycles.into_iter().map(|(_, bag)| bag).collect()
    }
}

pub(super) fn work(bag: &Bag) -> u64 {
    bag.iter().map(|&(_, work)| work).sum()
}

/// A stretch spans several of the largest cycles, so that cutting one in two hardly shows.
fn stretch_length(profile: &Profile) -> usize {
    let largest = profile.cycles().map(|(_, turns)| turns.len()).max().unwrap_or(1);
    profile.turns().len().div_ceil(STRETCHES).max(4 * largest)
}

/// A cycle gives two bags, the imminent objects and the receivers, since theoretical speedup counts the first alone.
fn distinct_cycles(profile: &Profile) -> Vec<Bag> {
    // For each bag, its rank by first appearance and how often it came up.
    let mut seen: HashMap<Bag, (usize, u64)> = HashMap::new();
    for (_, turns) in profile.cycles() {
        for is_imminent in [true, false] {
            let turns = turns.iter().filter(|turn| turn.is_imminent == is_imminent);
            let (bag, rank) = (merge(turns.map(|turn| (turn.object, turn.work.into()))), seen.len());
            if !bag.is_empty() {
                seen.entry(bag).or_insert((rank, 0)).1 += 1;
            }
        }
    }
    let mut bags = vec![Bag::new(); seen.len()];
    for (mut bag, (rank, times)) in seen {
        bag.iter_mut().for_each(|(_, work)| *work *= times);
        bags[rank] = bag;
    }
    bags
}

fn merge(turns: impl Iterator<Item = (ObjectId, u64)>) -> Bag {
    let mut bag: Bag = turns.collect();
    bag.sort_unstable();
    bag.dedup_by(|next, kept| {
        let is_same = next.0 == kept.0;
        kept.1 += if is_same { next.1 } else { 0 };
        is_same
    });
    bag
}
