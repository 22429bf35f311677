//! The coupled model of classic DEVS.

use super::atomic::{Atomic, OneAtATime};
use crate::{Child, Destination, Payload, Source};

/// Classic components, their couplings, and the `Select` that breaks ties between them.
///
/// Ports, couplings and flaws are those of a [parallel coupled model](crate::Coupled).
#[derive(Default)]
pub struct Coupled(pub(super) crate::Coupled);

/// What a classic coupled model holds. A classic [`Atomic`] or [`Coupled`] converts into it.
pub struct Component(crate::Component);

impl Coupled {
    /// A coupled model with no components or ports. Of its imminent components, the one added first goes first.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a component.
    pub fn add(&mut self, name: &str, component: impl Into<Component>) -> Child {
        self.0.add(name, component.into().0)
    }

    /// Declares an input port of this model.
    pub fn input<T: Payload>(&mut self, name: &str) -> Source<T> {
        self.0.input(name)
    }

    /// Declares an output port of this model.
    pub fn output<T: Payload>(&mut self, name: &str) -> Destination<T> {
        self.0.output(name)
    }

    /// Couples two ports by their handles.
    pub fn connect<T: Payload>(&mut self, from: Source<T>, to: Destination<T>) {
        self.0.connect(from, to);
    }

    /// Couples two ports by their names: `port@component`, or just `port` for one of this model's own.
    pub fn link(&mut self, from: &str, to: &str) {
        self.0.link(from, to);
    }

    /// Sets `Select`. It gets the names of two or more imminent components, in the order in which they were added, and
    /// gives the position among them of the one that goes first.
    ///
    /// It must depend on the names alone, but need not follow any ranking. A position that does not exist ends the run.
    pub fn select(&mut self, select: impl Fn(&[&str]) -> usize + Send + Sync + 'static) {
        self.0.select = Some(Box::new(select));
    }
}

impl<A: Atomic + Sync> From<A> for Component {
    fn from(prototype: A) -> Self {
        Self(OneAtATime(prototype).into())
    }
}

impl From<Coupled> for Component {
    fn from(coupled: Coupled) -> Self {
        Self(coupled.0.into())
    }
}
