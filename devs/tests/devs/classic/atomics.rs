//! Small classic models.

use serde::{Deserialize, Serialize};
use warpdevs_devs::{Context, Input, Outputs, Port, Time, classic::Atomic};

use crate::atomics::{IN, OUT, secs};

/// Gives out its value a number of times, a period apart. An input starts the period anew, and is observed.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Alarm {
    period: Time,
    value: u64,
    left: u64,
}

/// Rings once.
pub(super) fn alarm(seconds: u64, value: u64) -> Alarm {
    Alarm { period: secs(seconds), value, left: 1 }
}

impl Alarm {
    /// An input of this value makes it fail.
    pub(super) const POISON: u64 = 13;

    pub(super) fn times(self, left: u64) -> Self {
        Self { left, ..self }
    }
}

impl Atomic for Alarm {
    const PORTS: &[Port] = &[IN.port(), OUT.port()];

    fn time_advance(&self) -> Time {
        if self.left > 0 { self.period } else { Time::NEVER }
    }

    fn output(&self, outputs: &mut Outputs) {
        outputs.send(OUT, self.value);
    }

    fn internal(&mut self, _: &mut Context) {
        self.left -= 1;
    }

    fn external(&mut self, elapsed: Time, input: Input, context: &mut Context) {
        match *input.on(IN).unwrap() {
            Self::POISON => context.fail("poisoned"),
            value => context.observe(format!("{value} after {elapsed}")),
        }
    }
}

/// Gives out one random number.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Die(Option<u64>);

impl Atomic for Die {
    const PORTS: &[Port] = &[OUT.port()];

    fn time_advance(&self) -> Time {
        self.0.map_or(Time::NEVER, |_| Time::ZERO)
    }

    fn output(&self, outputs: &mut Outputs) {
        outputs.send(OUT, self.0.unwrap());
    }

    fn internal(&mut self, context: &mut Context) {
        context.warn("cast");
        self.0 = None;
    }

    fn initialize(&mut self, context: &mut Context) {
        self.0 = Some(context.random().below(u32::MAX).into());
    }
}
