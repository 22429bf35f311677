//! The values of one round, and who receives which.
//!
//! A value is stored once, however many receive it. A receiver has a linked list of *deliveries*, each of which
//! points at a run of consecutive values.

use std::{ops::Range, slice};

use serde::{Deserialize, Serialize};

use super::{Reports, SlotSet};
use crate::{
    network::{Network, Place, PortId},
    record::Phase,
    value::Value,
};

/// A value on its way, with what fixes its position in a bag.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Emitted {
    pub(crate) value: Value,
    /// The port that it left first.
    pub(crate) origin: PortId,
    pub(crate) place: Place,
    /// The number of values that its sender gave before it in this round.
    pub(crate) order: u32,
    /// The flat simulator's route for it. That of an origin has the origin's number.
    pub(crate) route: u32,
}

impl Emitted {
    #[inline]
    pub(crate) fn new(value: Value, origin: PortId, place: Place, order: u32) -> Self {
        Self { value, origin, place, order, route: origin.get() }
    }

    /// The origin decides only between tiles of one space that speak for no cell.
    #[inline]
    pub(crate) fn position(&self) -> (u64, PortId) {
        (u64::from(self.place.get()) << 32 | u64::from(self.order), self.origin)
    }

    /// A copy of a value that a message brought for this round, decoded if it came from another process.
    pub(crate) fn received(&self, network: &Network, round: u32, reports: &mut Reports) -> Self {
        let mut copy = self.clone();
        if let Err(cause) = copy.value.decode_as(|| network.tree.port(self.origin).kind) {
            reports.fail(Phase::transitions(round), self.place, format!("its output does not decode: {cause}"));
        }
        copy
    }
}

/// An input of an atomic model, as its coordinator knows it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Target {
    pub(crate) slot: u32,
    pub(crate) port: u32,
}

#[derive(Clone, Copy)]
pub(crate) struct Delivery {
    start: u32,
    pub(crate) count: u32,
    /// The index of an input in the receiver's list.
    pub(crate) port: u32,
    next: u32,
}

const END: u32 = u32::MAX;

#[derive(Clone, Default)]
pub(crate) struct Inbox {
    /// In the order of their positions.
    pub(crate) values: Vec<Emitted>,
    deliveries: Vec<Delivery>,
    /// The first delivery of each slot.
    heads: Vec<u32>,
}

impl Inbox {
    pub(crate) fn new(slots: usize) -> Self {
        Self { heads: vec![END; slots], ..Self::default() }
    }

    /// Puts `values[start..start + count]` before what the slot has so far: deliver from the last value to the first.
    #[inline]
    pub(crate) fn deliver(&mut self, slot: u32, port: u32, start: u32, count: u32) {
        let next = std::mem::replace(&mut self.heads[slot as usize], self.deliveries.len() as u32);
        self.deliveries.push(Delivery { start, count, port, next });
    }

    /// Like [`deliver`](Self::deliver) for each of the targets, which are added to `receivers`.
    #[inline(always)]
    pub(crate) fn deliver_to_all(&mut self, targets: &[Target], run: Range<usize>, receivers: &mut SlotSet) {
        for &Target { slot, port } in targets {
            self.deliver(slot, port, run.start as u32, (run.end - run.start) as u32);
            receivers.insert(slot);
        }
    }

    /// Takes what a slot has received.
    #[inline]
    pub(crate) fn take(&mut self, slot: u32) -> Deliveries<'_> {
        let next = std::mem::replace(&mut self.heads[slot as usize], END);
        Deliveries { inbox: self, next }
    }

    /// The deliveries of a model that receives only the round's first value, on this port.
    #[inline]
    pub(crate) fn first_value(&mut self, port: u32) -> Deliveries<'_> {
        let next = self.deliveries.len() as u32;
        self.deliveries.push(Delivery { start: 0, count: 1, port, next: END });
        Deliveries { inbox: self, next }
    }

    /// The deliveries of a model that has no input.
    #[inline]
    pub(crate) fn nothing(&self) -> Deliveries<'_> {
        Deliveries { inbox: self, next: END }
    }

    /// Ends the round, once every slot has taken its deliveries.
    #[inline]
    pub(crate) fn clear(&mut self) {
        self.values.clear();
        self.deliveries.clear();
    }
}

/// The deliveries of one receiver.
#[derive(Clone, Copy)]
pub(crate) struct Deliveries<'a> {
    inbox: &'a Inbox,
    next: u32,
}

impl<'a> Deliveries<'a> {
    #[inline]
    pub(crate) fn is_empty(self) -> bool {
        self.next == END
    }

    #[inline]
    pub(crate) fn values(self, delivery: &Delivery) -> slice::Iter<'a, Emitted> {
        self.inbox.values[delivery.start as usize..][..delivery.count as usize].iter()
    }
}

impl<'a> Iterator for Deliveries<'a> {
    type Item = &'a Delivery;

    #[inline]
    fn next(&mut self) -> Option<&'a Delivery> {
        let delivery = self.inbox.deliveries.get(self.next as usize)?;
        self.next = delivery.next;
        Some(delivery)
    }
}
