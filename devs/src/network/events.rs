//! External events, and the atomic model that sends them under the flat simulator.

use std::sync::Arc;

use warpdevs_kernel::{Digest, Key, RecordError, Records, State, Time};

use super::{Leaf, Place, Role, Tree};
use crate::{
    atomic::{Atomic, Context, Outputs},
    coupled::Recipe,
    port::Ports,
    value::Value,
};

pub(crate) struct Event {
    pub(crate) time: Time,
    /// The index of an input of `top`.
    pub(crate) port: usize,
    pub(crate) value: Value,
}

/// Stands in for `top` as a sender: its outputs have the ids of `top`'s inputs.
pub(super) fn source(events: Arc<[Event]>, top: &Ports) -> Leaf {
    let build = move || EventSource { events: events.clone(), sent: 0, now: Time::ZERO };
    let recipe = Recipe::with_ports(Arc::new(top.mirrored()), build);
    Leaf { component: Tree::TOP, place: Place::ROOT, role: Role::EventSource, identity: 0, recipe }
}

#[derive(Clone)]
struct EventSource {
    events: Arc<[Event]>,
    sent: usize,
    now: Time,
}

impl Atomic for EventSource {
    fn time_advance(&self) -> Time {
        let next = self.events.get(self.sent);
        next.filter(|event| event.time != Time::NEVER).map_or(Time::NEVER, |event| event.time - self.now)
    }

    fn output(&self, outputs: &mut Outputs<'_>) {
        let now = outputs.now();
        for event in self.events[self.sent..].iter().take_while(|event| event.time == now) {
            outputs.forward(event.port, event.value.clone());
        }
    }

    fn internal(&mut self, context: &mut Context<'_>) {
        // It is no part of the model, and the hierarchical simulator does without it.
        context.work(0);
        self.now = context.now();
        self.sent = self.events.partition_point(|event| event.time <= self.now);
    }

    fn resume(&mut self, context: &mut Context<'_>) {
        self.internal(context);
    }
}

/// The state follows from the time, so there is nothing to keep.
impl State for EventSource {
    fn digest(&self, _: Key, _: &mut Digest) {}

    fn save(&self, _: Key, _: &mut Records) -> Result<(), RecordError> {
        Ok(())
    }

    fn restore(&mut self, _: Key, _: &Records) -> Result<(), RecordError> {
        Ok(())
    }
}
