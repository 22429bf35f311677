//! CD++'s built-in atomic models.

mod cpu;
mod duration;
mod generator;
mod polynomial;
mod qss;
mod queue;
mod transducer;

use warpdevs_celldevs::{Value, cdpp::AtomicTypes};
use warpdevs_devs::{In, Out};

const IN: In<Value> = In::new("in");
const OUT: Out<Value> = Out::new("out");

/// The types that CD++ has built in: `Generator`, `CPU`, `Queue`, `Transducer`, and `QSS1` to `QSS3`.
pub fn atomic_types() -> AtomicTypes {
    let mut types = AtomicTypes::new();
    types
        .register("Generator", generator::read)
        .register("CPU", cpu::read)
        .register("Queue", queue::read)
        .register("Transducer", transducer::read)
        .register("QSS1", |parameters| qss::read(1, parameters))
        .register("QSS2", |parameters| qss::read(2, parameters))
        .register("QSS3", |parameters| qss::read(3, parameters));
    types
}

/// The id of a job: a number cut toward zero.
fn job(value: &Value) -> Result<i64, String> {
    value.number().map(|number| number as i64).ok_or_else(|| format!("a job is a number, not {value}"))
}
