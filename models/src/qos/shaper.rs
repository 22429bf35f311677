//! The queue before the pipeline, which drops packets by RED.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};
use warpdevs_celldevs::Value;
use warpdevs_devs::{Atomic, Bag, Context, Counters, In, Out, Outputs, Port, Time};

use super::{Packet, red::Thresholds};

const IN: In<Packet> = In::new("in");
const DONE: In<Packet> = In::new("done");
const THRESHOLDS: In<Value> = In::new("thresholds");
const OUT: Out<Packet> = Out::new("out");
const DROPPED: Out<u64> = Out::new("dropped");

/// Observes each arrival as the length of the queue that it met and whether it was dropped: a `(u32, bool)`.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Shaper {
    thresholds: Thresholds,
    queue: VecDeque<Packet>,
    pipeline_is_busy: bool,
    /// Drops that the meter has not heard of yet.
    unreported: u64,
    dropped: u64,
}

impl Shaper {
    pub(super) fn new(thresholds: Thresholds) -> Self {
        Self { thresholds, queue: VecDeque::new(), pipeline_is_busy: false, unreported: 0, dropped: 0 }
    }

    fn leaving(&self) -> Option<Packet> {
        self.queue.front().copied().filter(|_| !self.pipeline_is_busy)
    }

    fn admit(&mut self, packet: Packet, context: &mut Context) {
        let is_dropped = context.random().uniform() < self.thresholds.drop_probability(self.queue.len());
        context.observe((self.queue.len() as u32, is_dropped));
        if is_dropped {
            self.unreported += 1;
            self.dropped += 1;
        } else {
            self.queue.push_back(packet);
        }
    }
}

impl Atomic for Shaper {
    const PORTS: &[Port] = &[IN.port(), DONE.port(), THRESHOLDS.port(), OUT.port(), DROPPED.port()];

    fn time_advance(&self) -> Time {
        if self.leaving().is_some() || self.unreported > 0 { Time::ZERO } else { Time::NEVER }
    }

    fn output(&self, outputs: &mut Outputs) {
        if let Some(packet) = self.leaving() {
            outputs.send(OUT, packet);
        }
        if self.unreported > 0 {
            outputs.send(DROPPED, self.unreported);
        }
    }

    fn internal(&mut self, _: &mut Context) {
        if self.leaving().is_some() {
            self.queue.pop_front();
            self.pipeline_is_busy = true;
        }
        self.unreported = 0;
    }

    fn external(&mut self, _: Time, bag: &Bag, context: &mut Context) {
        for value in bag.get(THRESHOLDS) {
            match Thresholds::read(value) {
                Some(thresholds) => self.thresholds = thresholds,
                None => context.warn(format_args!(
                    "{value} is ignored: thresholds are [min, max], with 0 <= min <= max <= {}",
                    Thresholds::CAPACITY
                )),
            }
        }
        if bag.get(DONE).next().is_some() {
            self.pipeline_is_busy = false;
        }
        bag.get(IN).for_each(|&packet| self.admit(packet, context));
    }

    fn count(&self, counters: &mut Counters) {
        counters.add("packets_dropped", self.dropped);
    }
}
