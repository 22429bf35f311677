//! The events that reach one object at one virtual time.

use crate::{ObjectId, event::Event};

/// The messages that reach an object at one virtual time, by sender and then in the order sent. Never empty.
#[derive(Debug)]
pub struct Bag<'a, T>(pub(crate) &'a [Event<T>]);

impl<'a, T> Bag<'a, T> {
    /// The number of messages.
    #[expect(clippy::len_without_is_empty, reason = "a bag is never empty")]
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// The messages.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &'a T> + Clone + use<'a, T> {
        self.events().map(|event| &event.message)
    }

    /// The messages, each with its sender.
    pub fn with_senders(&self) -> impl ExactSizeIterator<Item = (ObjectId, &'a T)> + Clone + use<'a, T> {
        self.events().map(|event| (event.id.sender, &event.message))
    }

    /// It goes by index because most bags hold one event, and a loop over pointers starts with a division.
    #[inline(always)]
    pub(crate) fn events(self) -> impl ExactSizeIterator<Item = &'a Event<T>> + Clone + use<'a, T> {
        (0..self.0.len()).map(move |index| &self.0[index])
    }
}

impl<T> Clone for Bag<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Bag<'_, T> {}
