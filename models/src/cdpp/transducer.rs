//! Watches jobs arrive and get solved, and reports throughput and load at a fixed period.

use serde::{Deserialize, Serialize};
use warpdevs_celldevs::{Value, cdpp::Parameters};
use warpdevs_devs::{Atomic, Bag, Component, Context, In, Out, Outputs, Port, Time};

use super::job;

const ARRIVED: In<Value> = In::new("arrived");
const SOLVED: In<Value> = In::new("solved");
const THROUGHPUT: Out<Value> = Out::new("throughput");
const CPU_USAGE: Out<Value> = Out::new("cpuusage");

#[derive(Clone, Serialize, Deserialize)]
struct Transducer {
    period: Time,
    unit: Time,
    open: im::OrdSet<i64>,
    solved: u64,
    /// Milliseconds times open jobs, up to the last transition.
    load: f64,
    /// The time until the next report.
    wait: Time,
}

pub(super) fn read(parameters: &mut Parameters<'_>) -> Option<Component> {
    // "frecuence" is CD++'s spelling.
    let [period, unit] = ["frecuence", "timeUnit"].map(|key| match parameters.time_or(key, Time::from_secs(60))? {
        Time::ZERO => parameters.refuse(key, "must be above 0"),
        time => Some(time),
    });
    let transducer =
        Transducer { period: period?, unit: unit?, open: im::OrdSet::new(), solved: 0, load: 0.0, wait: period? };
    Some(Component::from(transducer).reaction(Time::NEVER))
}

fn millis(time: Time) -> f64 {
    time.nanos() as f64 / 1e6
}

impl Transducer {
    fn load_after(&self, elapsed: Time) -> f64 {
        self.load + (millis(elapsed) * self.open.len() as f64).trunc()
    }

    fn take(&mut self, bag: &Bag) -> Result<(), String> {
        for id in bag.get(ARRIVED).map(job) {
            if let Some(id) = self.open.insert(id?) {
                return Err(format!("job {id} arrived again before it was solved"));
            }
        }
        for id in bag.get(SOLVED).map(job) {
            let id = id?;
            self.open.remove(&id).ok_or_else(|| format!("job {id} was solved, but had not arrived"))?;
            self.solved += 1;
        }
        Ok(())
    }
}

impl Atomic for Transducer {
    const PORTS: &'static [Port] = &[ARRIVED.port(), SOLVED.port(), THROUGHPUT.port(), CPU_USAGE.port()];

    fn time_advance(&self) -> Time {
        self.wait
    }

    fn output(&self, outputs: &mut Outputs) {
        let now = millis(outputs.now());
        // CD++ divides in 32 bits, and the difference shows in a wide output file.
        let throughput = self.solved as f32 / (now / millis(self.unit)) as f32;
        outputs.send(THROUGHPUT, f64::from(throughput).into());
        outputs.send(CPU_USAGE, (self.load_after(self.wait) / now).into());
    }

    fn internal(&mut self, _: &mut Context) {
        (self.load, self.wait) = (self.load_after(self.wait), self.period);
    }

    fn external(&mut self, elapsed: Time, bag: &Bag, context: &mut Context) {
        (self.load, self.wait) = (self.load_after(elapsed), self.wait - elapsed);
        if let Err(cause) = self.take(bag) {
            context.fail(cause);
        }
    }
}
