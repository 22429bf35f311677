//! The flattened simulator: every simulator is a child of the top coordinator.

use warpdevs_kernel::Time;

use super::{
    Messages,
    agenda::Agenda,
    coordination::Coordination,
    select::BadSelect,
    simulators::{Simulators, Turn},
};
use crate::{
    execution::Emitted,
    network::{ComponentId, Network, PortId, Tree},
};

#[derive(Clone)]
pub(super) struct Flat {
    pub(super) agenda: Agenda,
}

impl Flat {
    pub(super) fn new(tree: &Tree, simulators: &mut Simulators) -> Self {
        simulators.messages.initial += 1 + tree.leaves.len() as u64;
        Self { agenda: Agenda::new(tree, simulators) }
    }

    pub(super) fn reschedule(&mut self, atomic: ComponentId, tree: &Tree, simulators: &Simulators) {
        self.agenda.set(atomic, simulators.next(tree, atomic));
    }

    /// Follows a value's direct couplings: an `x` to each simulator, and a `y` to the root for each output of `top`.
    pub(super) fn carry(&mut self, value: &Emitted, turn: &Turn<'_>, simulators: &mut Simulators) {
        let tree = &turn.network().tree;
        simulators.pass(value.origin, value, turn);
        for &port in receivers(turn.network(), value.origin) {
            simulators.pass(port, value, turn);
            if tree.atomic_of(port).is_some() {
                simulators.messages.input += 1;
                simulators.receive(port, value, turn);
                self.reschedule(tree.owner(port), tree, simulators);
            } else if tree.owner(port) == Tree::TOP {
                simulators.messages.output += 1;
            }
        }
    }
}

impl Coordination for Flat {
    fn next_time(&self) -> Time {
        self.agenda.next_time()
    }

    fn select(&self, tree: &Tree, messages: &mut Messages) -> Result<ComponentId, BadSelect> {
        // One message goes from the root to the top coordinator, and one from there to the simulator.
        messages.internal += 2;
        self.agenda.select(tree)
    }

    fn distribute(&mut self, sender: ComponentId, values: &[Emitted], turn: &Turn<'_>, simulators: &mut Simulators) {
        self.reschedule(sender, &turn.network().tree, simulators);
        for value in values {
            simulators.messages.output += 1;
            self.carry(value, turn, simulators);
        }
    }

    fn inject(&mut self, value: &Emitted, turn: &Turn<'_>, simulators: &mut Simulators) {
        simulators.messages.input += 1;
        self.carry(value, turn, simulators);
    }

    fn duplicate(&self) -> Box<dyn Coordination> {
        Box::new(self.clone())
    }
}

fn receivers(network: &Network, sender: PortId) -> &[PortId] {
    network.flattened.receivers.row(network.flattened.fanout(sender).index())
}

/// The outputs of `top` that a port leads to, once for each way there.
pub(super) fn exits(network: &Network, sender: PortId) -> impl Iterator<Item = PortId> {
    receivers(network, sender).iter().copied().filter(|&port| network.tree.owner(port) == Tree::TOP)
}
