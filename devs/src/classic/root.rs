//! The root coordinator: one firing or one input at a time, whoever drives it.

use warpdevs_kernel::{Counters, Digest, Time};

use super::{
    Messages, Model, Simulator,
    coordination::Coordination,
    flat::exits,
    select::BadSelect,
    simulators::{Simulators, Turn},
};
use crate::{
    execution::{Emitted, Setting, Start},
    network::{Place, PortId, Tree},
    record::Phase,
    value::Value,
};

#[derive(Clone)]
pub(super) struct Root {
    pub(super) simulators: Simulators,
    /// How many of the model's external events have gone in.
    events_sent: usize,
    /// `None` until the run starts.
    coordination: Option<Box<dyn Coordination>>,
}

impl Root {
    pub(super) fn new(model: &Model) -> Self {
        Self { simulators: Simulators::new(model.network()), events_sent: 0, coordination: None }
    }

    pub(super) fn start(&mut self, start: Start, simulator: Simulator, setting: &Setting<'_>) {
        let Simulators { models, reports, .. } = &mut self.simulators;
        models.iter_mut().for_each(|model| model.start(start, setting, reports));
        if start == Start::Resumed {
            self.events_sent = setting.network.events.partition_point(|event| event.time <= setting.now);
        }
        self.coordination = Some(simulator.coordinate(&setting.network.tree, &mut self.simulators));
    }

    /// When a model is imminent next, or an external event is due.
    pub(super) fn next_time(&self, model: &Model) -> Time {
        let event = model.network().events.get(self.events_sent).map_or(Time::NEVER, |event| event.time);
        self.coordination.as_ref().map_or(Time::NEVER, |coordination| coordination.next_time().min(event))
    }

    /// The values that [`fire`](Self::fire) would bring to the outputs of `top`.
    pub(super) fn preview(&self, turn: &Turn<'_>, mut give: impl FnMut(PortId, &Value)) {
        let coordination = self.coordination.as_ref().filter(|top| top.next_time() == turn.setting.now);
        if let Some(Ok(atomic)) = coordination.map(|top| top.select(&turn.network().tree, &mut Messages::default())) {
            for emitted in self.simulators.preview(atomic, turn) {
                exits(turn.network(), emitted.origin).for_each(|port| give(port, &emitted.value));
            }
        }
    }

    /// Fires the selected model, if any is imminent.
    pub(super) fn fire(&mut self, turn: &Turn<'_>) {
        let (tree, simulators) = (&turn.network().tree, &mut self.simulators);
        let Some(top) = self.coordination.as_mut().filter(|top| top.next_time() == turn.setting.now) else { return };
        match top.select(tree, &mut simulators.messages) {
            Ok(atomic) => {
                let mut values = Vec::new();
                simulators.fire(atomic, turn, &mut values);
                top.distribute(atomic, &values, turn, simulators);
            }
            Err(BadSelect { coupled, cause }) => {
                simulators.reports.fail(Phase::outputs(turn.round), tree.node(coupled).place, cause);
            }
        }
    }

    /// Sends in the external events that are due.
    pub(super) fn send_events(&mut self, turn: &Turn<'_>) {
        for event in turn.network().events[self.events_sent..].iter().take_while(|event| event.time == turn.setting.now)
        {
            self.events_sent += 1;
            self.inject(event.port, event.value.clone(), turn);
        }
    }

    /// Sends a value to the input of `top` that has this index.
    pub(super) fn inject(&mut self, port: usize, value: Value, turn: &Turn<'_>) {
        let port = turn.network().tree.node(Tree::TOP).first_port.offset(port);
        if let Some(top) = &mut self.coordination {
            top.inject(&Emitted::new(value, port, Place::ROOT, 0), turn, &mut self.simulators);
        }
    }

    pub(super) fn digest(&self) -> Digest {
        let mut digest = Digest::default();
        self.simulators.models.iter().for_each(|model| model.digest(&mut digest));
        digest
    }

    /// The atomic models' transitions, and their own figures up to the time `end`.
    pub(super) fn counters(&self, end: Time) -> Counters {
        let mut counters = Counters::at(end);
        self.simulators.models.iter().for_each(|model| model.count(&mut counters));
        counters
    }
}
