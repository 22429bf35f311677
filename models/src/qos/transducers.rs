//! What stands between the controller and the packet processor: the traffic sensor and the actuator.

use serde::{Deserialize, Serialize};
use warpdevs_celldevs::Value;
use warpdevs_devs::{Atomic, Bag, Context, In, Out, Outputs, Port, Time};

use super::{amounts, red::Thresholds};

const COUNTERS: In<Value> = In::new("counters");
const DROP_RATE: Out<Value> = Out::new("drop_rate");
const COMMAND: In<Thresholds> = In::new("command");
const THRESHOLDS: Out<Value> = Out::new("thresholds");

/// Turns the meter's counters into the share of packets that were dropped.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Sensor {
    reading: Option<f64>,
}

impl Atomic for Sensor {
    const PORTS: &[Port] = &[COUNTERS.port(), DROP_RATE.port()];

    fn time_advance(&self) -> Time {
        self.reading.map_or(Time::NEVER, |_| Time::ZERO)
    }

    fn output(&self, outputs: &mut Outputs) {
        if let Some(reading) = self.reading {
            outputs.send(DROP_RATE, reading.into());
        }
    }

    fn internal(&mut self, _: &mut Context) {
        self.reading = None;
    }

    fn external(&mut self, _: Time, bag: &Bag, context: &mut Context) {
        for value in bag.get(COUNTERS) {
            match amounts(value) {
                Some([_, 0.0]) => self.reading = Some(0.0),
                Some([passed, dropped]) => self.reading = Some(dropped / (passed + dropped)),
                None => context.warn(format_args!("{value} is ignored: counters are [passed, dropped], from 0 up")),
            }
        }
    }
}

/// Passes on those of the controller's commands that change RED's thresholds.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Actuator {
    in_force: Thresholds,
    wanted: Thresholds,
}

impl Actuator {
    pub(super) fn new(in_force: Thresholds) -> Self {
        Self { in_force, wanted: in_force }
    }
}

impl Atomic for Actuator {
    const PORTS: &[Port] = &[COMMAND.port(), THRESHOLDS.port()];

    fn time_advance(&self) -> Time {
        if self.wanted == self.in_force { Time::NEVER } else { Time::ZERO }
    }

    fn output(&self, outputs: &mut Outputs) {
        outputs.send(THRESHOLDS, self.wanted.value());
    }

    fn internal(&mut self, _: &mut Context) {
        self.in_force = self.wanted;
    }

    fn external(&mut self, _: Time, bag: &Bag, _: &mut Context) {
        self.wanted = bag.get(COMMAND).last().copied().unwrap_or(self.wanted);
    }
}
