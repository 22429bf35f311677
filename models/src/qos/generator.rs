//! The traffic: Poisson arrivals whose rate changes in steps.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use warpdevs_devs::{Atomic, Context, Out, Outputs, Port, Time};

use super::Packet;

const OUT: Out<Packet> = Out::new("out");

const CYCLE: Time = Time::from_millis(250);
const BURST: Time = Time::from_millis(110);

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Generator {
    pub(super) rate: u32,
    pub(super) burst_rate: u32,
    pub(super) overload: Range<Time>,
    wait: Time,
    /// Whether the wait ends in a packet rather than in a change of rate.
    sends: bool,
}

impl Default for Generator {
    fn default() -> Self {
        let overload = Time::from_secs(5)..Time::from_secs(11);
        Self { rate: 600, burst_rate: 2000, overload, wait: Time::NEVER, sends: false }
    }
}

impl Generator {
    /// The rate at a time, and how long it holds.
    fn stretch(&self, now: Time) -> (u32, Time) {
        if !self.overload.contains(&now) {
            return (self.rate, if now < self.overload.start { self.overload.start - now } else { Time::NEVER });
        }
        let phase = Time::from_nanos((now - self.overload.start).nanos() % CYCLE.nanos());
        let (rate, end) = if phase < BURST { (self.burst_rate, BURST) } else { (0, CYCLE) };
        (rate, (end - phase).min(self.overload.end - now))
    }
}

impl Atomic for Generator {
    const PORTS: &[Port] = &[OUT.port()];

    fn time_advance(&self) -> Time {
        self.wait
    }

    fn output(&self, outputs: &mut Outputs) {
        if self.sends {
            outputs.send(OUT, Packet { sent: outputs.now() });
        }
    }

    /// An exponential wait has no memory, so one that a change of rate cuts short is simply drawn again.
    fn internal(&mut self, context: &mut Context) {
        let (rate, stretch) = self.stretch(context.now());
        let gap = Time::try_from_secs_f64(context.random().exponential() / f64::from(rate)).unwrap_or(Time::NEVER);
        (self.wait, self.sends) = (gap.min(stretch), gap < stretch);
    }

    fn initialize(&mut self, context: &mut Context) {
        self.internal(context);
    }
}
