//! Runs a model from files in a scratch folder.

use std::{collections::BTreeMap, fs, io, path::PathBuf};

use tempfile::TempDir;
use warpdevs_celldevs::{
    Quantum, Tiling,
    cdpp::{AtomicTypes, Clock, Loader, Log, LogOptions, LogReader, Model, NumberFormat, Problems},
};
use warpdevs_devs::{Flat, Hierarchical, InOrder, Network, Record};
use warpdevs_kernel::{Error, Output, Report, Simulation, Sink, Time, VirtualTime, protocol::TimeWarp};
use warpdevs_models::atomic_types;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Layout {
    /// Sequential, in as few tiles as can be.
    Whole,
    /// Time Warp on three threads, a tile for each cell.
    Optimistic,
    /// The hierarchical simulator, in tiles of two cells a side.
    Hierarchical,
}

pub(super) struct Case {
    folder: TempDir,
    /// CD++'s, by their letter.
    flags: BTreeMap<char, String>,
    pub(super) types: AtomicTypes,
}

pub(super) struct Outcome {
    pub(super) log: String,
    /// `milliseconds name port value`, for each output of a cell and then each of `top`.
    pub(super) rows: Vec<String>,
    /// Those of loading and those of the run.
    pub(super) warnings: String,
    pub(super) report: Report,
}

/// A model with one space, `grid`, whose rules are `[step]`. `keys` come first, so they win over the usual ones.
pub(super) fn grid(dim: &str, keys: &str, rules: &str) -> String {
    let usual = [("delay", "transport"), ("defaultDelayTime", "100"), ("border", "nowrapped"), ("initialValue", "0")];
    let missing = usual.iter().chain(&[("neighbors", "(0,0)")]).filter(|(key, _)| !keys.contains(&format!("{key} :")));
    let usual: String = missing.map(|(key, value)| format!("{key} : {value}\n")).collect();
    format!(
        "[top]\ncomponents : grid\n[grid]\ntype : cell\ndim : {dim}\n{keys}\n{usual}localTransition : step\n[step]\n{rules}\n"
    )
}

impl Case {
    /// `model` is `probe.ma`, and runs for a second.
    pub(super) fn new(model: impl AsRef<[u8]>) -> Case {
        let case = Case { folder: TempDir::new().unwrap(), flags: BTreeMap::new(), types: atomic_types() };
        case.file("probe.ma", model).flag('t', "0:0:1:0").flag('L', "Y")
    }

    pub(super) fn file(self, name: &str, content: impl AsRef<[u8]>) -> Case {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
        self
    }

    pub(super) fn flag(mut self, letter: char, value: &str) -> Case {
        self.flags.insert(letter, value.to_owned());
        self
    }

    pub(super) fn events(self, events: impl AsRef<[u8]>) -> Case {
        self.file("probe.ev", events).flag('e', "probe.ev")
    }

    pub(super) fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub(super) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// `text` without the scratch folder in its paths.
    pub(super) fn local(&self, text: impl ToString) -> String {
        text.to_string().replace(self.path("").to_str().unwrap(), "")
    }

    pub(super) fn loader(&self) -> Loader<'_> {
        let number = |letter| self.flags.get(&letter).map(|text| text.parse::<f64>().unwrap());
        let mut loader = Loader::new(&self.types);
        for (&letter, value) in &self.flags {
            loader = match (letter, number('q'), number('y'), number('Y')) {
                ('e', ..) => loader.events(self.path(value)),
                ('b', ..) => loader.without_preprocessor(),
                ('d', ..) => loader.tolerance(value.parse().unwrap()),
                ('q', Some(initial), Some(ratio), _) => loader.quantum(Quantum::Growing { initial, ratio }),
                ('q', Some(initial), _, Some(ratio)) => loader.quantum(Quantum::Shrinking { initial, ratio }),
                ('q', Some(quantum), ..) => loader.quantum(Quantum::Fixed(quantum)),
                _ => loader,
            };
        }
        loader
    }

    pub(super) fn load(&self) -> Result<Model, Problems> {
        self.loader().load(self.path("probe.ma"))
    }

    pub(super) fn log_options(&self) -> LogOptions {
        let files = LogOptions::default().log(self.path("run.log")).output(self.path("run.out"));
        files.kinds(self.flags[&'L'].parse().unwrap()).format(NumberFormat::new(0, 10))
    }

    pub(super) fn run_as(&self, layout: Layout) -> Result<Outcome, String> {
        let tiling = match layout {
            Layout::Whole => Tiling::for_workers(1),
            Layout::Optimistic => Tiling::with_side(1),
            Layout::Hierarchical => Tiling::with_side(2),
        };
        let model =
            self.loader().tiling(tiling).load(self.path("probe.ma")).map_err(|problems| self.local(problems))?;
        let warnings = model.warnings().to_string();
        let (mut builder, contents) = model.into_parts();
        self.log_options().listen(&mut builder);
        let network = builder.build().unwrap();
        let mut sink = Heard { log: self.log_options().create(&network, &contents).unwrap(), warnings };
        let Clock(until) = self.flags[&'t'].parse().unwrap();
        let report = simulate(&network, layout, until, &mut sink).map_err(|error| self.local(error))?;
        Ok(Outcome { log: self.read("run.log"), rows: self.rows(), warnings: self.local(sink.warnings), report })
    }

    /// The outcome, which every layout must agree on.
    pub(super) fn try_run(&self) -> Result<Outcome, String> {
        let summary = |outcome: &Outcome| (outcome.log.clone(), outcome.warnings.clone(), outcome.report.digest);
        let whole = self.run_as(Layout::Whole);
        for layout in [Layout::Optimistic, Layout::Hierarchical] {
            assert_eq!(self.run_as(layout).as_ref().map(summary), whole.as_ref().map(summary), "{layout:?}");
        }
        whole
    }

    #[track_caller]
    pub(super) fn run(&self) -> Outcome {
        self.try_run().unwrap()
    }

    #[track_caller]
    pub(super) fn refusal(&self) -> String {
        self.try_run().err().expect("the model should be refused")
    }

    fn rows(&self) -> Vec<String> {
        let millis = |time: Time| time.nanos() as f64 / 1e6;
        let mut rows = Vec::new();
        let mut reader = LogReader::open(self.path("run.log")).unwrap();
        while let Some(line) = reader.next_line().unwrap() {
            let cell: Vec<String> = line.cell.iter().map(u32::to_string).collect();
            rows.push(format!("{} {}({}) {} {}", millis(line.time), line.space, cell.join(","), line.port, line.value));
        }
        for line in self.read("run.out").lines() {
            let [time, port, value] = line.splitn(3, ' ').collect::<Vec<_>>()[..] else { panic!("{line}") };
            let value = value.parse().map_or(value.to_owned(), |number: f64| number.to_string());
            rows.push(format!("{} top {port} {value}", millis(time.parse::<Clock>().unwrap().0)));
        }
        rows
    }
}

pub(super) fn simulate(
    network: &Network,
    layout: Layout,
    until: Time,
    sink: &mut impl Sink<Record>,
) -> Result<Report, Error> {
    const ROUNDS: u32 = 2000;
    let sink = &mut InOrder::new(network, sink);
    match layout {
        Layout::Whole => Simulation::new(&Flat::new(network, 1)).until(until).round_limit(ROUNDS).run_into(sink),
        Layout::Optimistic => {
            let model = Flat::new(network, 3);
            Simulation::new(&model)
                .protocol(TimeWarp::default())
                .workers(3)
                .until(until)
                .round_limit(ROUNDS)
                .run_into(sink)
        }
        Layout::Hierarchical => {
            Simulation::new(&Hierarchical::new(network, 1)).until(until).round_limit(ROUNDS).run_into(sink)
        }
    }
}

impl Outcome {
    /// `milliseconds:value` for each row whose name and port are `of`.
    pub(super) fn history(&self, of: &str) -> String {
        let entries = self.rows.iter().filter_map(|row| row.split_once(&format!(" {of} ")));
        entries.map(|(time, value)| format!("{time}:{value}")).collect::<Vec<_>>().join(" ")
    }

    /// The last plain value of each cell, in the order of their names.
    pub(super) fn last(&self) -> String {
        let cells = self.rows.iter().filter_map(|row| row.split_once(' ')?.1.split_once(") out "));
        cells.collect::<BTreeMap<_, _>>().into_values().collect::<Vec<_>>().join(" ")
    }
}

/// A log that also keeps the warnings.
struct Heard<'a> {
    log: Log<'a>,
    warnings: String,
}

impl Sink<Record> for Heard<'_> {
    fn write(&mut self, outputs: &mut Vec<Output<Record>>) -> io::Result<()> {
        self.log.write(outputs)
    }

    fn warn(&mut self, _: VirtualTime, text: &str) {
        self.warnings.extend(["\n", text]);
    }

    fn finish(&mut self) -> io::Result<()> {
        self.log.finish()
    }
}

#[track_caller]
pub(super) fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "`{part}` is not in:\n{text}");
    }
}
