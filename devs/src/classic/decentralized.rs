//! Franceschini and Bisgambiglia's simulator: the flattened one, with direct coupling and local schedule.

use warpdevs_kernel::Time;

use super::{
    Messages,
    coordination::Coordination,
    flat::{Flat, exits},
    select::BadSelect,
    simulators::{Simulators, Turn},
};
use crate::{
    execution::Emitted,
    network::{ComponentId, Tree},
};

#[derive(Clone)]
pub(super) struct Decentralized {
    flat: Flat,
    control: Control,
}

/// Local schedule: whoever has handled a `*` keeps control if it is the only one that its parent would call next.
#[derive(Clone, Copy)]
enum Control {
    Root,
    /// The root has no other child, so the top coordinator keeps control until an input comes from outside.
    Coordinator,
    Simulator(ComponentId),
}

impl Decentralized {
    pub(super) fn new(tree: &Tree, simulators: &mut Simulators) -> Self {
        Self { flat: Flat::new(tree, simulators), control: Control::Root }
    }
}

impl Coordination for Decentralized {
    fn next_time(&self) -> Time {
        self.flat.next_time()
    }

    fn select(&self, tree: &Tree, messages: &mut Messages) -> Result<ComponentId, BadSelect> {
        match self.control {
            Control::Root => self.flat.select(tree, messages),
            Control::Coordinator => {
                messages.internal += 1;
                self.flat.agenda.select(tree)
            }
            Control::Simulator(atomic) => Ok(atomic),
        }
    }

    fn distribute(&mut self, sender: ComponentId, values: &[Emitted], turn: &Turn<'_>, simulators: &mut Simulators) {
        let tree = &turn.network().tree;
        self.flat.reschedule(sender, tree, simulators);
        for value in values {
            // Direct coupling: the simulator sends each `x` itself. Its parent hears only of what leaves the model.
            if exits(turn.network(), value.origin).next().is_some() {
                simulators.messages.output += 1;
            }
            self.flat.carry(value, turn, simulators);
        }
        let keeps_control = self.flat.agenda.sole_imminent(tree) == Some(sender);
        self.control = if keeps_control { Control::Simulator(sender) } else { Control::Coordinator };
    }

    fn inject(&mut self, value: &Emitted, turn: &Turn<'_>, simulators: &mut Simulators) {
        self.control = Control::Root;
        self.flat.inject(value, turn, simulators);
    }

    fn duplicate(&self) -> Box<dyn Coordination> {
        Box::new(self.clone())
    }
}
