//! Runs one space, and collects all that must not depend on how it is run.

use std::io;

use warpdevs_celldevs::{CellOutputs, Rules, Space, SpaceBuilder, Value};
use warpdevs_devs::{Coupled, Entry, Flat, InOrder, Network, Record, Topic};
use warpdevs_kernel::{Digest, Model, Output, Simulation, Sink, Statistics, Time, VirtualTime, protocol::Protocol};

#[derive(Debug, Default, PartialEq)]
pub(crate) struct Trace {
    /// By time, round and cell, each with its port.
    pub(crate) cells: Vec<(VirtualTime, u32, usize, Value)>,
    /// What left the space's port `result`.
    pub(crate) results: Vec<(VirtualTime, Value)>,
    pub(crate) warnings: Vec<(VirtualTime, String)>,
    pub(crate) error: Option<String>,
    pub(crate) digest: Option<Digest>,
    pub(crate) updates: Option<u64>,
}

impl Trace {
    /// The plain values that a cell gave out, with their milliseconds.
    pub(crate) fn of_cell(&self, cell: u32) -> Vec<(u64, Value)> {
        let own = self.cells.iter().filter(|output| (output.1, output.2) == (cell, 0));
        own.map(|output| (output.0.time().nanos() / 1_000_000, output.3.clone())).collect()
    }

    /// The plain values given out at a time, by cell.
    pub(crate) fn at(&self, milliseconds: u64) -> Vec<Value> {
        let then =
            self.cells.iter().filter(|output| (output.0.time(), output.2) == (Time::from_millis(milliseconds), 0));
        then.map(|output| output.3.clone()).collect()
    }

    /// Fails with the first difference, where `assert_eq` would print both traces whole.
    #[track_caller]
    pub(crate) fn assert_same(&self, other: &Self, case: &str) {
        assert_eq!(self.error, other.error, "{case}");
        assert_eq!(self.cells.iter().zip(&other.cells).find(|(a, b)| a != b), None, "{case}");
        assert_eq!(self.warnings.iter().zip(&other.warnings).find(|(a, b)| a != b), None, "{case}");
        assert_eq!(
            (self.cells.len(), self.digest, self.updates),
            (other.cells.len(), other.digest, other.updates),
            "{case}"
        );
        assert!(self == other, "{case}");
    }
}

impl Sink<Record> for Trace {
    fn write(&mut self, outputs: &mut Vec<Output<Record>>) -> io::Result<()> {
        let known = self.cells.len();
        for Output { time, value: record, .. } in outputs.drain(..) {
            match record.entry() {
                Entry::Observation { value, .. } => {
                    let outputs = value.get::<CellOutputs>().unwrap();
                    self.cells.extend(outputs.iter().map(|(cell, port, value)| (time, cell, port, value)));
                }
                Entry::Output { value, .. } => self.results.push((time, value.get::<Value>().unwrap().into_owned())),
                _ => {}
            }
        }
        self.cells[known..].sort_by_key(|output| (output.0, output.1));
        Ok(())
    }

    fn warn(&mut self, time: VirtualTime, text: &str) {
        self.warnings.push((time, text.to_owned()));
    }
}

/// A space with these offsets and local rules, whose cells start at 0. It has the ports `feed` and `result`.
pub(crate) fn space(sizes: &[u32], offsets: &[&[i64]], rules: &str) -> SpaceBuilder {
    let mut builder = SpaceBuilder::new("grid", sizes).unwrap();
    builder.neighbor(&vec![0; sizes.len()]).unwrap();
    offsets.iter().for_each(|offset| builder.neighbor(offset).unwrap());
    let local = builder.section("step", Rules::parse(rules).unwrap_or_else(|problems| panic!("{rules}: {problems:?}")));
    builder.local(local);
    builder.initial(Value::Number(0.0));
    builder.input("feed");
    builder.output("result");
    builder.numeric_inputs();
    builder
}

/// The space alone in a model, with events for its port `feed` at these milliseconds.
pub(crate) fn network(space: &Space, events: &[(u64, Value)]) -> Network {
    let mut top = Coupled::new();
    top.add("grid", space.coupled());
    top.input::<Value>("feed");
    top.output::<Value>("result");
    top.link("feed", "feed@grid");
    top.link("result@grid", "result");
    let mut builder = Network::builder(top);
    builder.listen(Topic::Observations);
    for (milliseconds, value) in events {
        builder.event(Time::from_millis(*milliseconds), "feed", value.clone());
    }
    builder.build().unwrap()
}

pub(crate) fn trace<M, P>(network: &Network, simulation: Simulation<M, P>, milliseconds: u64) -> (Trace, Statistics)
where
    M: Model<Output = Record>,
    P: Protocol,
{
    let mut trace = Trace::default();
    let simulation = simulation.until(Time::from_millis(milliseconds)).round_limit(40);
    match simulation.run_into(&mut InOrder::new(network, &mut trace)) {
        Ok(report) => {
            (trace.digest, trace.updates) = (Some(report.digest), report.counters.get("cell_updates"));
            (trace, report.statistics)
        }
        Err(error) => (Trace { error: Some(error.to_string()), ..trace }, Statistics::default()),
    }
}

pub(crate) fn run_fed(space: &Space, events: &[(u64, Value)], milliseconds: u64) -> Trace {
    let network = network(space, events);
    trace(&network, Simulation::new(&Flat::new(&network, 1)), milliseconds).0
}

pub(crate) fn run(builder: SpaceBuilder, milliseconds: u64) -> Trace {
    run_fed(&builder.build().unwrap(), &[], milliseconds)
}

/// Pairs of milliseconds and numbers, as events or as a cell's outputs.
pub(crate) fn timed(pairs: &[(u64, f64)]) -> Vec<(u64, Value)> {
    pairs.iter().map(|&(milliseconds, number)| (milliseconds, Value::from(number))).collect()
}
