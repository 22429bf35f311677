//! Small atomic models that several tests use.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};
use warpdevs_devs::{Atomic, Bag, Context, In, Out, Outputs, Port, Time};

pub(crate) const IN: In<u64> = In::new("in");
pub(crate) const OUT: Out<u64> = Out::new("out");

pub(crate) fn secs(seconds: u64) -> Time {
    Time::from_secs(seconds)
}

/// Gives out bags of values, each some seconds after the one before.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Script(VecDeque<(Time, Vec<u64>)>);

impl Script {
    pub(crate) fn new(steps: &[(u64, &[u64])]) -> Self {
        Self(steps.iter().map(|&(delay, values)| (secs(delay), values.to_vec())).collect())
    }
}

impl Atomic for Script {
    const PORTS: &[Port] = &[OUT.port()];

    fn time_advance(&self) -> Time {
        self.0.front().map_or(Time::NEVER, |step| step.0)
    }

    fn output(&self, outputs: &mut Outputs) {
        self.0[0].1.iter().for_each(|&value| outputs.send(OUT, value));
    }

    fn internal(&mut self, _: &mut Context) {
        self.0.pop_front();
    }
}

/// Gives out what it receives, in the next round.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Relay(Vec<u64>);

impl Atomic for Relay {
    const PORTS: &[Port] = &[IN.port(), OUT.port()];

    fn time_advance(&self) -> Time {
        if self.0.is_empty() { Time::NEVER } else { Time::ZERO }
    }

    fn output(&self, outputs: &mut Outputs) {
        self.0.iter().for_each(|&value| outputs.send(OUT, value));
    }

    fn internal(&mut self, _: &mut Context) {
        self.0.clear();
    }

    fn external(&mut self, _: Time, bag: &Bag, _: &mut Context) {
        self.0.extend(bag.get(IN));
    }
}
