//! Serves one job for a drawn duration. A new job takes the place of the one in service.

use serde::{Deserialize, Serialize};
use warpdevs_celldevs::{Value, cdpp::Parameters};
use warpdevs_devs::{Atomic, Bag, Component, Context, Outputs, Port, Time};

use super::{IN, OUT, duration::Duration, job};

#[derive(Clone, Serialize, Deserialize)]
struct Cpu {
    service: Duration,
    job: i64,
    wait: Time,
}

pub(super) fn read(parameters: &mut Parameters<'_>) -> Option<Component> {
    let service = Duration::read(parameters)?;
    Some(Component::from(Cpu { service, job: 0, wait: Time::NEVER }).reaction(service.least()))
}

impl Atomic for Cpu {
    const PORTS: &'static [Port] = &[IN.port(), OUT.port()];

    fn time_advance(&self) -> Time {
        self.wait
    }

    fn output(&self, outputs: &mut Outputs) {
        outputs.send(OUT, Value::Number(self.job as f64));
    }

    fn internal(&mut self, _: &mut Context) {
        self.wait = Time::NEVER;
    }

    fn external(&mut self, _: Time, bag: &Bag, context: &mut Context) {
        for value in bag.get(IN) {
            match job(value) {
                Ok(job) => (self.job, self.wait) = (job, self.service.draw(context.random())),
                Err(cause) => return context.fail(cause),
            }
        }
    }
}
