//! The atomic models of the classic DEVStone.

use serde::{Deserialize, Serialize};
use warpdevs_devs::{Context, In, Input, Out, Outputs, Port, Time, classic::Atomic};

const IN1: In<u32> = In::new("in1");
const IN2: In<u32> = In::new("in2");
const OUT: Out<u32> = Out::new("out");
const OUT1: Out<u32> = Out::new("out1");
const OUT2: Out<u32> = Out::new("out2");

/// Gives 0 and then 1, before any stone has answered.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Generator {
    next: u32,
}

impl Atomic for Generator {
    const PORTS: &[Port] = &[OUT.port()];

    fn time_advance(&self) -> Time {
        if self.next < 2 { Time::ZERO } else { Time::NEVER }
    }

    fn output(&self, outputs: &mut Outputs) {
        outputs.send(OUT, self.next);
    }

    fn internal(&mut self, _: &mut Context) {
        self.next += 1;
    }
}

/// Gives the latest value out a second after it came, on those of its ports that are coupled.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Stone {
    held: Option<u32>,
    feeds_first: bool,
    feeds_second: bool,
}

impl Stone {
    pub(super) fn new(feeds_first: bool, feeds_second: bool) -> Self {
        Self { held: None, feeds_first, feeds_second }
    }
}

impl Atomic for Stone {
    const PORTS: &[Port] = &[IN1.port(), IN2.port(), OUT1.port(), OUT2.port()];

    fn time_advance(&self) -> Time {
        self.held.map_or(Time::NEVER, |_| Time::from_secs(1))
    }

    fn output(&self, outputs: &mut Outputs) {
        for (port, is_coupled) in [(OUT1, self.feeds_first), (OUT2, self.feeds_second)] {
            if let Some(value) = self.held.filter(|_| is_coupled) {
                outputs.send(port, value);
            }
        }
    }

    fn internal(&mut self, _: &mut Context) {
        self.held = None;
    }

    fn external(&mut self, _: Time, input: Input, _: &mut Context) {
        self.held = input.on(IN1).or(input.on(IN2)).copied();
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Collector {
    received: u64,
}

impl Atomic for Collector {
    const PORTS: &[Port] = &[IN1.port(), IN2.port()];

    fn time_advance(&self) -> Time {
        Time::NEVER
    }

    fn output(&self, _: &mut Outputs) {}

    fn internal(&mut self, _: &mut Context) {}

    fn external(&mut self, _: Time, _: Input, _: &mut Context) {
        self.received += 1;
    }
}
