//! Named, typed ports.

use std::{borrow::Cow, fmt, hint::select_unpredictable, marker::PhantomData};

use rustc_hash::FxHashMap;

use crate::{
    name::hash,
    value::{Kind, Payload},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    Input,
    Output,
}

impl Direction {
    pub(crate) fn opposite(self) -> Self {
        match self {
            Self::Input => Self::Output,
            Self::Output => Self::Input,
        }
    }
}

/// How a handle finds its port in a component's list: by its index there, or by the hash of its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct PortKey(u64);

impl PortKey {
    const NAMED: u64 = 1 << 63;

    pub(crate) const fn named(direction: Direction, name: &str) -> Self {
        let prefix = match direction {
            Direction::Input => "in ",
            Direction::Output => "out ",
        };
        Self(hash(hash(crate::name::BASIS, prefix), name) | Self::NAMED)
    }

    #[inline]
    const fn index(self) -> Option<usize> {
        if self.0 & Self::NAMED == 0 { Some(self.0 as usize) } else { None }
    }

    /// With a constant handle and [`Atomic::PORTS`](crate::Atomic::PORTS), this takes a comparison or two.
    #[inline]
    pub(crate) fn find(self, direction: Direction, ports: &[Port]) -> Option<usize> {
        match self.index() {
            Some(index) => ports.get(index).is_some_and(|port| port.direction == direction).then_some(index),
            None => ports.iter().position(|port| port.key == self),
        }
    }

    /// [`find`](Self::find) for an output. Models often choose one at random, so a short list is searched without a
    /// branch that depends on the choice.
    #[inline]
    pub(crate) fn find_output(self, ports: &[Port]) -> Option<usize> {
        if self.index().is_some() || ports.len() > 8 {
            return self.find(Direction::Output, ports);
        }
        let found = (0..)
            .zip(ports)
            .fold(usize::MAX, |found, (index, port)| select_unpredictable(port.key == self, index, found));
        (found < ports.len()).then_some(found)
    }
}

macro_rules! handle {
    ($(#[$doc:meta])* $Handle:ident, $direction:expr) => {
        $(#[$doc])*
        pub struct $Handle<T> {
            pub(crate) key: PortKey,
            pub(crate) name: &'static str,
            payload: PhantomData<fn(T) -> T>,
        }

        impl<T: Payload> $Handle<T> {
            /// The port of this name.
            pub const fn new(name: &'static str) -> Self {
                Self { key: PortKey::named($direction, name), name, payload: PhantomData }
            }

            /// Its declaration, for [`Atomic::PORTS`](crate::Atomic::PORTS).
            pub const fn port(self) -> Port {
                Port { name: Cow::Borrowed(self.name), key: self.key, direction: $direction, kind: Kind::of::<T>() }
            }

            /// Its index in the [`Ports`] that gave it out.
            ///
            /// # Panics
            /// If it was made by [`new`](Self::new).
            pub fn index(self) -> usize {
                self.key.index().expect("only a port given out by `Ports` has an index")
            }

            fn numbered(index: usize) -> Self {
                Self { key: PortKey(index as u64), name: "(numbered)", payload: PhantomData }
            }
        }

        impl<T> Clone for $Handle<T> {
            fn clone(&self) -> Self {
                *self
            }
        }

        impl<T> Copy for $Handle<T> {}

        impl<T> fmt::Debug for $Handle<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                match self.key.index() {
                    Some(index) => write!(f, "number {index}"),
                    None => write!(f, "`{}`", self.name),
                }
            }
        }
    };
}

handle! {
    /// An input port that carries values of type `T`.
    In, Direction::Input
}

handle! {
    /// An output port that carries values of type `T`.
    Out, Direction::Output
}

/// The declaration of a port: its name, direction and type. Inputs and outputs have separate names.
#[derive(Clone)]
pub struct Port {
    pub(crate) name: Cow<'static, str>,
    pub(crate) key: PortKey,
    pub(crate) direction: Direction,
    pub(crate) kind: &'static Kind,
}

impl fmt::Debug for Port {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} `{}`: {}", self.direction, self.name, self.kind.name())
    }
}

/// A list of ports that is made at run time, for [`Component::with_ports`](crate::Component::with_ports).
///
/// The handles that it gives out find their port in constant time, however long the list is.
#[derive(Clone, Debug, Default)]
pub struct Ports {
    pub(crate) list: Vec<Port>,
    indices: FxHashMap<PortKey, u32>,
    /// The first port whose name was taken already.
    pub(crate) duplicate: Option<usize>,
}

impl Ports {
    /// A list with no ports.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds an input port.
    pub fn input<T: Payload>(&mut self, name: &str) -> In<T> {
        In::numbered(self.declare(Direction::Input, name, Kind::of::<T>()))
    }

    /// Adds an output port.
    pub fn output<T: Payload>(&mut self, name: &str) -> Out<T> {
        Out::numbered(self.declare(Direction::Output, name, Kind::of::<T>()))
    }

    /// The same ports at the same indices, facing the other way.
    pub(crate) fn mirrored(&self) -> Self {
        let mut mirror = Self::new();
        for port in &self.list {
            mirror.declare(port.direction.opposite(), &port.name, port.kind);
        }
        mirror
    }

    fn declare(&mut self, direction: Direction, name: &str, kind: &'static Kind) -> usize {
        let (index, key) = (self.list.len(), PortKey::named(direction, name));
        if *self.indices.entry(key).or_insert(index as u32) as usize != index {
            self.duplicate.get_or_insert(index);
        }
        self.list.push(Port { name: Cow::Owned(name.to_owned()), key, direction, kind });
        index
    }

    pub(crate) fn find(&self, direction: Direction, key: PortKey) -> Option<usize> {
        match key.index() {
            Some(_) => key.find(direction, &self.list),
            None => self.indices.get(&key).map(|&index| index as usize),
        }
    }
}
