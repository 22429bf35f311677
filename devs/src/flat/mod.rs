//! The flat simulator (Jafer, Wainer, Bonaventura and Castro): no hierarchy, and no central clock.

mod block;
mod border;
mod coordinator;
mod forecast;
mod groups;
mod layout;
mod lookahead;
mod profile;
mod routes;
mod stepper;
mod undo;

use warpdevs_kernel::{Link, Lookahead, Model, ObjectId, Partition, Restriction};

pub use self::stepper::{StepError, Stepper};
use self::{
    block::{Block, Message},
    layout::Layout,
    lookahead::Boundary,
    routes::Routes,
};
use crate::{network::Network, record::Record};

/// The least number of blocks that an LP's interior is cut into, for balancing.
const MOVABLE_BLOCKS: u64 = 8;

/// A network as a kernel model, flattened: the fast way to run it, under any protocol that keeps time order.
///
/// Each kernel object is a *block* of atomic models with a flat coordinator, which routes values along direct couplings
/// and touches only the models that are active. An LP has one large block, and small ones for the models that exchange
/// values with other LPs in no time. The blocks' links and lookaheads follow from the couplings, and from the
/// [reaction](crate::Component::reaction) or [lookahead](crate::Component::lookahead) that atomic models declare.
pub struct Flat<'a> {
    network: &'a Network,
    layout: Layout,
    routes: Routes,
    boundaries: Vec<Boundary>,
}

impl<'a> Flat<'a> {
    /// Lays the network out for a run on `lps` logical processes, by its
    /// [default partition](Network::default_partition).
    pub fn new(network: &'a Network, lps: u32) -> Self {
        Self::with_partition(network, &network.default_partition(lps))
    }

    /// Lays the network out by a partition of its [atomic models](Network::atomics).
    ///
    /// # Panics
    /// If the partition is for another number of models.
    pub fn with_partition(network: &'a Network, partition: &Partition) -> Self {
        network.check(partition);
        Self::with_layout(network, Layout::new(network, partition, 1))
    }

    /// Like [`with_partition`](Self::with_partition), for a run that [balances](warpdevs_kernel::Simulation::balance) its
    /// load. The kernel moves whole blocks, so each LP's large block is cut into several, at some cost in speed.
    ///
    /// # Panics
    /// If the partition is for another number of models.
    pub fn for_balancing(network: &'a Network, partition: &Partition) -> Self {
        network.check(partition);
        Self::with_layout(network, Layout::new(network, partition, MOVABLE_BLOCKS))
    }

    /// One block, for a caller that drives its coordinator without the kernel.
    fn undivided(network: &'a Network) -> Self {
        Self::with_layout(network, Layout::undivided(network))
    }

    fn with_layout(network: &'a Network, layout: Layout) -> Self {
        let (routes, boundaries) = (Routes::new(network, &layout), lookahead::boundaries(network, &layout));
        Self { network, layout, routes, boundaries }
    }
}

impl Model for Flat<'_> {
    type Object = Block;
    type Message = Message;
    type Output = Record;

    const LAYERED: bool = true;

    fn objects(&self) -> u32 {
        self.layout.blocks() as u32
    }

    fn build(&self, id: ObjectId) -> Block {
        Block::new(self, id)
    }

    fn name(&self, id: ObjectId) -> String {
        let path = |id| self.network.path_of(self.network.leaf(id).place);
        match *self.layout.members(id) {
            [] => "top".to_owned(),
            [only] => path(only),
            [first, ..] => format!("the block of {}", path(first)),
        }
    }

    /// The models of one block all have the same restriction.
    fn restriction(&self, id: ObjectId) -> Option<Restriction> {
        self.layout.members(id).first().and_then(|&first| self.network.leaf(first).recipe.restriction)
    }

    fn lookahead(&self, id: ObjectId) -> Lookahead {
        self.boundaries[id.index()].lookahead
    }

    fn links(&self, id: ObjectId) -> Option<impl IntoIterator<Item = Link>> {
        Some(self.links_of(id))
    }

    fn partition(&self, lps: u32) -> Partition {
        Partition::from_owners(lps, self.layout.owners.clone())
    }
}
