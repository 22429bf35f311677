//! The partition that a network gets if the user chooses none.

use warpdevs_kernel::{
    ObjectId, Partition, Time,
    partition::{Graph, Method, Partitioner, Profile, Subject, Trial},
};

use super::{AtomicId, Network, Role};

/// A model with fewer atomic models than this always keeps its ranges, which its author can foresee.
const LEAST_ATOMICS: usize = 256;
/// So does one with more direct couplings than this, whose graph would take long to make.
const MOST_COUPLINGS: usize = 1 << 22;
/// Ranges that cut at most this fraction of the couplings' cost are kept, since METIS could not earn its own time.
const NEGLIGIBLE: u64 = 32;

/// What it costs to cut a coupling: from a model with lookahead, else into one with a reaction time, and else any.
const AHEAD_COST: u64 = 1;
const REACTION_COST: u64 = 16;
const IMMEDIATE_COST: u64 = 32;

impl Network {
    /// The partition of a run for which none is chosen. It needs no profile.
    ///
    /// It gives each LP a range of atomic models of about equal weight, as [`Method::Block`] does. If that cuts many
    /// couplings, or needlessly cuts some that have no [lookahead](crate::Component::lookahead), and the model has no
    /// cell space, it is a multilevel partition of the couplings instead, provided that this is clearly better.
    pub fn default_partition(&self, lps: u32) -> Partition {
        let ranges = self.ranges(lps);
        self.improve(&ranges).unwrap_or(ranges)
    }

    fn improve(&self, ranges: &Partition) -> Option<Partition> {
        let (leaves, lps) = (&self.tree.leaves, ranges.lps());
        if lps <= 1
            || leaves.len() < LEAST_ATOMICS.max(lps as usize + 1)
            || leaves.iter().any(|leaf| leaf.role == Role::Tile)
        {
            return None;
        }
        let fanouts = (0..leaves.len() as u32).flat_map(|id| self.fanouts_of(AtomicId(id)));
        if fanouts.map(|fanout| self.flattened.receivers.row(fanout).len()).sum::<usize>() > MOST_COUPLINGS {
            return None;
        }
        let couplings = Couplings(self);
        let (mut total, mut cut, mut cheapest, mut dearest_cut) = (0, 0, IMMEDIATE_COST, 0);
        couplings.costs().for_each(|(from, to, cost)| {
            (total, cheapest) = (total + cost, cheapest.min(cost));
            if ranges.owner(from) != ranges.owner(to) {
                (cut, dearest_cut) = (cut + cost, dearest_cut.max(cost));
            }
        });
        let wastes_lookahead = cheapest == AHEAD_COST && dearest_cut > AHEAD_COST;
        if cut * NEGLIGIBLE <= total && !wastes_lookahead {
            return None;
        }
        // The margin favours ranges because couplings do not tell where a model is busy, and its author's order may.
        let partitioner = Partitioner::new(&couplings);
        partitioner
            .partition(Method::Multilevel, lps)
            .ok()
            .filter(|better| 3 * partitioner.graph().cut(better) <= 2 * cut)
    }
}

/// A network whose couplings weigh what it costs to cut them.
struct Couplings<'a>(&'a Network);

impl Couplings<'_> {
    fn costs(&self) -> impl Iterator<Item = (ObjectId, ObjectId, u64)> {
        self.0.edges().map(|(from, to)| {
            let cost = match (&self.0.leaf(from).recipe, &self.0.leaf(to).recipe) {
                (sender, _) if sender.link_delay() > Time::ZERO => AHEAD_COST,
                (_, receiver) if receiver.reaction > Time::ZERO => REACTION_COST,
                _ => IMMEDIATE_COST,
            };
            (ObjectId::new(from.get()), ObjectId::new(to.get()), cost)
        })
    }
}

impl Subject for Couplings<'_> {
    fn blocks(&self, lps: u32) -> Partition {
        self.0.ranges(lps)
    }

    fn structure(&self) -> Option<Graph> {
        Some(Graph::new(self.0.atomics().map(|atomic| atomic.weight().into()).collect(), self.costs()))
    }

    fn profile(&self, trial: Trial) -> Profile {
        self.0.profile(trial)
    }
}
