//! What the atomic models of a network promise about their inputs, for a modeller who wants a parallel run to wait less.

use rustc_hash::FxHashMap;

use super::{AtomicId, ComponentRef, Network};

impl Network {
    /// The atomic models that limit the network's lookahead, the one that promises least first.
    ///
    /// Only a model that is coupled to others on both sides can pass an event on. Of these, each type is given once: as
    /// its model with the least [lookahead](ComponentRef::lookahead) and then the least [reaction](ComponentRef::reaction)
    /// time, and with the number of such models of that type. If there are none, the lookahead is unbounded.
    pub fn limiting_atomics(&self) -> Vec<(ComponentRef<'_>, usize)> {
        let mut is_fed = vec![false; self.tree.leaves.len()];
        let mut has_receivers = vec![false; self.fanouts()];
        let ids = (0..is_fed.len() as u32).map(AtomicId);
        for fanout in ids.clone().flat_map(|id| self.fanouts_of(id)) {
            if !has_receivers[fanout] {
                self.receivers(fanout).for_each(|id| (is_fed[id.index()], has_receivers[fanout]) = (true, true));
            }
        }

        let promise = |id| (self.atomic(id).lookahead(), self.atomic(id).reaction(), id);
        let mut types = FxHashMap::default();
        for id in ids.filter(|&id| is_fed[id.index()] && self.fanouts_of(id).any(|fanout| has_receivers[fanout])) {
            let (least, count) = types.entry(self.leaf(id).recipe.factory.atomic_type()).or_insert((promise(id), 0));
            (*least, *count) = (promise(id).min(*least), *count + 1);
        }
        let mut types: Vec<_> = types.into_values().collect();
        types.sort_unstable();
        types.into_iter().map(|((.., id), count)| (self.atomic(id), count)).collect()
    }
}
