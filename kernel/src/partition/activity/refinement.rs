//! Greedy moves across the borders, toward bags that are evenly shared.
//!
//! A bag takes as long as its most loaded part. The greatest load is no guide for single moves, since most leave it as
//! it is, so the 8-norm of the loads stands in for it. That takes only products and square roots, which give the same
//! bits on every machine.

use std::cmp::Reverse;

use super::bags::{self, Bag, Bags};
use crate::{LpId, ObjectId, partition::Graph};

/// The most loads that are tracked, over all bags and parts. Beyond it the lightest bags are left out.
const MOST_LOADS: usize = 1 << 22;

/// A pass moves a border by about one object, and refinement is not meant to redraw the parts.
const MOST_PASSES: usize = 48;

pub(super) struct Refinement<'a> {
    graph: &'a Graph,
    parts: usize,
    /// What a unit of cut costs, in units of work.
    cut_cost: f64,
    /// For each object, the bags that it is in, with its work there.
    memberships: Vec<Vec<(usize, f64)>>,
    /// For each bag, the work of each part.
    loads: Vec<f64>,
    /// For each bag, the sum of the eighth powers of its loads.
    powers: Vec<f64>,
}

impl<'a> Refinement<'a> {
    pub(super) fn new(graph: &'a Graph, bags: &Bags, parts: u32, cut_cost: f64) -> Self {
        let parts = parts as usize;
        let mut bags: Vec<&Bag> = bags.shareable().collect();
        bags.sort_by_cached_key(|bag| Reverse(bags::work(bag)));
        bags.truncate(MOST_LOADS / parts);
        let mut memberships = vec![Vec::new(); graph.vertices().len()];
        for (number, bag) in bags.iter().enumerate() {
            bag.iter().for_each(|&(object, work)| memberships[object.index()].push((number, work as f64)));
        }
        Self {
            graph,
            parts,
            cut_cost,
            memberships,
            loads: vec![0.0; bags.len() * parts],
            powers: vec![0.0; bags.len()],
        }
    }

    /// Moves objects for as long as that pays. Returns the cost of the result: the time of the bags and of the cut.
    pub(super) fn improve(&mut self, owners: &mut [LpId]) -> f64 {
        self.loads.fill(0.0);
        for (memberships, owner) in self.memberships.iter().zip(&*owners) {
            memberships.iter().for_each(|&(bag, work)| self.loads[bag * self.parts + owner.index()] += work);
        }
        (0..self.powers.len()).for_each(|bag| self.update(bag));

        let mut links = Vec::new();
        for _ in 0..MOST_PASSES {
            let mut has_moved = false;
            for object in self.graph.vertices() {
                if let Some(part) = self.better_part(object, owners, &mut links) {
                    self.shift(object, std::mem::replace(&mut owners[object.index()], part), part);
                    has_moved = true;
                }
            }
            if !has_moved {
                break;
            }
        }
        let cut = self.graph.edges().filter(|(from, to, _)| owners[from.index()] != owners[to.index()]);
        self.powers.iter().copied().map(root).sum::<f64>() + self.cut_cost * cut.map(|edge| edge.2).sum::<u64>() as f64
    }

    /// The neighbouring part that the object gains most by joining, if it gains at all. `links` is scratch.
    fn better_part(&self, object: ObjectId, owners: &[LpId], links: &mut Vec<(LpId, u64)>) -> Option<LpId> {
        let (home, mut inside) = (owners[object.index()], 0);
        links.clear();
        for &(other, weight) in self.graph.neighbours(object) {
            match owners[other.index()] {
                part if part == home => inside += weight,
                part => links.push((part, weight)),
            }
        }
        links.sort_unstable();
        // A gain below this could be rounding, and objects would go back and forth.
        let mut best = (self.cut_cost / 1024.0, None);
        for links in links.chunk_by(|a, b| a.0 == b.0) {
            let (part, outside) = (links[0].0, links.iter().map(|link| link.1).sum::<u64>());
            let gain = self.time_saved(object, home, part) + self.cut_cost * (outside as f64 - inside as f64);
            if gain > best.0 {
                best = (gain, Some(part));
            }
        }
        best.1
    }

    fn time_saved(&self, object: ObjectId, from: LpId, to: LpId) -> f64 {
        let saved = |&(bag, work): &(usize, f64)| {
            let [from, to] = [from, to].map(|part| self.loads[bag * self.parts + part.index()]);
            let others = (self.powers[bag] - power(from) - power(to)).max(0.0);
            root(self.powers[bag]) - root(others + power(from - work) + power(to + work))
        };
        self.memberships[object.index()].iter().map(saved).sum()
    }

    fn shift(&mut self, object: ObjectId, from: LpId, to: LpId) {
        for index in 0..self.memberships[object.index()].len() {
            let (bag, work) = self.memberships[object.index()][index];
            self.loads[bag * self.parts + from.index()] -= work;
            self.loads[bag * self.parts + to.index()] += work;
            self.update(bag);
        }
    }

    fn update(&mut self, bag: usize) {
        self.powers[bag] = self.loads[bag * self.parts..][..self.parts].iter().copied().map(power).sum();
    }
}

fn power(load: f64) -> f64 {
    let square = load * load;
    (square * square) * (square * square)
}

fn root(power: f64) -> f64 {
    power.sqrt().sqrt().sqrt()
}
