//! The edges of a model's graph.

use crate::{ObjectId, Time};

/// An object that another may send to, and the least delay of those events. See [`Model::links`](crate::Model::links).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
// Every send reads one, so they are kept to twelve bytes.
#[repr(C, packed(4))]
pub struct Link {
    delay: Time,
    target: ObjectId,
}

impl Link {
    /// A link to `target`, on which no event has less than this delay.
    pub const fn new(target: ObjectId, least_delay: Time) -> Self {
        Self { delay: least_delay, target }
    }

    /// The object that it leads to.
    pub const fn target(self) -> ObjectId {
        self.target
    }

    /// The least delay of an event on it.
    pub const fn delay(self) -> Time {
        self.delay
    }
}
