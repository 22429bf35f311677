//! The leaves of every arrangement: one simulator for each atomic model.

use warpdevs_kernel::Time;

use super::Messages;
use crate::{
    execution::{Descriptor, Emitted, Group, Inbox, Reports, Setting},
    network::{AtomicId, ComponentId, Network, PortId, Shape, Tree},
};

/// When something happens.
pub(super) struct Turn<'a> {
    pub(super) setting: Setting<'a>,
    pub(super) round: u32,
}

impl<'a> Turn<'a> {
    pub(super) fn network(&self) -> &'a Network {
        self.setting.network
    }
}

/// Once a model has failed, no other runs: the trace ends at the same point whoever coordinates.
#[derive(Clone)]
pub(super) struct Simulators {
    /// A group of one for each atomic model.
    pub(super) models: Vec<Box<dyn Group>>,
    pub(super) reports: Reports,
    pub(super) messages: Messages,
    inbox: Inbox,
}

impl Simulators {
    pub(super) fn new(network: &Network) -> Self {
        let build = |id| {
            let factory = &network.leaf(id).recipe.factory;
            let mut group = factory.new_group(1);
            factory.build_into(&mut *group, Descriptor::new(network, id));
            group
        };
        let models = (0..network.atomics().len() as u32).map(AtomicId::new).map(build).collect();
        Self { models, reports: Reports::default(), messages: Messages::default(), inbox: Inbox::new(1) }
    }

    /// When an atomic model is imminent.
    pub(super) fn next(&self, tree: &Tree, atomic: ComponentId) -> Time {
        self.models[index(tree, atomic)].next(0)
    }

    /// What an imminent model would give out.
    pub(super) fn preview(&self, atomic: ComponentId, turn: &Turn<'_>) -> Vec<Emitted> {
        let (model, mut values) = (&self.models[index(&turn.network().tree, atomic)], Vec::new());
        model.output(0, turn.round, &turn.setting, &mut Reports::default(), &mut values);
        values
    }

    /// What a simulator does on `*`: the output function, then the internal transition.
    pub(super) fn fire(&mut self, atomic: ComponentId, turn: &Turn<'_>, values: &mut Vec<Emitted>) {
        let model = &mut self.models[index(&turn.network().tree, atomic)];
        model.output(0, turn.round, &turn.setting, &mut self.reports, values);
        if self.reports.fault.is_none() {
            model.transition(0, self.inbox.take(0), turn.round, &turn.setting, &mut self.reports);
        }
    }

    /// Records that a value passes a port, if anybody watches it.
    pub(super) fn pass(&mut self, port: PortId, value: &Emitted, turn: &Turn<'_>) {
        if turn.network().is_tapped(port) && self.reports.fault.is_none() {
            self.reports.tap(turn.network(), turn.round, port, value);
        }
    }

    /// What a simulator does on `x`: the external transition.
    pub(super) fn receive(&mut self, port: PortId, value: &Emitted, turn: &Turn<'_>) {
        if self.reports.fault.is_some() {
            return;
        }
        let tree = &turn.network().tree;
        let model = &mut self.models[index(tree, tree.owner(port))];
        self.inbox.values.push(value.clone());
        self.inbox.deliver(0, tree.index_of(port), 0, 1);
        model.preempt(0);
        model.transition(0, self.inbox.take(0), turn.round, &turn.setting, &mut self.reports);
        self.inbox.clear();
    }
}

fn index(tree: &Tree, atomic: ComponentId) -> usize {
    match tree.node(atomic).shape {
        Shape::Atomic(id) => id.index(),
        Shape::Coupled(_) => unreachable!("only an atomic model has a simulator"),
    }
}
