//! The runs of a comparison, taken in turn so that a drift in the machine's speed falls on all alike.

use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish};
use warpdevs_kernel::{Report, Time, protocol::Sequential};

use super::{
    Args,
    comparison::{Figures, Row, Setback, Verdict},
    horizon, isolation,
    prediction::{Predictor, Shape},
    trial::{Host, Trial},
};
use crate::{
    catalogue::Engine,
    failure::Failure,
    model::{Body, Loaded},
    program::Program,
};

const RUNS: u32 = 5;
/// These keep a comparison with no flags under a minute: the time of a sequential run (a simulated one takes many
/// times as long), of any run, and of all.
const SEQUENTIAL_BUDGET: Duration = Duration::from_millis(500);
const SIMULATED_BUDGET: Duration = Duration::from_millis(150);
const TIMEOUT: Duration = Duration::from_secs(8);
const BUDGET: Duration = Duration::from_secs(40);

pub(super) struct Series<'a> {
    args: &'a Args,
    program: &'a Program,
    predictor: Predictor<'a>,
    baseline: Entry,
    contenders: Vec<Entry>,
    bar: ProgressBar,
}

/// One protocol on one number of workers.
struct Entry {
    trial: Trial,
    shape: Option<Shape>,
    reports: Result<Vec<Report>, Setback>,
}

impl<'a> Series<'a> {
    pub(super) fn new(
        args: &'a Args,
        program: &'a Program,
        model: &Loaded,
        engines: &[&dyn Engine],
    ) -> Result<Self, Failure> {
        let until = model.until(args.plan.until);
        let mut baseline = Trial {
            protocol: Sequential.name().to_owned(),
            workers: 1,
            host: Host::Alone,
            until,
            timeout: None,
            is_metered: false,
        };
        if args.plan.until.is_none() {
            let budget = if args.machine.is_simulated() { SIMULATED_BUDGET } else { SEQUENTIAL_BUDGET };
            let find = || baseline.with_plan(args, program, |plan| horizon::within(plan, budget));
            baseline.until = program.cluster.lead(find)??;
        }

        let counts = args.worker_counts(program);
        let entry = |engine: &dyn Engine, workers| {
            let trial = Trial { protocol: engine.name().to_owned(), workers, host: Host::Real, ..baseline.clone() };
            let refusal = engine.objection(&args.choice(engine).options, program.cluster.ranks() * workers);
            Entry { trial, shape: None, reports: refusal.map(Setback::Refused).map_or(Ok(Vec::new()), Err) }
        };
        let contenders =
            engines.iter().flat_map(|&engine| counts.iter().map(move |&workers| entry(engine, workers))).collect();
        let bar = if program.cluster.is_leader() { ProgressBar::new_spinner() } else { ProgressBar::hidden() };
        Ok(Self {
            args,
            program,
            predictor: Predictor::new(args, program, !matches!(model.body, Body::Kernel(_))),
            baseline: Entry { trial: baseline, shape: None, reports: Ok(Vec::new()) },
            contenders,
            bar: bar.with_finish(ProgressFinish::AndClear),
        })
    }

    pub(super) fn until(&self) -> Time {
        self.baseline.trial.until
    }

    /// Makes all the runs. Returns the digest of the first, which is sequential, and the rows.
    pub(super) fn run(mut self) -> Result<(String, Vec<Row>), Failure> {
        let Self { args, program, .. } = self;
        let (started, runs) = (Instant::now(), args.runs.unwrap_or(RUNS));
        let is_hurried = args.runs.is_none() && args.plan.until.is_none();
        for round in 1..=runs {
            let round_started = Instant::now();
            self.bar.set_message(format!("run {round} of {runs}: sequential"));
            self.baseline.measure(args, program)?;
            if !args.machine.is_simulated() {
                self.measure_contenders(&format!("run {round} of {runs}"))?;
            }
            if is_hurried && program.cluster.lead(|| started.elapsed() + round_started.elapsed() > BUDGET)? {
                break;
            }
        }
        // A simulated run comes out the same each time.
        if args.machine.is_simulated() {
            self.measure_contenders("predicting")?;
        }

        let digest = self.baseline_reports()?[0].digest.to_string();
        let entries = [&self.baseline].into_iter().chain(&self.contenders);
        let mut rows: Vec<Row> = entries.map(|entry| entry.row(args, program, &digest)).collect();
        rows.dedup_by(|row, before| row.protocol == before.protocol && row.is_refused_like(before));
        Ok((digest, rows))
    }

    /// Without the baseline there is nothing to compare with: the model itself has failed.
    fn baseline_reports(&self) -> Result<&[Report], Failure> {
        self.baseline.reports.as_deref().map_err(|setback| Failure::new(setback.reason()))
    }

    fn measure_contenders(&mut self, doing: &str) -> Result<(), Failure> {
        let Self { args, program, .. } = *self;
        let baseline = Figures::median(self.baseline_reports()?, |report| report.wall_time).clone();
        let timeout = args.timeout.or(args.plan.until.is_none().then(|| TIMEOUT.max(10 * baseline.wall_time)));
        for entry in self.contenders.iter_mut().filter(|entry| entry.reports.is_ok()) {
            let lps = program.cluster.ranks() * entry.trial.workers;
            self.bar.set_message(format!("{doing}: {} on {lps} LPs", entry.trial.protocol));
            entry.trial.timeout = timeout;
            if args.machine.is_simulated() {
                match self.predictor.shape(&entry.trial, &baseline) {
                    Ok(shape) => (entry.shape, entry.trial.host) = (Some(shape), Host::Simulated(shape.event_cost)),
                    Err(setback) => entry.reports = Err(setback),
                }
            }
            entry.measure(args, program)?;
        }
        Ok(())
    }
}

impl Entry {
    /// One more run, unless an earlier one has come to nothing.
    fn measure(&mut self, args: &Args, program: &Program) -> Result<(), Failure> {
        if let Ok(reports) = &mut self.reports {
            match isolation::measure(&self.trial, args, program)? {
                Ok(report) => reports.push(report),
                Err(setback) => self.reports = Err(setback),
            }
        }
        Ok(())
    }

    fn row(&self, args: &Args, program: &Program, digest: &str) -> Row {
        let Trial { ref protocol, workers, host, .. } = self.trial;
        let (transport, ranks) = match host {
            Host::Alone => ("threads", 1),
            _ => (args.machine.name(&program.cluster), program.cluster.ranks()),
        };
        let (lps, predicted) = (ranks * workers, host != Host::Alone && args.machine.is_simulated());
        let verdict = match &self.reports {
            Ok(reports) => Verdict::Ran(Box::new(Figures {
                event_cost_seconds: self.shape.map(|shape| shape.event_cost.as_secs_f64()),
                critical_path_bound: self.shape.map(|shape| shape.critical_path.speedup_bound(lps)),
                ..Figures::of(reports, predicted, digest)
            })),
            Err(setback) => Verdict::Stopped(setback.clone()),
        };
        Row { protocol: protocol.clone(), transport: transport.to_owned(), lps, ranks, predicted, verdict }
    }
}
