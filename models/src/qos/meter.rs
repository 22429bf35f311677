//! The end of the packets' path: the meter that counts them, and the consumer.

use serde::{Deserialize, Serialize};
use warpdevs_celldevs::Value;
use warpdevs_devs::{Atomic, Bag, Context, Counters, In, Out, Outputs, Port, Time};

use super::Packet;

const IN: In<Packet> = In::new("in");
const DROPPED: In<u64> = In::new("dropped");
const OUT: Out<Packet> = Out::new("out");
const COUNTERS: Out<Value> = Out::new("counters");

const PERIOD: Time = Time::from_millis(250);

/// Passes packets on at once, and reports `[passed, dropped]` at the end of each period.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Meter {
    passing: Vec<Packet>,
    passed: u64,
    dropped: u64,
    /// How much of the period had gone by at the last transition.
    age: Time,
}

impl Atomic for Meter {
    const PORTS: &[Port] = &[IN.port(), DROPPED.port(), OUT.port(), COUNTERS.port()];

    fn time_advance(&self) -> Time {
        if self.passing.is_empty() { PERIOD - self.age } else { Time::ZERO }
    }

    fn output(&self, outputs: &mut Outputs) {
        if self.passing.is_empty() {
            outputs.send(COUNTERS, Value::tuple([self.passed as f64, self.dropped as f64]));
        }
        self.passing.iter().for_each(|&packet| outputs.send(OUT, packet));
    }

    fn internal(&mut self, _: &mut Context) {
        if self.passing.is_empty() {
            (self.passed, self.dropped, self.age) = (0, 0, Time::ZERO);
        }
        self.passing.clear();
    }

    fn external(&mut self, elapsed: Time, bag: &Bag, _: &mut Context) {
        self.age = self.age + elapsed;
        self.passing.extend(bag.get(IN));
        self.passed += self.passing.len() as u64;
        self.dropped += bag.get(DROPPED).sum::<u64>();
    }
}

/// Sums up what long queues cost: the packets' delay.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Consumer {
    delivered: u64,
    delay: Time,
}

impl Atomic for Consumer {
    const PORTS: &[Port] = &[IN.port()];

    fn time_advance(&self) -> Time {
        Time::NEVER
    }

    fn output(&self, _: &mut Outputs) {}

    fn internal(&mut self, _: &mut Context) {}

    fn external(&mut self, _: Time, bag: &Bag, context: &mut Context) {
        for packet in bag.get(IN) {
            self.delivered += 1;
            self.delay = self.delay + (context.now() - packet.sent);
        }
    }

    fn count(&self, counters: &mut Counters) {
        counters.add("packets_delivered", self.delivered);
        counters.add("packet_delay_nanos", self.delay.nanos());
    }
}
