//! The hierarchical simulator of Parallel CD++ (Troccoli and Wainer): a tree of processors that mirrors the model.

mod coordinator;
mod layout;
mod message;
mod object;
mod root;
mod routing;
mod simulator;

use warpdevs_kernel::{Model, ObjectId, Partition, Restriction};

use self::{layout::Layout, message::Envelope, object::Actor, routing::Routing};
use crate::{
    network::Network,
    record::{Processor, Record},
};

/// How an output reaches receivers on other LPs. Either way it crosses to each LP at most once.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sorting {
    /// A slave coordinator sends it to the master, which sends it on to the other slaves.
    #[default]
    Master,
    /// A slave sends it straight to the other slaves, and then tells each of them with `$` that it has no more.
    Direct,
}

/// A network as a kernel model, with a kernel object for each processor of the abstract simulator.
///
/// The root coordinator holds the external events and advances the time. Each atomic model has a simulator. Each
/// coupled model has a master coordinator on the first LP that holds one of its components, and a slave on every other.
///
/// The processors synchronize themselves by their [messages](crate::MessageKind), so this runs under every protocol,
/// also one that keeps no time order. It gives the records and the digest of [`Flat`](crate::Flat).
pub struct Hierarchical<'a> {
    network: &'a Network,
    layout: Layout,
    routing: Routing,
    sorting: Sorting,
}

impl<'a> Hierarchical<'a> {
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
        let (layout, routing) = (Layout::new(&network.tree, partition), Routing::new(network));
        Self { network, layout, routing, sorting: Sorting::default() }
    }

    /// Chooses how outputs are sorted.
    #[must_use]
    pub fn sorting(mut self, sorting: Sorting) -> Self {
        self.sorting = sorting;
        self
    }

    /// The processors and where they stand, in the order of their kernel objects.
    pub fn processors(&self) -> impl ExactSizeIterator<Item = Processor> {
        self.layout.positions.iter().map(|position| position.processor)
    }
}

impl Model for Hierarchical<'_> {
    type Object = Actor;
    type Message = Envelope;
    type Output = Record;

    const LAYERED: bool = true;

    fn objects(&self) -> u32 {
        self.layout.positions.len() as u32
    }

    fn build(&self, id: ObjectId) -> Actor {
        Actor::new(self, id)
    }

    fn name(&self, id: ObjectId) -> String {
        let tree = &self.network.tree;
        match self.layout.position(id).processor {
            Processor::Root => "the root coordinator".to_owned(),
            Processor::Master(model, _) => format!("the master coordinator of {}", tree.path(model)),
            Processor::Slave(model, lp) => format!("the slave coordinator of {} on LP {lp}", tree.path(model)),
            Processor::Simulator(model, _) => tree.path(model),
        }
    }

    fn restriction(&self, id: ObjectId) -> Option<Restriction> {
        let atomic = self.network.component(self.layout.position(id).processor.component()?).atomic_id()?;
        self.network.leaf(atomic).recipe.restriction
    }

    fn needs_time_order(&self) -> bool {
        false
    }

    fn partition(&self, lps: u32) -> Partition {
        Partition::from_owners(lps, self.processors().map(Processor::lp).collect())
    }
}
