//! The couplings of one level of the hierarchy.
//!
//! The papers sort all outputs before any input is routed downward, so an input of a coupled model that leads straight
//! to one of its outputs would come too late for its round. The parent therefore follows such *pass-through* couplings
//! itself, as if they were its own.

use smallvec::{SmallVec, smallvec};

use crate::{
    network::{Network, PortId},
    port::Direction,
};

pub(super) struct Routing {
    /// For each input of a coupled model, its range of `exits`.
    ranges: Vec<(usize, usize)>,
    /// The outputs of that model that the input passes through to, once for each way there.
    exits: Vec<PortId>,
}

impl Routing {
    pub(super) fn new(network: &Network) -> Self {
        let tree = &network.tree;
        let mut routing = Self { ranges: vec![(0, 0); tree.owners.len()], exits: Vec::new() };
        let mut exits = Vec::new();
        // The ports of children have greater ids than their parent's, so this finishes them first.
        for input in (0..tree.owners.len() as u32).rev().map(PortId) {
            if tree.atomic_of(input).is_some() || tree.port(input).direction == Direction::Output {
                continue;
            }
            routing.follow(network, input, |port| {
                if tree.owner(port) == tree.owner(input) && network.flattened.leads_anywhere(port) {
                    exits.push(port);
                }
            });
            routing.ranges[input.index()] = (routing.exits.len(), routing.exits.len() + exits.len());
            routing.exits.append(&mut exits);
        }
        routing
    }

    /// Visits the ports that a value at `source` reaches within one coupled model: the inputs of its components and its
    /// own outputs. Dead ends are left out.
    pub(super) fn follow(&self, network: &Network, source: PortId, mut visit: impl FnMut(PortId)) {
        let mut sources: SmallVec<[PortId; 4]> = smallvec![source];
        while let Some(source) = sources.pop() {
            for &port in network.tree.couplings.row(source.index()) {
                if network.tree.atomic_of(port).is_some()
                    || network.is_tapped(port)
                    || network.flattened.leads_anywhere(port)
                {
                    visit(port);
                    let (start, end) = self.ranges[port.index()];
                    sources.extend_from_slice(&self.exits[start..end]);
                }
            }
        }
    }
}
