//! What a coupled model holds: descriptions, from which an LP builds only its own atomic models.

use std::{
    any::{Any, TypeId},
    sync::Arc,
};

use warpdevs_kernel::Time;

use super::Coupled;
use crate::{
    atomic::Atomic,
    execution::{Clock, Group, Instances},
    port::{Direction, Port, PortKey, Ports},
};

/// A coupled model, or the way to build an atomic one.
///
/// An [`Atomic`] converts into a component that clones it, and a [`Coupled`] converts as it is.
pub struct Component(pub(crate) Body);

pub(crate) enum Body {
    Atomic(Recipe),
    Coupled(Box<Coupled>),
}

pub(crate) struct Recipe {
    pub(crate) factory: Box<dyn Factory>,
    pub(crate) weight: u32,
    pub(crate) reaction: Time,
}

impl Recipe {
    fn new(factory: impl Factory) -> Self {
        Self { factory: Box::new(factory), weight: 1, reaction: Time::ZERO }
    }

    pub(crate) fn with_ports<A: Atomic>(ports: Arc<Ports>, build: impl Fn() -> A + Send + Sync + 'static) -> Self {
        Self::new(Builder { build, ports })
    }
}

impl Component {
    /// An atomic model that `build` makes. Only the LP that runs it calls `build`.
    pub fn new<A: Atomic>(build: impl Fn() -> A + Send + Sync + 'static) -> Self {
        Self(Body::Atomic(Recipe::new(Builder { build, ports: () })))
    }

    /// Like [`new`](Self::new), for a model whose ports are known only at run time.
    pub fn with_ports<A: Atomic>(ports: Arc<Ports>, build: impl Fn() -> A + Send + Sync + 'static) -> Self {
        Self(Body::Atomic(Recipe::with_ports(ports, build)))
    }

    /// Sets what an atomic model weighs when the load is balanced. The default is 1; a tile weighs its cells.
    #[must_use]
    pub fn weight(mut self, weight: u32) -> Self {
        if let Body::Atomic(recipe) = &mut self.0 {
            recipe.weight = weight;
        }
        self
    }

    /// Promises that an input never makes this atomic model imminent sooner than `reaction` later, unless it was due
    /// by then anyway. The default is zero. Conservative protocols wait less for a longer one.
    #[must_use]
    pub fn reaction(mut self, reaction: Time) -> Self {
        if let Body::Atomic(recipe) = &mut self.0 {
            recipe.reaction = reaction;
        }
        self
    }
}

impl<A: Atomic + Sync> From<A> for Component {
    fn from(prototype: A) -> Self {
        Self::new(move || prototype.clone())
    }
}

impl From<Coupled> for Component {
    fn from(coupled: Coupled) -> Self {
        Self(Body::Coupled(Box::new(coupled)))
    }
}

/// The ports of a model.
#[derive(Clone, Copy)]
pub(crate) enum Interface<'a> {
    Constant(&'static [Port]),
    Listed(&'a Ports),
}

impl<'a> Interface<'a> {
    pub(crate) fn ports(self) -> &'a [Port] {
        match self {
            Self::Constant(ports) => ports,
            Self::Listed(ports) => &ports.list,
        }
    }

    pub(crate) fn find(self, direction: Direction, key: PortKey) -> Option<usize> {
        match self {
            Self::Constant(ports) => key.find(direction, ports),
            Self::Listed(ports) => ports.find(direction, key),
        }
    }

    /// The first port whose name is taken by an earlier one.
    pub(crate) fn duplicate(self) -> Option<&'a Port> {
        match self {
            Self::Constant(ports) => {
                (1..ports.len()).find(|&i| ports[..i].iter().any(|port| port.key == ports[i].key)).map(|i| &ports[i])
            }
            Self::Listed(ports) => ports.duplicate.map(|index| &ports.list[index]),
        }
    }
}

/// Builds atomic models of one type.
pub(crate) trait Factory: Send + Sync + 'static {
    fn interface(&self) -> Interface<'_>;

    /// Whether the type has constant ports and the component has listed ones as well.
    fn has_two_interfaces(&self) -> bool;

    /// Factories of one type can fill one group.
    fn atomic_type(&self) -> TypeId;

    fn new_group(&self, capacity: usize) -> Box<dyn Group>;

    fn build_into(&self, group: &mut dyn Group, clock: Clock);
}

/// `P` is `()` or `Arc<Ports>`, so that the usual component pays nothing for a list that it does not have.
struct Builder<F, P> {
    build: F,
    ports: P,
}

trait MaybePorts: Send + Sync + 'static {
    fn get(&self) -> Option<&Ports>;
}

impl MaybePorts for () {
    fn get(&self) -> Option<&Ports> {
        None
    }
}

impl MaybePorts for Arc<Ports> {
    fn get(&self) -> Option<&Ports> {
        Some(self)
    }
}

impl<A: Atomic, F: Fn() -> A + Send + Sync + 'static, P: MaybePorts> Factory for Builder<F, P> {
    fn interface(&self) -> Interface<'_> {
        self.ports.get().map_or(Interface::Constant(A::PORTS), Interface::Listed)
    }

    fn has_two_interfaces(&self) -> bool {
        self.ports.get().is_some() && !A::PORTS.is_empty()
    }

    fn atomic_type(&self) -> TypeId {
        TypeId::of::<A>()
    }

    fn new_group(&self, capacity: usize) -> Box<dyn Group> {
        Box::new(Instances::<A>::with_capacity(capacity))
    }

    fn build_into(&self, group: &mut dyn Group, clock: Clock) {
        let group: &mut Instances<A> = (group as &mut dyn Any).downcast_mut().expect("a group holds one type");
        group.push(clock, (self.build)());
    }
}
