//! Runs a network in every way that there is, and writes its records as text.

use std::{io, path::Path};

use warpdevs_devs::{Entry, Flat, Hierarchical, InOrder, Network, Record, Sorting, Time, Value};
use warpdevs_kernel::{
    Checkpoint, Error, LpId, Model, Output, Partition, Random, Report, Simulation, Sink, VirtualTime,
    protocol::{Conservative, NoTime, Protocol, TimeWarp, Unified, Window},
    transport::Simulated,
};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Simulator {
    Flat,
    Hierarchical(Sorting),
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Under {
    Sequential,
    TimeWarp,
    /// Time Warp that clones blocks, in place of using their undo records.
    PeriodicSaving,
    LazyCancellation,
    Unified,
    Conservative,
    Window,
    NoTime,
}

pub(crate) const WAYS: [(Simulator, Under); 11] = [
    (Simulator::Flat, Under::Sequential),
    (Simulator::Flat, Under::TimeWarp),
    (Simulator::Flat, Under::PeriodicSaving),
    (Simulator::Flat, Under::Conservative),
    (Simulator::Flat, Under::Window),
    (Simulator::Hierarchical(Sorting::Master), Under::Sequential),
    (Simulator::Hierarchical(Sorting::Master), Under::NoTime),
    (Simulator::Hierarchical(Sorting::Master), Under::Conservative),
    (Simulator::Hierarchical(Sorting::Direct), Under::NoTime),
    (Simulator::Hierarchical(Sorting::Direct), Under::TimeWarp),
    (Simulator::Hierarchical(Sorting::Direct), Under::Window),
];

#[derive(Clone)]
pub(crate) struct Run<'a> {
    pub(crate) network: &'a Network,
    pub(crate) way: (Simulator, Under),
    pub(crate) partition: Partition,
    /// Seeds the transport's hostile schedule.
    pub(crate) schedule: u64,
    pub(crate) seed: u64,
    pub(crate) until: Time,
    pub(crate) save_to: Option<&'a Path>,
    pub(crate) resume: Option<&'a Checkpoint>,
}

pub(crate) struct Outcome {
    pub(crate) report: Result<Report, Error>,
    pub(crate) records: Vec<Output<Record>>,
    pub(crate) warnings: Vec<String>,
}

impl<'a> Run<'a> {
    pub(crate) fn sequential(network: &'a Network) -> Self {
        let partition = network.default_partition(1);
        Self { network, way: WAYS[0], partition, schedule: 0, seed: 0, until: Time::NEVER, save_to: None, resume: None }
    }

    /// This run in every way, each on a random partition of two to five LPs.
    pub(crate) fn in_every_way(&self, seed: u64) -> impl Iterator<Item = Self> + '_ {
        let mut random = Random::new(seed, 0);
        WAYS.into_iter().map(move |way| {
            let lps = 2 + random.below(4);
            let owners = self.network.atomics().map(|_| LpId::new(random.below(lps))).collect();
            let schedule = random.below(u32::MAX).into();
            Self { way, partition: Partition::from_owners(lps, owners), schedule, ..self.clone() }
        })
    }

    pub(crate) fn go(&self) -> Outcome {
        match self.way.0 {
            Simulator::Flat => self.with(&Flat::with_partition(self.network, &self.partition)),
            Simulator::Hierarchical(sorting) => {
                self.with(&Hierarchical::with_partition(self.network, &self.partition).sorting(sorting))
            }
        }
    }

    fn with<M: Model<Output = Record>>(&self, model: &M) -> Outcome {
        let mut simulation = Simulation::new(model).seed(self.seed).until(self.until).round_limit(200);
        if let Some(path) = self.save_to {
            simulation = simulation.checkpoint(path, Time::NEVER);
        }
        if let Some(checkpoint) = self.resume {
            simulation = simulation.resume(checkpoint);
        }
        let transport = Simulated::new(self.partition.lps()).hostile(self.schedule).patience(50_000_000);
        let (mut collected, mut periodic) = (Collected::default(), TimeWarp::default());
        periodic.set("save-interval", "3").unwrap();
        let mut lazy = TimeWarp::default();
        lazy.set("cancellation", "lazy").unwrap();
        let sink = &mut InOrder::new(self.network, &mut collected);
        let report = match self.way.1 {
            Under::Sequential => simulation.run_into(sink),
            Under::TimeWarp => simulation.transport(transport).protocol(TimeWarp::default()).run_into(sink),
            Under::PeriodicSaving => simulation.transport(transport).protocol(periodic).run_into(sink),
            Under::LazyCancellation => simulation.transport(transport).protocol(lazy).run_into(sink),
            Under::Unified => simulation.transport(transport).protocol(Unified::default()).run_into(sink),
            Under::Conservative => simulation.transport(transport).protocol(Conservative::default()).run_into(sink),
            Under::Window => simulation.transport(transport).protocol(Window::default()).run_into(sink),
            Under::NoTime => simulation.transport(transport).protocol(NoTime::default()).run_into(sink),
        };
        Outcome { report, records: collected.records, warnings: collected.warnings }
    }
}

impl Outcome {
    #[track_caller]
    pub(crate) fn report(&self) -> &Report {
        self.report.as_ref().unwrap()
    }

    pub(crate) fn counter(&self, name: &str) -> u64 {
        self.report().counters.get(name).unwrap()
    }

    pub(crate) fn lines(&self, network: &Network) -> Vec<String> {
        self.records.iter().map(|output| line(network, output.time.time(), &output.value)).collect()
    }
}

pub(crate) fn line(network: &Network, time: Time, record: &Record) -> String {
    let at = |port| format!("{}:{}", network.port(port).component().path(), network.port(port).name());
    let what = match record.entry() {
        Entry::Output { port, value, .. } | Entry::Input { port, value, .. } => {
            format!("{} {}", at(*port), show(value))
        }
        Entry::Transition { atomic, kind, next, .. } => format!("{} {kind:?} {next}", network.atomic(*atomic).path()),
        Entry::Observation { component, value, .. } => {
            format!("{} saw {}", network.component(*component).path(), show(value))
        }
        other => format!("{other:?}"),
    };
    format!("{time} #{} {what}", record.round())
}

fn show(value: &Value) -> String {
    let text = value.get::<String>().map(|text| text.into_owned());
    value.get::<u64>().map(|number| number.to_string()).or(text).unwrap()
}

#[derive(Default)]
struct Collected {
    records: Vec<Output<Record>>,
    warnings: Vec<String>,
}

impl Sink<Record> for Collected {
    fn write(&mut self, outputs: &mut Vec<Output<Record>>) -> io::Result<()> {
        self.records.write(outputs)
    }

    fn warn(&mut self, time: VirtualTime, text: &str) {
        self.warnings.push(format!("{time}: {text}"));
    }
}
