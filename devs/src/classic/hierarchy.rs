//! Zeigler's abstract simulator: a coordinator for each coupled model.
//!
//! The textbook passes messages by calls, which a deep model would overflow the stack with. Here `*` goes down in a
//! loop, and `x` and `y` wait on a stack of their own, which keeps the order of the calls.

use std::{collections::BTreeSet, mem::replace};

use warpdevs_kernel::Time;

use super::{
    Messages,
    coordination::Coordination,
    select::{self, BadSelect},
    simulators::{Simulators, Turn},
};
use crate::{
    execution::Emitted,
    network::{ComponentId, Shape, Tree},
    port::Direction,
};

#[derive(Clone)]
pub(super) struct Hierarchy {
    /// When each component is imminent, as its parent knows it.
    next: Vec<Time>,
    /// The event lists of all coordinators: parent, time and child. Passive children are left out.
    event_lists: BTreeSet<(ComponentId, Time, ComponentId)>,
    /// The components whose time their parents have yet to read.
    changed: BTreeSet<ComponentId>,
}

impl Hierarchy {
    pub(super) fn new(tree: &Tree, simulators: &mut Simulators) -> Self {
        simulators.messages.initial += tree.nodes.len() as u64;
        let changed = tree.leaves.iter().map(|leaf| leaf.component).collect();
        let mut hierarchy = Self { next: vec![Time::NEVER; tree.nodes.len()], event_lists: BTreeSet::new(), changed };
        hierarchy.reschedule(tree, simulators);
        hierarchy
    }

    /// A coordinator's children that are not passive, by time and then in order.
    fn event_list(&self, parent: ComponentId) -> impl Iterator<Item = (Time, ComponentId)> {
        let entries = self.event_lists.range((parent, Time::ZERO, parent)..(parent, Time::NEVER, parent));
        entries.map(|&(_, time, child)| (time, child))
    }

    /// Takes a value from the port that it starts at along every coupling, one message a step.
    fn carry(&mut self, value: &Emitted, turn: &Turn<'_>, simulators: &mut Simulators) {
        let (network, tree) = (turn.network(), &turn.network().tree);
        let (mut pending, mut dead_ends) = (vec![value.origin], BTreeSet::new());
        while let Some(port) = pending.pop() {
            simulators.pass(port, value, turn);
            let is_input = tree.port(port).direction == Direction::Input;
            *if is_input { &mut simulators.messages.input } else { &mut simulators.messages.output } += 1;
            if is_input && tree.atomic_of(port).is_some() {
                simulators.receive(port, value, turn);
                self.changed.insert(tree.owner(port));
            } else if network.flattened.leads_anywhere(port) || dead_ends.insert(port) {
                // Ways that reach nobody can double at each level, and no limit refuses them: each is followed once.
                pending.extend(tree.couplings.row(port.index()).iter().rev());
            }
        }
    }

    /// Lets each coordinator read its changed children. A child's id is above its parent's, so each is read once.
    fn reschedule(&mut self, tree: &Tree, simulators: &Simulators) {
        while let Some(component) = self.changed.pop_last() {
            let node = tree.node(component);
            let next = match node.shape {
                Shape::Atomic(_) => simulators.next(tree, component),
                Shape::Coupled(_) => self.event_list(component).next().map_or(Time::NEVER, |(time, _)| time),
            };
            let before = replace(&mut self.next[component.index()], next);
            if next != before && component != Tree::TOP {
                self.event_lists.remove(&(node.parent, before, component));
                if next != Time::NEVER {
                    self.event_lists.insert((node.parent, next, component));
                }
                self.changed.insert(node.parent);
            }
        }
    }
}

impl Coordination for Hierarchy {
    fn next_time(&self) -> Time {
        self.next[Tree::TOP.index()]
    }

    fn select(&self, tree: &Tree, messages: &mut Messages) -> Result<ComponentId, BadSelect> {
        let (now, mut receiver) = (self.next_time(), Tree::TOP);
        loop {
            messages.internal += 1;
            if let Shape::Atomic(_) = tree.node(receiver).shape {
                return Ok(receiver);
            }
            let imminent = self.event_list(receiver).take_while(|&(time, _)| time == now).map(|(_, child)| child);
            receiver = select::choose(tree, receiver, imminent)?;
        }
    }

    fn distribute(&mut self, sender: ComponentId, values: &[Emitted], turn: &Turn<'_>, simulators: &mut Simulators) {
        self.changed.insert(sender);
        values.iter().for_each(|value| self.carry(value, turn, simulators));
        self.reschedule(&turn.network().tree, simulators);
    }

    fn inject(&mut self, value: &Emitted, turn: &Turn<'_>, simulators: &mut Simulators) {
        self.carry(value, turn, simulators);
        self.reschedule(&turn.network().tree, simulators);
    }

    fn duplicate(&self) -> Box<dyn Coordination> {
        Box::new(self.clone())
    }
}
