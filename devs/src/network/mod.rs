//! A whole model, checked, numbered and flattened: what both simulators run.

mod bands;
mod builder;
mod events;
mod flatten;
mod graph;
mod id;
mod partition;
mod promises;
mod view;
mod walk;

use std::sync::{Arc, OnceLock};

pub use self::{
    builder::NetworkBuilder,
    id::{AtomicId, ComponentId, Place, PortId},
    view::{ComponentRef, PortRef},
};
pub(crate) use self::{events::Event, flatten::Flattened};
use crate::{
    coupled::{BuildError, Cells, Coupled, Recipe, Select},
    name::Names,
    port::{Port, Ports},
    record::Topic,
    table::Table,
};

/// A top model with its external events and what is to be recorded, ready to run.
///
/// It describes the structure and holds no state, so any number of runs can share it.
pub struct Network {
    pub(crate) tree: Tree,
    pub(crate) flattened: Flattened,
    /// The external events, sorted by time.
    pub(crate) events: Arc<[Event]>,
    /// Sends the events under the flat simulator. Its id follows those of the atomic models.
    event_source: Option<Leaf>,
    /// For each port, whether the values that pass it are recorded.
    tapped: Vec<bool>,
    topics: Topics,
    /// The components that have a place of their own, in that order. Only names need it.
    by_place: OnceLock<Vec<ComponentId>>,
}

/// The hierarchy in arrays.
pub(crate) struct Tree {
    pub(crate) nodes: Vec<Node>,
    pub(crate) names: Names,
    pub(crate) leaves: Vec<Leaf>,
    pub(crate) branches: Vec<Branch>,
    /// The component of each port.
    pub(crate) owners: Vec<ComponentId>,
    /// For each port, the ports that it is coupled to: within its model if it is an input, else within the parent.
    pub(crate) couplings: Table<PortId>,
}

pub(crate) struct Node {
    /// `top` is its own parent.
    pub(crate) parent: ComponentId,
    /// The first id after its descendants.
    pub(crate) end: ComponentId,
    pub(crate) place: Place,
    pub(crate) first_port: PortId,
    pub(crate) shape: Shape,
}

#[derive(Clone, Copy)]
pub(crate) enum Shape {
    Atomic(AtomicId),
    /// The index of its branch.
    Coupled(u32),
}

/// What only a coupled model has.
pub(crate) struct Branch {
    pub(crate) ports: Ports,
    pub(crate) cells: Option<Cells>,
    pub(crate) select: Option<Select>,
}

/// What only an atomic model has.
pub(crate) struct Leaf {
    pub(crate) component: ComponentId,
    pub(crate) place: Place,
    pub(crate) role: Role,
    pub(crate) identity: u64,
    pub(crate) recipe: Recipe,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Model,
    Tile,
    EventSource,
}

#[derive(Clone, Copy, Default)]
struct Topics(u8);

impl Topics {
    fn insert(&mut self, topic: Topic) {
        self.0 |= 1 << topic as u8;
    }

    #[inline]
    fn contains(self, topic: Topic) -> bool {
        self.0 & 1 << topic as u8 != 0
    }
}

impl Network {
    /// The network of a model that has no external events, and of which only the outputs of `top` are recorded.
    pub fn new(top: Coupled) -> Result<Self, BuildError> {
        Self::builder(top).build()
    }

    /// Starts a network, to add external events and choose what is recorded.
    pub fn builder(top: Coupled) -> NetworkBuilder {
        NetworkBuilder::new(top)
    }

    /// Whether the run records this topic.
    #[inline]
    pub(crate) fn listens_to(&self, topic: Topic) -> bool {
        self.topics.contains(topic)
    }

    pub(crate) fn is_tapped(&self, port: PortId) -> bool {
        self.tapped[port.index()]
    }

    /// Whether any atomic model cannot be undone.
    pub(crate) fn has_restrictions(&self) -> bool {
        self.tree.leaves.iter().any(|leaf| leaf.recipe.restriction.is_some())
    }

    /// The id of the event source, if there are events.
    pub(crate) fn event_source(&self) -> Option<AtomicId> {
        self.event_source.as_ref().map(|_| AtomicId(self.tree.leaves.len() as u32))
    }

    #[inline]
    pub(crate) fn leaf(&self, atomic: AtomicId) -> &Leaf {
        self.tree.leaves.get(atomic.index()).or(self.event_source.as_ref()).expect("an atomic model of this network")
    }
}

impl Tree {
    pub(crate) const TOP: ComponentId = ComponentId(0);

    #[inline]
    pub(crate) fn node(&self, component: ComponentId) -> &Node {
        &self.nodes[component.index()]
    }

    #[inline]
    pub(crate) fn owner(&self, port: PortId) -> ComponentId {
        self.owners[port.index()]
    }

    pub(crate) fn ports(&self, component: ComponentId) -> &[Port] {
        match self.node(component).shape {
            Shape::Atomic(atomic) => self.leaves[atomic.index()].recipe.factory.interface().ports(),
            Shape::Coupled(branch) => &self.branches[branch as usize].ports.list,
        }
    }

    /// The ids of a component's ports.
    pub(crate) fn port_ids(&self, component: ComponentId) -> impl DoubleEndedIterator<Item = PortId> + Clone + use<> {
        let end = self.nodes.get(component.index() + 1).map_or(self.owners.len() as u32, |next| next.first_port.0);
        (self.node(component).first_port.0..end).map(PortId)
    }

    pub(crate) fn port(&self, port: PortId) -> &Port {
        &self.ports(self.owner(port))[self.index_of(port) as usize]
    }

    /// A port's index in its component's list.
    #[inline]
    pub(crate) fn index_of(&self, port: PortId) -> u32 {
        port.0 - self.node(self.owner(port)).first_port.0
    }

    /// The atomic model that has this port, unless a coupled one does.
    #[inline]
    pub(crate) fn atomic_of(&self, port: PortId) -> Option<AtomicId> {
        match self.node(self.owner(port)).shape {
            Shape::Atomic(atomic) => Some(atomic),
            Shape::Coupled(_) => None,
        }
    }

    pub(crate) fn children(&self, parent: ComponentId) -> impl Iterator<Item = ComponentId> + '_ {
        let end = self.node(parent).end;
        let within = move |child: ComponentId| (child < end).then_some(child);
        std::iter::successors(within(ComponentId(parent.0 + 1)), move |&child| within(self.node(child).end))
    }

    pub(crate) fn child(&self, parent: ComponentId, name: &str) -> Option<ComponentId> {
        self.children(parent).find(|child| self.names.get(child.index()) == name)
    }

    pub(crate) fn path(&self, component: ComponentId) -> String {
        let ancestors = std::iter::successors(Some(component), |&id| (id != Self::TOP).then(|| self.node(id).parent));
        let mut names: Vec<&str> = ancestors.map(|id| self.names.get(id.index())).collect();
        names.reverse();
        names.join(".")
    }
}
