//! What a coupled model holds: descriptions, from which an LP builds only its own atomic models.

use std::{
    any::{Any, TypeId},
    sync::Arc,
};

use warpdevs_kernel::{Restriction, Time};

use super::Coupled;
use crate::{
    atomic::Atomic,
    execution::{Descriptor, Group, Instances},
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
    /// Whether the reaction time is a lookahead too.
    pub(crate) has_lookahead: bool,
    pub(crate) restriction: Option<Restriction>,
}

impl Recipe {
    fn new(factory: impl Factory) -> Self {
        Self { factory: Box::new(factory), weight: 1, reaction: Time::ZERO, has_lookahead: false, restriction: None }
    }

    /// How long before their time the model's outputs can be sent.
    ///
    /// It is a quarter less than the lookahead, so that one forecast covers the inputs of some time. A model that
    /// cannot be undone cannot be run ahead.
    pub(crate) fn link_delay(&self) -> Time {
        let lookahead = if self.has_lookahead && self.restriction.is_none() { self.reaction.nanos() } else { 0 };
        Time::from_nanos(lookahead - lookahead.div_ceil(4))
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
    ///
    /// An input may still put an output off, cancel it or change its value. If it never does, declare a
    /// [lookahead](Self::lookahead) instead. A broken promise is an error under every protocol.
    #[must_use]
    pub fn reaction(mut self, reaction: Time) -> Self {
        if let Body::Atomic(recipe) = &mut self.0 {
            (recipe.reaction, recipe.has_lookahead) = (reaction, false);
        }
        self
    }

    /// Promises that an input changes nothing that this atomic model does within `lookahead`: neither when it is
    /// imminent, nor what it gives out. The least service time of a first-come-first-served server is such a time, and
    /// so is the delay of a wire or a conveyor.
    ///
    /// This implies a [reaction](Self::reaction) time as long, and replaces one that was declared. It is worth much
    /// more, because the simulator can then send the model's outputs to other LPs ahead of their time. To find them it
    /// runs the model ahead and puts it back, under any protocol. A broken promise is an error.
    ///
    /// [`Time::NEVER`] counts only as a reaction time, since nothing can be run that far ahead.
    #[must_use]
    pub fn lookahead(mut self, lookahead: Time) -> Self {
        if let Body::Atomic(recipe) = &mut self.0 {
            (recipe.reaction, recipe.has_lookahead) = (lookahead, lookahead < Time::NEVER);
        }
        self
    }

    /// Says that this atomic model cannot be undone, for instance because it wraps foreign code or does I/O.
    ///
    /// Each of its functions then runs only for events that are certain, once and in time order, while other models may
    /// speculate. It is never cloned, so make it with [`new`](Self::new). Its outputs are never sent ahead, and a network
    /// that holds it is not profiled.
    #[must_use]
    pub fn irreversible(self) -> Self {
        self.restrict(Restriction::Irreversible)
    }

    /// Says that this atomic model is [irreversible](Self::irreversible), and can neither move nor be saved. It stays on
    /// its LP, and a checkpoint is refused.
    #[must_use]
    pub fn pinned(self) -> Self {
        self.restrict(Restriction::Pinned)
    }

    fn restrict(mut self, restriction: Restriction) -> Self {
        if let Body::Atomic(recipe) = &mut self.0 {
            recipe.restriction = recipe.restriction.max(Some(restriction));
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

    fn build_into(&self, group: &mut dyn Group, descriptor: Descriptor);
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

    fn build_into(&self, group: &mut dyn Group, descriptor: Descriptor) {
        let group: &mut Instances<A> = (group as &mut dyn Any).downcast_mut().expect("a group holds one type");
        group.push(descriptor, (self.build)());
    }
}
