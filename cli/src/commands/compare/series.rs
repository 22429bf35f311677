//! The runs of a comparison, taken in turn so that a drift in the machine's speed falls on all alike.

use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish};
use warpdevs_kernel::{Report, Time, protocol::Sequential};

use super::{
    bound::Bounds,
    comparison::{Figures, NoResult, Row, Status},
    flags::{AUTO, Flags},
    horizon, isolation,
    trial::{Host, Trial},
};
use crate::{
    catalogue::AnyProtocol,
    context::Context,
    model::{Body, Loaded},
    plan::{auto, transport},
    process::Failure,
};

const RUNS: u32 = 5;
/// These keep a comparison with no flags under a minute: the time of a sequential run (a simulated one takes many
/// times as long), of any run, and of all.
const SEQUENTIAL_BUDGET: Duration = Duration::from_millis(500);
const SIMULATED_BUDGET: Duration = Duration::from_millis(150);
const TIMEOUT: Duration = Duration::from_secs(8);
const BUDGET: Duration = Duration::from_secs(40);

pub(super) struct Series<'a> {
    flags: &'a Flags,
    context: &'a Context,
    bounds: Bounds,
    baseline: Entry,
    contenders: Vec<Entry>,
    bar: ProgressBar,
}

/// One protocol on one number of workers.
struct Entry {
    trial: Trial,
    /// The speedup that the critical path allows. Only a prediction has one.
    bound: Option<f64>,
    reports: Result<Vec<Report>, NoResult>,
}

impl<'a> Series<'a> {
    pub(super) fn new(
        flags: &'a Flags,
        context: &'a Context,
        model: &Loaded,
        protocols: &[&dyn AnyProtocol],
    ) -> Result<Self, Failure> {
        let until = model.until(flags.simulation.until);
        let mut baseline = Trial {
            protocol: Sequential.name().to_owned(),
            workers: 1,
            host: Host::Alone,
            until,
            timeout: None,
            is_metered: false,
        };
        if flags.simulation.until.is_none() {
            let budget = if flags.transport.is_simulated() { SIMULATED_BUDGET } else { SEQUENTIAL_BUDGET };
            let find = || baseline.with_plan(flags, context, |plan| horizon::within(plan, budget));
            baseline.until = context.cluster.lead(find)??;
        }

        let counts = flags.worker_counts(context);
        let entry = |protocol: &dyn AnyProtocol, workers| {
            let trial =
                Trial { protocol: protocol.name().to_owned(), workers, host: Host::Transport, ..baseline.clone() };
            let refusal = protocol.objection(&flags.choice(protocol).options, context.cluster.ranks() * workers);
            Entry { trial, bound: None, reports: refusal.map(NoResult::Refused).map_or(Ok(Vec::new()), Err) }
        };
        let mut contenders: Vec<Entry> = protocols
            .iter()
            .flat_map(|&protocol| counts.iter().map(move |&workers| entry(protocol, workers)))
            .collect();
        if flags.includes_auto() {
            let protocol = auto::protocol(context)?;
            let mut entry = entry(protocol, auto::most_workers(context, protocol, &flags.choice(protocol).options));
            entry.trial.host = Host::Auto;
            contenders.push(entry);
        }
        let bar = if context.cluster.is_leader() { ProgressBar::new_spinner() } else { ProgressBar::hidden() };
        Ok(Self {
            flags,
            context,
            bounds: Bounds::new(!matches!(model.body, Body::Kernel(_))),
            baseline: Entry { trial: baseline, bound: None, reports: Ok(Vec::new()) },
            contenders,
            bar: bar.with_finish(ProgressFinish::AndClear),
        })
    }

    pub(super) fn until(&self) -> Time {
        self.baseline.trial.until
    }

    /// Makes all the runs. Returns the digest of the first, which is sequential, and the rows.
    pub(super) fn run(mut self) -> Result<(String, Vec<Row>), Failure> {
        let Self { flags, context, .. } = self;
        // With a fixed cost for an event, a simulated run comes out the same each time.
        let runs = if flags.transport.fixed_cost().is_some() { 1 } else { flags.runs.unwrap_or(RUNS) };
        let started = Instant::now();
        let has_budget = flags.runs.is_none() && flags.simulation.until.is_none();
        for round in 1..=runs {
            let round_started = Instant::now();
            self.bar.set_message(format!("run {round} of {runs}: sequential"));
            self.baseline.measure(flags, context)?;
            self.measure_contenders(&format!("run {round} of {runs}"))?;
            if has_budget && context.cluster.lead(|| started.elapsed() + round_started.elapsed() > BUDGET)? {
                break;
            }
        }

        let digest = self.baseline_reports()?[0].digest.to_string();
        let entries = [&self.baseline].into_iter().chain(&self.contenders);
        let mut rows: Vec<Row> = entries.map(|entry| entry.row(flags, context, &digest)).collect();
        rows.dedup_by(|row, before| row.protocol == before.protocol && row.is_refused_like(before));
        Ok((digest, rows))
    }

    /// Without the baseline there is nothing to compare with: the model itself has failed.
    fn baseline_reports(&self) -> Result<&[Report], Failure> {
        self.baseline.reports.as_deref().map_err(|no_result| Failure::new(no_result.reason()))
    }

    fn measure_contenders(&mut self, doing: &str) -> Result<(), Failure> {
        let Self { flags, context, .. } = *self;
        let baseline = Figures::median(self.baseline_reports()?, |report| report.wall_time).wall_time;
        let timeout = flags.timeout.or(flags.simulation.until.is_none().then(|| TIMEOUT.max(10 * baseline)));
        for entry in self.contenders.iter_mut().filter(|entry| entry.reports.is_ok()) {
            let lps = context.cluster.ranks() * entry.trial.workers;
            self.bar.set_message(format!("{doing}: {} on {lps} LPs", entry.trial.protocol));
            entry.trial.timeout = timeout;
            entry.measure(flags, context)?;
            if flags.transport.is_simulated() && entry.reports.is_ok() {
                entry.bound = Some(self.bounds.of(&entry.trial, flags, context)?);
            }
        }
        Ok(())
    }
}

impl Entry {
    /// Makes one more run, unless an earlier one has come to nothing.
    fn measure(&mut self, flags: &Flags, context: &Context) -> Result<(), Failure> {
        if let Ok(reports) = &mut self.reports {
            match isolation::measure(&self.trial, flags, context)? {
                Ok(report) => reports.push(report),
                Err(no_result) => self.reports = Err(no_result),
            }
        }
        Ok(())
    }

    fn row(&self, flags: &Flags, context: &Context, digest: &str) -> Row {
        let Trial { ref protocol, workers, host, .. } = self.trial;
        let fixed_cost = flags.transport.fixed_cost();
        let (transport, ranks) = match host {
            Host::Alone if fixed_cost.is_none() => ("threads", 1),
            _ => (transport::name(&flags.transport, &context.cluster), context.cluster.ranks()),
        };
        let (lps, predicted) = (ranks * workers, transport == "simulated");
        let status = match &self.reports {
            Ok(reports) => {
                let figures = Figures::of(reports, predicted, digest);
                let mean_cost = figures.statistics.useful_seconds / figures.statistics.committed_events.max(1) as f64;
                let event_cost_seconds = predicted.then(|| fixed_cost.map_or(mean_cost, |cost| cost.as_secs_f64()));
                Status::Ran(Box::new(Figures { event_cost_seconds, critical_path_bound: self.bound, ..figures }))
            }
            Err(no_result) => Status::Stopped(no_result.clone()),
        };
        let protocol = if host == Host::Auto { AUTO } else { protocol };
        Row { protocol: protocol.to_owned(), transport: transport.to_owned(), lps, ranks, predicted, status }
    }
}
