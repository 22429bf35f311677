//! The direct couplings, split by block.

use std::ops::Range;

use warpdevs_kernel::{ObjectId, Time};

use super::layout::Layout;
use crate::{
    execution::Target,
    network::{AtomicId, Network, PortId, Tree},
    table::Table,
};

/// A range of targets, all in one block: its start in the low half, and its end above.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Span(u64);

impl Span {
    pub(super) const EMPTY: Self = Self(0);
    /// Set if a target stands twice. It must then get both copies of one value before the next value.
    const REPEATS: u64 = 1 << 63;

    fn new(range: Range<usize>, repeats: bool) -> Self {
        Self(range.start as u64 | (range.end as u64) << 32 | if repeats { Self::REPEATS } else { 0 })
    }

    /// Whether consecutive values with these spans can be delivered as one run.
    #[inline]
    pub(super) fn joins(self, other: Self) -> bool {
        self.0 == other.0 & !Self::REPEATS
    }

    /// The number of targets.
    #[inline]
    pub(super) fn len(self) -> usize {
        self.range().end - self.range().start
    }

    #[inline]
    fn range(self) -> Range<usize> {
        self.0 as u32 as usize..((self.0 & !Self::REPEATS) >> 32) as usize
    }
}

/// One part of a fanout.
#[derive(Clone, Copy)]
pub(super) enum Leg {
    /// The value goes to this block once, and takes this route there.
    Block(ObjectId, u32),
    /// The value is recorded at this port.
    Tap(PortId),
}

/// What crosses the edge of a block.
#[derive(Clone, Copy, Default)]
pub(super) struct Border {
    /// The least reaction time of the models that other blocks feed; `None` if there are none.
    pub(super) reaction: Option<Time>,
    /// Whether it feeds another block.
    pub(super) sends: bool,
    /// Whether any of its outputs is recorded or leaves it.
    pub(super) exports: bool,
}

pub(super) struct Routes {
    /// By route. The first are the ports', within the sender's own block; those of the legs follow.
    spans: Vec<Span>,
    targets: Vec<Target>,
    /// For each fanout: its blocks in order, and then its taps.
    legs: Table<Leg>,
    borders: Vec<Border>,
}

impl Routes {
    pub(super) fn new(network: &Network, layout: &Layout) -> Self {
        let mut routes = Self {
            spans: vec![Span::EMPTY; network.tree.owners.len()],
            targets: Vec::with_capacity(network.flattened.receivers.size()),
            legs: Table::new(),
            borders: vec![Border::default(); layout.blocks()],
        };
        routes.split_fanouts(network, layout);

        // For each fanout, the one block that has sent along it so far, or `Err` once there are two.
        let mut senders = vec![None; routes.legs.rows()];
        let events = (network.event_source().is_some() || layout.blocks() == 1).then_some(Tree::TOP);
        let components = network.tree.leaves.iter().map(|leaf| leaf.component).chain(events);
        for (component, seat) in components.zip(&layout.seats) {
            for port in network.tree.port_ids(component) {
                routes.add_sender(network, seat.block, port);
                let sender = &mut senders[network.flattened.fanout(port).index()];
                *sender =
                    Some(if sender.is_none_or(|known| known == Ok(seat.block)) { Ok(seat.block) } else { Err(()) });
            }
        }
        if layout.blocks() > 1 {
            routes.find_entries(network, layout, &senders);
        }
        routes
    }

    #[inline]
    pub(super) fn span(&self, route: u32) -> Span {
        self.spans[route as usize]
    }

    #[inline]
    pub(super) fn targets(&self, span: Span) -> &[Target] {
        &self.targets[span.range()]
    }

    #[inline]
    pub(super) fn legs(&self, network: &Network, origin: PortId) -> &[Leg] {
        self.legs.row(network.flattened.fanout(origin).index())
    }

    pub(super) fn border(&self, block: ObjectId) -> Border {
        self.borders[block.index()]
    }

    fn split_fanouts(&mut self, network: &Network, layout: &Layout) {
        let (mut seated, mut legs) = (Vec::new(), Vec::new());
        for fanout in 0..network.flattened.receivers.rows() {
            let receivers = network.flattened.receivers.row(fanout);
            seated.clear();
            seated.extend(receivers.iter().filter_map(|&port| {
                let seat = layout.seats[network.tree.atomic_of(port)?.index()];
                Some((seat.block, Target { slot: seat.slot, port: network.tree.index_of(port) }))
            }));
            seated.sort_unstable();
            for part in seated.chunk_by(|a, b| a.0 == b.0) {
                let start = self.targets.len();
                self.targets.extend(part.iter().map(|&(_, target)| target));
                legs.push(Leg::Block(part[0].0, self.spans.len() as u32));
                self.spans.push(Span::new(start..self.targets.len(), !part.is_sorted_by(|a, b| a < b)));
            }
            legs.extend(receivers.iter().copied().filter(|&port| network.is_tapped(port)).map(Leg::Tap));
            self.legs.push_row(legs.drain(..));
        }
    }

    fn add_sender(&mut self, network: &Network, block: ObjectId, port: PortId) {
        let legs = self.legs.row(network.flattened.fanout(port).index());
        let mut others = legs.partition_point(|leg| matches!(leg, Leg::Block(..)));
        let is_recorded = others < legs.len() || network.is_tapped(port);
        let position = legs.partition_point(|leg| matches!(*leg, Leg::Block(id, _) if id < block));
        if let Some(&Leg::Block(own, route)) = legs.get(position)
            && own == block
        {
            self.spans[port.index()] = self.spans[route as usize];
            others -= 1;
        }
        let border = &mut self.borders[block.index()];
        border.sends |= others > 0;
        border.exports |= others > 0 || is_recorded;
    }

    fn find_entries(&mut self, network: &Network, layout: &Layout, senders: &[Option<Result<ObjectId, ()>>]) {
        for (fanout, sender) in senders.iter().enumerate() {
            let Some(sender) = *sender else { continue };
            let receivers = network.flattened.receivers.row(fanout).iter();
            for atomic in receivers.filter_map(|&port| -> Option<AtomicId> { network.tree.atomic_of(port) }) {
                let block = layout.seats[atomic.index()].block;
                if sender != Ok(block) {
                    let (least, own) =
                        (&mut self.borders[block.index()].reaction, network.leaf(atomic).recipe.reaction);
                    *least = Some(least.map_or(own, |least| least.min(own)));
                }
            }
        }
    }
}
