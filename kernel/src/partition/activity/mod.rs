//! Partitions that follow a model's activity: the cure that Herbez, Ramat and Quesnel leave as future work.
//!
//! A profile becomes *bags*, sets of objects that are busy together. METIS balances a few *phases* made of them, which
//! gives the parts their shape. Moving single objects across the borders then evens out the bags themselves.

mod bags;
mod refinement;

use self::{bags::Bags, refinement::Refinement};
use super::{Graph, Profile, multilevel};
use crate::{Error, LpId};

/// With more balance constraints than this, METIS gets slower and no better.
const MOST_PHASES: usize = 16;

/// A link that carried a message counts this many times as much as one that might.
const MESSAGE_WEIGHT: u64 = 8;

/// What a remote message costs, in turns of mean work.
const MESSAGE_COST: f64 = 0.1;

/// The part of each object.
pub(super) fn partition(structure: &Graph, profile: &Profile, parts: u32, seed: u64) -> Result<Vec<LpId>, Error> {
    let messages = profile.messages().map(|(from, to, count)| (from, to, count * MESSAGE_WEIGHT));
    let links = structure.edges().map(|(from, to, _)| (from, to, 1));
    let graph =
        Graph::new(structure.vertices().map(|vertex| structure.weight(vertex)).collect(), messages.chain(links));

    let bags = Bags::new(profile, structure);
    let turns = profile.turns();
    let mean_work = turns.iter().map(|turn| f64::from(turn.work)).sum::<f64>() / turns.len().max(1) as f64;
    let mut refinement =
        Refinement::new(&graph, &bags, parts, mean_work.max(1.0) * MESSAGE_COST / MESSAGE_WEIGHT as f64);

    // A phase needs a few objects for each part, or it cannot be shared.
    let phases = (graph.vertices().len() / (2 * parts as usize)).clamp(1, MOST_PHASES);
    let mut best = (f64::INFINITY, Vec::new());
    for constraints in bags.groupings(phases) {
        let mut owners = multilevel::partition(&graph, &constraints, parts, seed)?;
        let cost = refinement.improve(&mut owners);
        if cost < best.0 {
            best = (cost, owners);
        }
    }
    Ok(best.1)
}
