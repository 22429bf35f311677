//! The numbers of a network's parts.

use std::fmt;

use serde::{Deserialize, Serialize};

macro_rules! id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        pub struct $name(pub(crate) u32);

        impl $name {
            /// Its number.
            pub const fn get(self) -> u32 {
                self.0
            }

            /// Its number, to index with.
            pub const fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }
    };
}

id! {
    /// A coupled or atomic model. They are numbered depth first, parents before children, from `top` at 0.
    ComponentId
}

id! {
    /// An atomic model or a tile, numbered depth first from 0. A partition gives an LP for each.
    AtomicId
}

id! {
    /// A port of any component.
    PortId
}

id! {
    /// A model's place in the whole: its id in CD++. Places order the values of a bag, records and errors.
    ///
    /// The root, which sends the external events, is 0. The rest are numbered depth first: an atomic model takes the
    /// next number, a cell space takes one and then its cells do, and any other coupled model follows its components.
    Place
}

impl AtomicId {
    /// The id with that number.
    pub const fn new(number: u32) -> Self {
        Self(number)
    }
}

impl PortId {
    /// A component's ports have consecutive ids.
    #[inline]
    pub(crate) fn offset(self, index: usize) -> Self {
        Self(self.0 + index as u32)
    }
}

impl Place {
    pub(crate) const ROOT: Self = Self(0);

    /// The place of the cell of this index, in the space that has this place.
    #[inline]
    pub const fn cell(self, index: u32) -> Self {
        Self(self.0.saturating_add(index).saturating_add(1))
    }
}
