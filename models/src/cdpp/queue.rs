//! Offers its oldest value after a preparation time, and the next one only when told `done`.

use serde::{Deserialize, Serialize};
use warpdevs_celldevs::{Value, cdpp::Parameters};
use warpdevs_devs::{Atomic, Bag, Component, Context, In, Outputs, Port, Time};

use super::{IN, OUT};

const DONE: In<Value> = In::new("done");

#[derive(Clone, Serialize, Deserialize)]
struct Queue {
    preparation: Time,
    /// Persistent, so that saving the state of a long queue costs no more than that of a short one.
    waiting: im::Vector<Value>,
    wait: Time,
}

pub(super) fn read(parameters: &mut Parameters<'_>) -> Option<Component> {
    let preparation = parameters.time("preparation")?;
    Some(Component::from(Queue { preparation, waiting: im::Vector::new(), wait: Time::NEVER }).reaction(preparation))
}

impl Atomic for Queue {
    const PORTS: &'static [Port] = &[IN.port(), DONE.port(), OUT.port()];

    fn time_advance(&self) -> Time {
        self.wait
    }

    fn output(&self, outputs: &mut Outputs) {
        if let Some(head) = self.waiting.front() {
            outputs.send(OUT, head.clone());
        }
    }

    fn internal(&mut self, _: &mut Context) {
        self.wait = Time::NEVER;
    }

    fn external(&mut self, elapsed: Time, bag: &Bag, context: &mut Context) {
        if self.wait != Time::NEVER {
            self.wait = self.wait - elapsed;
        }
        for _ in bag.get(DONE) {
            if self.waiting.pop_front().is_none() {
                context.warn("`done` reached an empty queue, and is ignored");
            } else if !self.waiting.is_empty() {
                self.wait = self.preparation;
            }
        }
        for value in bag.get(IN) {
            self.waiting.push_back(value.clone());
            if self.waiting.len() == 1 {
                self.wait = self.preparation;
            }
        }
    }
}
