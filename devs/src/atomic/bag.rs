//! The inputs of one transition.

use std::{any::type_name, iter};

use smallvec::SmallVec;

use crate::{
    execution::{Deliveries, Delivery},
    port::{Direction, In, Port},
    value::{Payload, Value},
};

/// All that reaches a model in one round.
///
/// The order on one port is fixed by the model alone: external events first, then by the sender's
/// [`Place`](crate::Place), and the values of one sender in the order in which it gave them.
pub struct Bag<'a> {
    pub(crate) deliveries: Deliveries<'a>,
    pub(crate) ports: &'a [Port],
}

impl<'a> Bag<'a> {
    /// The values on one port.
    ///
    /// # Panics
    /// If the model has not declared this port, with this type.
    #[inline]
    pub fn get<T: Payload>(&self, port: In<T>) -> impl Iterator<Item = &'a T> + use<'a, T> {
        let (index, mut deliveries, mut run) = (index_of(port, self.ports), self.deliveries, [].iter());
        // No delivery is empty. This loop compiles to less than `flat_map` does, and every input passes through it.
        iter::from_fn(move || {
            if run.len() == 0 {
                let delivery = deliveries.find(|delivery| delivery.port as usize == index)?;
                run = deliveries.values(delivery);
            }
            run.next().map(|emitted| payload_of(port, &emitted.value))
        })
    }

    /// The values on all ports, in the alphabetical order of the ports.
    pub fn iter(&self) -> impl Iterator<Item = Input<'a>> + use<'a> {
        let (ports, deliveries) = (self.ports, self.deliveries);
        let mut sorted: SmallVec<[&Delivery; 8]> = deliveries.collect();
        sorted.sort_by_key(|delivery| &*ports[delivery.port as usize].name);
        sorted.into_iter().flat_map(move |delivery| {
            deliveries.values(delivery).map(move |emitted| Input {
                ports,
                port: delivery.port as usize,
                value: &emitted.value,
            })
        })
    }

    /// The number of values on all ports.
    #[inline]
    pub fn len(&self) -> usize {
        self.deliveries.map(|delivery| delivery.count as usize).sum()
    }

    /// Whether there is no value, which is never so in an external or confluent transition.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.deliveries.is_empty()
    }
}

/// One value of a [`Bag`], with its port.
#[derive(Clone, Copy)]
pub struct Input<'a> {
    ports: &'a [Port],
    port: usize,
    value: &'a Value,
}

impl<'a> Input<'a> {
    /// The value, if it came on this port.
    ///
    /// # Panics
    /// If the model has not declared this port, with this type.
    #[inline]
    pub fn on<T: Payload>(&self, port: In<T>) -> Option<&'a T> {
        (index_of(port, self.ports) == self.port).then(|| payload_of(port, self.value))
    }

    /// The index of its port in the model's list.
    pub fn port(&self) -> usize {
        self.port
    }

    /// The value, whatever its type.
    pub fn value(&self) -> &'a Value {
        self.value
    }
}

#[inline]
fn index_of<T>(port: In<T>, ports: &[Port]) -> usize {
    port.key.find(Direction::Input, ports).unwrap_or_else(|| panic!("the input port {port:?} is not declared"))
}

#[inline]
fn payload_of<T: Payload>(port: In<T>, value: &Value) -> &T {
    value
        .downcast()
        .unwrap_or_else(|| panic!("the input port {port:?} is read as {}, but holds {value:?}", type_name::<T>()))
}
