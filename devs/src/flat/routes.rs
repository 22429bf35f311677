//! The direct couplings, split by block.

use std::{ops::Range, slice};

use warpdevs_kernel::ObjectId;

use super::layout::{Forecast, Layout, Seat};
use crate::{
    execution::{Target, prefetch},
    network::{AtomicId, Network, PortId, Tree},
    port::Direction,
    table::Table,
};

/// The inputs within one block that a value goes to, and what else must be done with it.
#[derive(Clone, Copy)]
pub(super) struct Route {
    /// The only target, if there is just one, which spares a look at another cache line. Otherwise `slot` is where the
    /// targets start in the list of all.
    first: Target,
    len: u32,
    flags: u8,
}

impl Route {
    pub(super) const EMPTY: Self = Self { first: Target { slot: 0, port: 0 }, len: 0, flags: Self::DIRECT };
    /// A target stands twice. It must then get both copies of one value before the next value.
    const REPEATS: u8 = 1;
    /// The value also goes to another block, or is recorded.
    const EXPORTED: u8 = 2;
    /// The value has been forecast, so the other blocks have it already.
    const FORECAST: u8 = 4;
    /// The targets are few, each belongs to another model, and none belongs to the sender.
    const DIRECT: u8 = 8;
    /// More targets than this are better served by one call for each type of model.
    const FEW: usize = 8;

    /// Whether consecutive values with these routes can be delivered as one run.
    #[inline]
    pub(super) fn joins(&self, other: &Self) -> bool {
        (self.first, self.len) == (other.first, other.len) && self.flags & Self::REPEATS == 0
    }

    /// The number of targets.
    #[inline]
    pub(super) fn len(&self) -> usize {
        self.len as usize
    }

    /// Whether there is more to do with the value than to deliver it within its block.
    #[inline]
    pub(super) fn is_exported(&self) -> bool {
        self.flags & (Self::EXPORTED | Self::FORECAST) != 0
    }

    pub(super) fn is_forecast(&self) -> bool {
        self.flags & Self::FORECAST != 0
    }

    /// Whether a value that is alone in its round is the whole bag of each target, and the sender has none.
    #[inline]
    pub(super) fn is_direct(&self) -> bool {
        self.flags & Self::DIRECT != 0
    }

    fn range(&self) -> Range<usize> {
        self.first.slot as usize..self.first.slot as usize + self.len()
    }
}

/// One part of a fanout.
#[derive(Clone, Copy)]
pub(super) enum Branch {
    /// The value goes to this block once, and takes the route of this number there.
    Block(ObjectId, u32),
    /// The value is recorded at this port.
    Tap(PortId),
}

pub(super) struct Routes {
    /// The first routes are those of the ports, within the sender's own block. Those of the branches follow.
    routes: Vec<Route>,
    targets: Vec<Target>,
    /// For each fanout, its blocks in order, and then its taps.
    branches: Table<Branch>,
    /// For each block, whether any of its routes is exported.
    exports: Vec<bool>,
}

impl Routes {
    pub(super) fn new(network: &Network, layout: &Layout) -> Self {
        let mut routes = Self {
            routes: Vec::with_capacity(network.tree.owners.len() + network.fanouts()),
            targets: Vec::new(),
            branches: Table::new(),
            exports: vec![false; layout.blocks()],
        };
        routes.routes.resize(network.tree.owners.len(), Route::EMPTY);
        routes.split_fanouts(network, layout);
        for (id, seat) in (0..).map(AtomicId).zip(&layout.seats) {
            for port in network.tree.port_ids(network.leaf(id).component) {
                routes.add_sender(network, *seat, port, layout.forecasts[id.index()]);
            }
        }
        if layout.blocks() == 1 {
            // A stepper gives `top` inputs even if the network has no event source, and while any model is imminent.
            let inputs =
                network.tree.port_ids(Tree::TOP).filter(|&port| network.tree.port(port).direction == Direction::Input);
            for port in inputs {
                routes.add_sender(network, Seat::default(), port, Forecast::Nothing);
                routes.routes[port.index()].flags &= !Route::DIRECT;
            }
        }
        routes
    }

    #[inline]
    pub(super) fn get(&self, number: u32) -> &Route {
        &self.routes[number as usize]
    }

    /// Starts to load the routes of a model's first ports into the cache.
    #[inline]
    pub(super) fn prefetch(&self, first_port: PortId) {
        self.routes[first_port.index()..].first_chunk::<5>().into_iter().for_each(prefetch);
    }

    #[inline]
    pub(super) fn targets<'a>(&'a self, route: &'a Route) -> &'a [Target] {
        if route.len() == 1 { slice::from_ref(&route.first) } else { &self.targets[route.range()] }
    }

    pub(super) fn branches(&self, network: &Network, origin: PortId) -> &[Branch] {
        self.branches.row(network.flattened.fanout(origin).index())
    }

    /// The blocks other than `own` that the values of a port go to, each with the number of their route there.
    pub(super) fn other_blocks(
        &self,
        network: &Network,
        origin: PortId,
        own: ObjectId,
    ) -> impl Iterator<Item = (ObjectId, u32)> {
        self.branches(network, origin).iter().filter_map(move |branch| match *branch {
            Branch::Block(block, route) if block != own => Some((block, route)),
            _ => None,
        })
    }

    #[inline]
    pub(super) fn exports(&self, block: ObjectId) -> bool {
        self.exports[block.index()]
    }

    fn split_fanouts(&mut self, network: &Network, layout: &Layout) {
        let (mut seated, mut branches) = (Vec::new(), Vec::new());
        for fanout in 0..network.fanouts() {
            let receivers = network.flattened.receivers.row(fanout);
            seated.clear();
            seated.extend(receivers.iter().filter_map(|&port| {
                let seat = layout.seats[network.tree.atomic_of(port)?.index()];
                Some((seat.block, Target { slot: seat.slot, port: network.tree.index_of(port) }))
            }));
            seated.sort_unstable();
            for part in seated.chunk_by(|a, b| a.0 == b.0) {
                branches.push(Branch::Block(part[0].0, self.routes.len() as u32));
                self.add_route(part);
            }
            branches.extend(receivers.iter().copied().filter(|&port| network.is_tapped(port)).map(Branch::Tap));
            self.branches.push_row(branches.drain(..));
        }
    }

    fn add_route(&mut self, part: &[(ObjectId, Target)]) {
        let mut first = part[0].1;
        if part.len() > 1 {
            first = Target { slot: self.targets.len() as u32, port: 0 };
            self.targets.extend(part.iter().map(|&(_, target)| target));
        }
        let flags = if part.is_sorted_by(|a, b| a < b) { 0 } else { Route::REPEATS };
        self.routes.push(Route { first, len: part.len() as u32, flags });
    }

    fn add_sender(&mut self, network: &Network, Seat { block, slot }: Seat, port: PortId, forecast: Forecast) {
        let branches = self.branches(network, port);
        if branches.is_empty() && forecast != Forecast::Everything && !network.is_tapped(port) {
            return;
        }
        let mut others = branches.partition_point(|branch| matches!(branch, Branch::Block(..)));
        let is_recorded = others < branches.len() || network.is_tapped(port);
        let position = branches.partition_point(|branch| matches!(*branch, Branch::Block(id, _) if id < block));
        let mut route = Route::EMPTY;
        if let Some(&Branch::Block(own, number)) = branches.get(position)
            && own == block
        {
            route = *self.get(number);
            others -= 1;
        }
        let targets = self.targets(&route);
        if targets.len() <= Route::FEW
            && targets.is_sorted_by(|a, b| a.slot < b.slot)
            && targets.iter().all(|target| target.slot != slot)
        {
            route.flags |= Route::DIRECT;
        }
        if others > 0 || is_recorded {
            route.flags |= Route::EXPORTED;
        }
        if forecast == Forecast::Everything || (forecast == Forecast::Exports && others > 0) {
            route.flags |= Route::FORECAST;
        }
        self.routes[port.index()] = route;
        self.exports[block.index()] |= route.is_exported();
    }
}
