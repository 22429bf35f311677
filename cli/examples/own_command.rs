//! The whole command, with a kernel model and an atomic type for CD++ files added to it.
//!
//! Try `cargo run --example own_command -- compare ring --set stations=1000`.

use std::process::ExitCode;

use serde::{Deserialize, Serialize};
use warpdevs::{
    App,
    celldevs::Value,
    devs::{self, Atomic, Out, Outputs, Port},
    kernel::{Bag, Context, Model, Object, ObjectId, Time},
};

fn main() -> ExitCode {
    App::new()
        .model("ring", "Tokens that go round a ring", |parameters| {
            parameters.stop_time(Time::from_secs(100));
            Ok(Ring { stations: parameters.within("stations", 100, 1..=1_000_000)? })
        })
        .atomic("Metronome", |section| Some(Metronome { period: section.time("period")? }))
        .main()
}

struct Ring {
    stations: u32,
}

#[derive(Clone, Serialize, Deserialize)]
struct Station;

impl Model for Ring {
    type Object = Station;
    type Message = ();
    type Output = ();

    fn objects(&self) -> u32 {
        self.stations
    }

    fn build(&self, _: ObjectId) -> Station {
        Station
    }
}

impl Object<Ring> for Station {
    fn initialize(&mut self, context: &mut Context<Ring>) {
        context.send(context.id(), Time::ZERO, ());
    }

    fn execute(&mut self, _: Bag<()>, context: &mut Context<Ring>) {
        let next = ObjectId::new((context.id().get() + 1) % context.model().stations);
        let delay = Time::from_secs_f64(context.random().exponential());
        context.send(next, delay, ());
    }
}

const BEAT: Out<Value> = Out::new("beat");

#[derive(Clone, Serialize, Deserialize)]
struct Metronome {
    period: Time,
}

impl Atomic for Metronome {
    const PORTS: &[Port] = &[BEAT.port()];

    fn time_advance(&self) -> Time {
        self.period
    }

    fn output(&self, outputs: &mut Outputs) {
        outputs.send(BEAT, Value::from(1.0));
    }

    fn internal(&mut self, _: &mut devs::Context) {}
}
