//! Which atomic models lie at the border of their LP.
//!
//! A model is at the border if a value can reach it from another LP, or get from it to another LP, in no time. Only
//! these models meet stragglers and bound promises. A coupling from a model with [lookahead](crate::Component::lookahead)
//! makes no border, because its values are sent ahead of their time.

use warpdevs_kernel::{LpId, Time};

use crate::{
    network::{AtomicId, Network},
    table::Table,
};

/// The models upstream of those that send to other LPs count as exits only while they weigh at most this fraction of
/// their LP.
const UPSTREAM_SHARE: u64 = 8;

/// Which LPs, or which blocks, some models are in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Spread<T> {
    Nowhere,
    Only(T),
    Several,
}

impl<T: Copy + Eq> Spread<T> {
    pub(super) fn with(self, place: T) -> Self {
        if self.reaches_beyond(place) { Self::Several } else { Self::Only(place) }
    }

    pub(super) fn reaches_beyond(self, place: T) -> bool {
        self != Self::Nowhere && self != Self::Only(place)
    }

    /// For each fanout, where its receivers are. `places` has the place of each atomic model.
    pub(super) fn of_receivers(network: &Network, places: &[T]) -> Vec<Self> {
        let spread = |fanout| network.receivers(fanout).fold(Self::Nowhere, |all, id| all.with(places[id.index()]));
        (0..network.fanouts()).map(spread).collect()
    }
}

/// Where an atomic model lies on its LP.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Side {
    Interior,
    /// A value can get from it to another LP in no time.
    Exit,
    /// A value can get to it from another LP in no time. It may be an exit too.
    Entry,
}

/// Where each atomic model lies. `owners` has the LP of each.
pub(super) fn sides(network: &Network, owners: &[LpId], lps: u32) -> Vec<Side> {
    let ids = (0..owners.len() as u32).map(AtomicId);
    if ids.clone().all(|id| network.leaf(id).recipe.link_delay() > Time::ZERO) {
        return vec![Side::Interior; owners.len()];
    }
    let receivers = Spread::of_receivers(network, owners);
    let mut senders = vec![Spread::Nowhere; receivers.len()];
    let mut is_exit = vec![false; owners.len()];
    for (id, &lp) in ids.zip(owners) {
        if network.leaf(id).recipe.link_delay() == Time::ZERO {
            for fanout in network.fanouts_of(id) {
                senders[fanout] = senders[fanout].with(lp);
                is_exit[id.index()] |= receivers[fanout].reaches_beyond(lp);
            }
        }
    }
    add_upstream(network, owners, lps, &mut is_exit);
    let mut sides: Vec<_> = is_exit.into_iter().map(|exits| if exits { Side::Exit } else { Side::Interior }).collect();
    for (fanout, senders) in senders.iter().enumerate() {
        for id in network.receivers(fanout).filter(|id| senders.reaches_beyond(owners[id.index()])) {
            sides[id.index()] = Side::Entry;
        }
    }
    sides
}

/// Adds to the models that send to other LPs those that can make them do so in no time, on each LP where these are few.
/// The rest of the LP is then a positive reaction time away from its channels, or cannot reach them at all.
fn add_upstream(network: &Network, owners: &[LpId], lps: u32, is_exit: &mut [bool]) {
    let ids = (0..owners.len() as u32).map(AtomicId);
    let reacts_at_once = |id: &AtomicId| network.leaf(*id).recipe.reaction == Time::ZERO;
    let mut open: Vec<AtomicId> = ids.clone().filter(|id| is_exit[id.index()]).filter(reacts_at_once).collect();
    if open.is_empty() {
        return;
    }
    let inputs =
        (0..network.fanouts()).flat_map(|fanout| network.receivers(fanout).map(move |id| (id.index(), fanout as u32)));
    let inputs = Table::from_pairs(owners.len(), inputs);
    let senders = ids.clone().flat_map(|id| network.fanouts_of(id).map(move |fanout| (fanout, id)));
    let senders = Table::from_pairs(network.fanouts(), senders);

    // A sender from another LP needs no exception: it either is an exit already, or has lookahead.
    let (mut is_visited, mut upstream) = (vec![false; network.fanouts()], Vec::new());
    while let Some(id) = open.pop() {
        for &fanout in inputs.row(id.index()) {
            if std::mem::replace(&mut is_visited[fanout as usize], true) {
                continue;
            }
            for &sender in senders.row(fanout as usize) {
                if network.leaf(sender).recipe.link_delay() == Time::ZERO && !is_exit[sender.index()] {
                    is_exit[sender.index()] = true;
                    upstream.push(sender);
                    open.extend(Some(sender).filter(reacts_at_once));
                }
            }
        }
    }

    let weigh = |ids: &mut dyn Iterator<Item = AtomicId>| {
        let mut weights = vec![0; lps as usize];
        ids.for_each(|id| weights[owners[id.index()].index()] += u64::from(network.leaf(id).recipe.weight));
        weights
    };
    let (whole, added) = (weigh(&mut ids.clone()), weigh(&mut upstream.iter().copied()));
    for id in upstream {
        let lp = owners[id.index()].index();
        is_exit[id.index()] = added[lp] * UPSTREAM_SHARE <= whole[lp];
    }
}
