//! What each block promises the kernel, derived from the couplings and from what the atomic models declare.

use std::{cmp::Reverse, collections::BinaryHeap, mem::replace};

use rustc_hash::FxHashSet;
use warpdevs_kernel::{Link, Lookahead, ObjectId, Time};

use super::{Flat, border::Spread, layout::Layout};
use crate::network::{AtomicId, Network};

/// How a block is coupled to the others.
#[derive(Clone, Copy)]
pub(super) struct Boundary {
    /// Whether another block feeds it.
    pub(super) is_fed: bool,
    /// The least delay of what it sends, and the least time from an input to a value for another block.
    pub(super) lookahead: Lookahead,
}

/// The boundary of each block.
pub(super) fn boundaries(network: &Network, layout: &Layout) -> Vec<Boundary> {
    if layout.blocks() == 1 {
        return vec![Boundary { is_fed: false, lookahead: Lookahead::new(Time::NEVER) }];
    }
    let homes: Vec<ObjectId> = layout.seats.iter().map(|seat| seat.block).collect();
    let receivers = Spread::of_receivers(network, &homes);
    let mut senders = vec![Spread::Nowhere; receivers.len()];
    let (mut exports, mut delays) = (vec![false; homes.len()], vec![Time::NEVER; layout.blocks()]);
    for (id, &block) in (0..).map(AtomicId).zip(&homes) {
        for fanout in network.fanouts_of(id) {
            senders[fanout] = senders[fanout].with(block);
            exports[id.index()] |= receivers[fanout].reaches_beyond(block);
        }
        if exports[id.index()] {
            delays[block.index()] = delays[block.index()].min(network.leaf(id).recipe.link_delay());
        }
    }
    let mut is_entry = vec![false; homes.len()];
    for (fanout, senders) in senders.iter().enumerate() {
        network.receivers(fanout).for_each(|id| is_entry[id.index()] |= senders.reaches_beyond(homes[id.index()]));
    }

    let mut search = Search {
        network,
        exports: &exports,
        is_reached: vec![false; homes.len()],
        is_followed: vec![false; receivers.len()],
    };
    let boundary = |(block, delay): (ObjectId, Time)| {
        let entries = layout.members(block).iter().copied().filter(|id| is_entry[id.index()]);
        let is_fed = entries.clone().next().is_some();
        let reaction = if delay == Time::NEVER { Time::NEVER } else { search.least_reaction(entries) };
        Boundary { is_fed, lookahead: Lookahead::new(delay).with_reaction(reaction) }
    };
    (0..).map(ObjectId::new).zip(delays).map(boundary).collect()
}

/// Dijkstra's algorithm along the couplings within a block, where each model adds its reaction time.
///
/// Only a fanout that stays within one block is ever followed, so one search's marks mean nothing to another.
struct Search<'a> {
    network: &'a Network,
    /// For each model, whether it feeds another block.
    exports: &'a [bool],
    is_reached: Vec<bool>,
    is_followed: Vec<bool>,
}

impl Search<'_> {
    /// The least time from an input to one of these models until a model that feeds another block is imminent.
    fn least_reaction(&mut self, entries: impl Iterator<Item = AtomicId>) -> Time {
        let network = self.network;
        let reach = |time: Time, id| Reverse((time + network.leaf(id).recipe.reaction, id));
        let mut frontier: BinaryHeap<_> = entries.map(|id| reach(Time::ZERO, id)).collect();
        while let Some(Reverse((time, id))) = frontier.pop() {
            if self.exports[id.index()] {
                return time;
            }
            if !replace(&mut self.is_reached[id.index()], true) {
                let fanouts = network.fanouts_of(id).filter(|&fanout| !replace(&mut self.is_followed[fanout], true));
                frontier.extend(fanouts.flat_map(|fanout| network.receivers(fanout)).map(|next| reach(time, next)));
            }
        }
        Time::NEVER
    }
}

impl Flat<'_> {
    /// The blocks that this one feeds, each with the least delay of its values.
    pub(super) fn links_of(&self, block: ObjectId) -> Vec<Link> {
        let (network, mut followed, mut links) = (self.network, FxHashSet::default(), Vec::new());
        if self.boundaries[block.index()].lookahead.send_delay() == Time::NEVER {
            return links;
        }
        for leaf in self.layout.members(block).iter().map(|&id| network.leaf(id)) {
            let delay = leaf.recipe.link_delay();
            for port in network.tree.port_ids(leaf.component) {
                if self.routes.get(port.get()).is_exported()
                    && followed.insert((network.flattened.fanout(port).index(), delay))
                {
                    links.extend(self.routes.other_blocks(network, port, block).map(|(to, _)| Link::new(to, delay)));
                }
            }
        }
        links.sort_unstable_by_key(|link| (link.target(), link.delay()));
        links.dedup_by_key(|link| link.target());
        links
    }
}
