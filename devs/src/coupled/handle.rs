//! Typed handles for the ends of a coupling.

use std::marker::PhantomData;

use crate::port::{In, Out, PortKey};

/// A component of a coupled model, as [`Coupled::add`](super::Coupled::add) gives it.
#[derive(Clone, Copy, Debug)]
pub struct Child {
    pub(super) owner: u64,
    pub(super) index: u32,
}

impl Child {
    /// One of its input ports.
    pub fn input<T>(self, port: In<T>) -> Destination<T> {
        Destination(self.end(port.key, port.name), PhantomData)
    }

    /// One of its output ports.
    pub fn output<T>(self, port: Out<T>) -> Source<T> {
        Source(self.end(port.key, port.name), PhantomData)
    }

    fn end(self, key: PortKey, name: &'static str) -> Handle {
        Handle { owner: self.owner, child: Some(self.index), key, name }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Handle {
    pub(super) owner: u64,
    /// `None` for the coupled model's own port.
    pub(super) child: Option<u32>,
    pub(super) key: PortKey,
    pub(super) name: &'static str,
}

/// Where a coupling starts: an output of a component, or an input of the coupled model itself.
pub struct Source<T>(pub(super) Handle, pub(super) PhantomData<fn() -> T>);

/// Where a coupling ends: an input of a component, or an output of the coupled model itself.
pub struct Destination<T>(pub(super) Handle, pub(super) PhantomData<fn(T)>);

impl<T> Clone for Source<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Source<T> {}

impl<T> Clone for Destination<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Destination<T> {}
