//! Where the output function puts its values.

use warpdevs_kernel::Time;

use crate::{
    execution::{Emitted, Reports, Setting},
    network::{AtomicId, Place, PortId, Role},
    port::{Direction, Out, Port},
    record::{Phase, Topic},
    value::{Payload, Value},
};

/// The bag that an imminent model gives out. A value on a port with no coupling is dropped.
pub struct Outputs<'a> {
    pub(crate) setting: &'a Setting<'a>,
    pub(crate) reports: &'a mut Reports,
    pub(crate) emitted: &'a mut Vec<Emitted>,
    pub(crate) ports: &'a [Port],
    pub(crate) first_port: PortId,
    pub(crate) atomic: AtomicId,
    pub(crate) place: Place,
    pub(crate) phase: Phase,
    pub(crate) given: u32,
}

impl Outputs<'_> {
    /// Gives out a value.
    ///
    /// # Panics
    /// If the model has not declared this port.
    #[inline]
    pub fn send<T: Payload>(&mut self, port: Out<T>, payload: T) {
        self.emit(self.place, self.index_of(port), Value::new(payload));
    }

    /// [`send`](Self::send) for a tile, on behalf of the cell of this index in its space.
    ///
    /// # Panics
    /// If the model is not a tile.
    #[inline]
    pub fn send_as<T: Payload>(&mut self, cell: u32, port: Out<T>, payload: T) {
        assert!(self.setting.network.leaf(self.atomic).role == Role::Tile, "only a tile sends for a cell");
        self.emit(self.place.cell(cell), self.index_of(port), Value::new(payload));
    }

    /// Gives out a value of any type on the port of this index in the model's list.
    ///
    /// # Panics
    /// If that is not an output port.
    pub fn forward(&mut self, port: usize, value: Value) {
        let declared = self.ports.get(port).is_some_and(|port| port.direction == Direction::Output);
        assert!(declared, "the output port number {port} is not declared");
        self.emit(self.place, port, value);
    }

    /// The simulated time.
    pub fn now(&self) -> Time {
        self.setting.now
    }

    /// Whether anybody listens to [`Topic::Observations`].
    pub fn observed(&self) -> bool {
        self.setting.network.listens_to(Topic::Observations)
    }

    /// Records an [`Entry::Observation`](crate::Entry::Observation), if anybody listens.
    pub fn observe(&mut self, payload: impl Payload) {
        self.reports.observe(self.setting.network, self.phase, self.atomic, || Value::new(payload));
    }

    #[inline]
    fn index_of<T>(&self, port: Out<T>) -> usize {
        let index = port.key.find_output(self.ports);
        index.unwrap_or_else(|| panic!("the output port {port:?} is not declared"))
    }

    #[inline]
    fn emit(&mut self, place: Place, port: usize, value: Value) {
        self.emitted.push(Emitted::new(value, self.first_port.offset(port), place, self.given));
        self.given += 1;
    }
}
