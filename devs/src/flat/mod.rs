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

use warpdevs_kernel::{Link, Lookahead, Model, ObjectId, Partition};

pub use self::stepper::{StepError, Stepper};
use self::{
    block::{Block, Message},
    layout::Layout,
    lookahead::Boundary,
    routes::Routes,
};
use crate::{network::Network, record::Record};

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
        let layout = Layout::new(network, partition);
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
        match self.layout.members(id).first() {
            Some(&first) => format!("the block of {}", self.network.path_of(self.network.leaf(first).place)),
            None => "top".to_owned(),
        }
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
