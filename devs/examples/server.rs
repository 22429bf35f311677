//! A second DEVS model: inputs, elapsed time, a random stream, nesting and external events, on two threads.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};
use warpdevs_devs::{Atomic, Bag, Context, Coupled, Entry, Flat, In, InOrder, Network, Out, Outputs, Port, Time};
use warpdevs_kernel::{Simulation, protocol::TimeWarp};

const IN: In<String> = In::new("in");
const OUT: Out<String> = Out::new("out");

/// Serves customers in turn, each for a random time.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Server {
    line: VecDeque<String>,
    remaining: Time,
}

impl Atomic for Server {
    const PORTS: &[Port] = &[IN.port(), OUT.port()];

    fn time_advance(&self) -> Time {
        if self.line.is_empty() { Time::NEVER } else { self.remaining }
    }

    fn output(&self, outputs: &mut Outputs) {
        outputs.send(OUT, self.line[0].clone());
    }

    fn internal(&mut self, context: &mut Context) {
        self.line.pop_front();
        self.remaining = service(context);
    }

    fn external(&mut self, elapsed: Time, bag: &Bag, context: &mut Context) {
        self.remaining = if self.line.is_empty() { service(context) } else { self.remaining - elapsed };
        self.line.extend(bag.get(IN).cloned());
    }
}

fn service(context: &mut Context) -> Time {
    Time::from_secs_f64(3.0 * context.random().exponential())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut kitchen = Coupled::new();
    let (orders, cook, meals) = (kitchen.input("in"), kitchen.add("cook", Server::default()), kitchen.output("out"));
    kitchen.connect(orders, cook.input(IN));
    kitchen.connect(cook.output(OUT), meals);

    let mut top = Coupled::new();
    top.input::<String>("door");
    top.output::<String>("table");
    top.add("till", Server::default());
    top.add("kitchen", kitchen);
    for (from, to) in [("door", "in@till"), ("out@till", "in@kitchen"), ("out@kitchen", "table")] {
        top.link(from, to);
    }

    let mut builder = Network::builder(top);
    for (second, customer) in [(0, "first"), (1, "second"), (1, "third")] {
        builder.event(Time::from_secs(second), "door", customer.to_owned());
    }
    builder.watch(&["till"], "out");
    let (network, mut records) = (builder.build()?, Vec::new());

    let model = Flat::new(&network, 2);
    let simulation = Simulation::new(&model).protocol(TimeWarp::default()).workers(2);
    simulation.run_into(&mut InOrder::new(&network, &mut records))?;
    for record in &records {
        if let Entry::Output { port, value, .. } = record.value.entry() {
            let place = network.port(*port).component().path();
            println!("{}: {} leaves {place}", record.time, value.get::<String>().unwrap_or_default());
        }
    }
    Ok(())
}
