//! A model's promises, on which conservative protocols live.

use crate::Time;

/// How soon an object's events can reach other objects. Its events to itself are free.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lookahead {
    send_delay: Time,
    reaction: Time,
}

impl Lookahead {
    /// No promise: an event may arrive in the next round.
    pub const NONE: Self = Self::new(Time::ZERO);

    /// Every event to another object has at least this delay. A shorter one is an error under every protocol.
    pub const fn new(send_delay: Time) -> Self {
        Self { send_delay, reaction: send_delay }
    }

    /// Also promises that an event from another object leads to none for another object within this time, directly or
    /// by way of the object's events to itself. A protocol that relies on it reports a breach.
    #[must_use]
    pub fn with_reaction(self, reaction: Time) -> Self {
        Self { reaction: reaction.max(self.send_delay), ..self }
    }

    /// The least delay of an event to another object.
    pub const fn send_delay(self) -> Time {
        self.send_delay
    }

    /// The least time from an input to an event that it causes at another object.
    pub const fn reaction(self) -> Time {
        self.reaction
    }

    /// What two objects promise together.
    pub(crate) fn weakest(self, other: Self) -> Self {
        Self { send_delay: self.send_delay.min(other.send_delay), reaction: self.reaction.min(other.reaction) }
    }
}
