//! Counts, with a drawn duration between outputs.

use serde::{Deserialize, Serialize};
use warpdevs_celldevs::{Value, cdpp::Parameters};
use warpdevs_devs::{Atomic, Bag, Component, Context, In, Outputs, Port, Time};

use super::{OUT, duration::Duration};

const STOP: In<Value> = In::new("stop");

#[derive(Clone, Serialize, Deserialize)]
struct Generator {
    period: Duration,
    increment: f64,
    next: f64,
    wait: Time,
}

pub(super) fn read(parameters: &mut Parameters<'_>) -> Option<Component> {
    let period = Duration::read(parameters);
    let (initial, increment) = (parameters.number_or("initial", 0.0), parameters.number_or("increment", 1.0));
    // Adding 0 turns the -0 of a cut negative fraction into the integer 0.
    let generator =
        Generator { period: period?, increment: increment?.trunc(), next: initial?.trunc() + 0.0, wait: Time::ZERO };
    Some(Component::from(generator).reaction(Time::NEVER))
}

impl Atomic for Generator {
    const PORTS: &'static [Port] = &[STOP.port(), OUT.port()];

    fn time_advance(&self) -> Time {
        self.wait
    }

    fn output(&self, outputs: &mut Outputs) {
        outputs.send(OUT, self.next.into());
    }

    fn internal(&mut self, context: &mut Context) {
        self.next += self.increment;
        self.wait = self.period.draw(context.random());
    }

    fn external(&mut self, _: Time, _: &Bag, _: &mut Context) {
        self.wait = Time::NEVER;
    }
}
