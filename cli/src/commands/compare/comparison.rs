//! What a comparison found. Its JSON form is this structure.

use std::{fs, path::Path, time::Duration};

use serde::{Deserialize, Serialize};
use warpdevs_devs::Metrics;
use warpdevs_kernel::{Report, Statistics};

use crate::process::Failure;

/// The version of the JSON form.
pub(super) const FORMAT: u32 = 1;

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Comparison {
    pub(super) format: u32,
    pub(super) model: String,
    pub(super) identity: String,
    pub(super) seed: u64,
    /// `None` if the runs went on until no event was left.
    pub(super) until_seconds: Option<f64>,
    pub(super) options: Vec<String>,
    /// The cores of the machine on which the command ran.
    pub(super) cores: u32,
    /// What the predictions assume, if there are any.
    pub(super) link: Option<Link>,
    /// The digest of the first sequential run.
    pub(super) digest: String,
    /// The first row is the sequential baseline.
    pub(super) rows: Vec<Row>,
    /// The metrics of a DEVS model, for each number of LPs.
    #[serde(default)]
    pub(super) metrics: Vec<Metered>,
}

/// How evenly the partition for so many LPs shares a DEVS model's work.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Metered {
    pub(super) lps: u32,
    #[serde(flatten)]
    pub(super) metrics: Metrics,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Link {
    pub(super) latency_seconds: f64,
    pub(super) bytes_per_second: u64,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Row {
    pub(super) protocol: String,
    pub(super) transport: String,
    pub(super) lps: u32,
    pub(super) ranks: u32,
    pub(super) predicted: bool,
    #[serde(flatten)]
    pub(super) status: Status,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(untagged)]
pub(super) enum Status {
    Ran(Box<Figures>),
    Stopped(NoResult),
}

/// Why there are no figures.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum NoResult {
    Refused(String),
    TimedOut(String),
    Failed(String),
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Figures {
    /// The time of each run, in the order in which they were made.
    pub(super) seconds: Vec<f64>,
    pub(super) median_seconds: f64,
    /// The time of the slowest run less that of the fastest, as a share of the median.
    pub(super) spread: f64,
    pub(super) speedup: f64,
    pub(super) critical_path_bound: Option<f64>,
    pub(super) event_cost_seconds: Option<f64>,
    pub(super) efficiency: f64,
    /// The highest peak of any run. A simulated machine has no memory of its own.
    pub(super) peak_memory_bytes: Option<u64>,
    /// The digest of a run that disagrees with the baseline, or the baseline's if all agree.
    pub(super) digest: String,
    pub(super) digest_agrees: bool,
    /// The statistics of the median run.
    #[serde(flatten)]
    pub(super) statistics: Statistics,
}

impl Comparison {
    pub(super) fn read(path: &Path) -> Result<Self, Failure> {
        let refusal = |cause: &dyn std::fmt::Display| Failure::new(format!("cannot merge {}: {cause}", path.display()));
        let bytes = fs::read(path).map_err(|cause| refusal(&cause))?;
        let comparison: Self = serde_json::from_slice(&bytes).map_err(|cause| refusal(&cause))?;
        if comparison.format > FORMAT {
            return Err(refusal(&format_args!("it has format {}, from a newer release", comparison.format)));
        }
        match comparison.rows.first().and_then(Row::figures) {
            Some(_) => Ok(comparison),
            None => Err(refusal(&"it has no sequential run")),
        }
    }

    /// Takes in the rows of another comparison of the same model, seed, stop time and options.
    pub(super) fn merge(&mut self, other: Self) -> Result<(), String> {
        let links = [self.link, other.link].map(|link| link.or(self.link).or(other.link));
        let differences = [
            ("model", self.identity != other.identity),
            ("seed", self.seed != other.seed),
            ("stop time", self.until_seconds != other.until_seconds),
            ("set of options", self.options != other.options),
            ("latency or bandwidth", links[0] != links[1]),
        ];
        if let Some((what, _)) = differences.iter().find(|(_, differs)| *differs) {
            return Err(format!("it has another {what}"));
        }
        self.link = links[0];
        self.metrics.extend(other.metrics);
        self.metrics.sort_by_key(|metered| metered.lps);
        self.metrics.dedup_by_key(|metered| metered.lps);
        // A second baseline is of interest only if its result is another, or it pays another cost for an event.
        let is_known = other.digest == self.digest && self.baseline(other.rows[0].event_cost()).is_some();
        self.rows.extend(other.rows.into_iter().skip(usize::from(is_known)));
        let protocols: Vec<String> = self.rows.iter().map(|row| row.protocol.clone()).collect();
        let place = |row: &Row| protocols.iter().position(|protocol| *protocol == row.protocol);
        self.rows.sort_by_key(|row| (place(row), row.predicted, row.lps));
        Ok(())
    }

    /// Sets each row's speedup and agreement from the baseline.
    pub(super) fn relate(&mut self) {
        for index in 0..self.rows.len() {
            let cost = self.rows[index].event_cost();
            let baseline = self.baseline(cost).or(self.baseline(None)).or(self.rows[0].figures());
            let baseline = baseline.map_or(0.0, |figures| figures.median_seconds);
            if let Status::Ran(figures) = &mut self.rows[index].status {
                figures.speedup = baseline / figures.median_seconds.max(1e-9);
                figures.digest_agrees = figures.digest == self.digest;
            }
        }
    }

    /// The first sequential run that paid this fixed cost for an event, or with `None` the first that was measured.
    fn baseline(&self, cost: Option<f64>) -> Option<&Figures> {
        let sequential = self.rows.iter().filter(|row| row.protocol == self.rows[0].protocol);
        sequential.filter_map(Row::figures).find(|figures| figures.event_cost_seconds == cost)
    }

    /// What makes the comparison fail, a line for each row.
    pub(super) fn faults(&self) -> Vec<String> {
        let fault = |row: &Row| match &row.status {
            Status::Ran(figures) if !figures.digest_agrees => {
                Some(format!("{} gives the digest {}, not {}", row.label(), figures.digest, self.digest))
            }
            Status::Stopped(NoResult::Failed(cause)) => Some(format!("{} failed: {cause}", row.label())),
            _ => None,
        };
        self.rows.iter().filter_map(fault).collect()
    }
}

impl Row {
    pub(super) fn figures(&self) -> Option<&Figures> {
        match &self.status {
            Status::Ran(figures) => Some(figures),
            Status::Stopped(_) => None,
        }
    }

    fn event_cost(&self) -> Option<f64> {
        self.figures()?.event_cost_seconds
    }

    pub(super) fn is_refused_like(&self, other: &Self) -> bool {
        use Status::Stopped;
        matches!((&self.status, &other.status), (Stopped(NoResult::Refused(a)), Stopped(NoResult::Refused(b))) if a == b)
    }

    /// Names the row, as in `timewarp on 4`, `timewarp on 4 (predicted)` or `timewarp on 4 (2 ranks)`.
    pub(super) fn label(&self) -> String {
        let label = format!("{} on {}", self.protocol, self.lps);
        match self.ranks {
            _ if self.predicted => format!("{label} (predicted)"),
            1 => label,
            ranks => format!("{label} ({ranks} ranks)"),
        }
    }
}

impl Figures {
    /// Sums up one or more reports. [`Comparison::relate`] supplies what depends on the baseline.
    pub(super) fn of(reports: &[Report], predicted: bool, expected_digest: &str) -> Self {
        let time = |report: &Report| if predicted { report.transport_time } else { report.wall_time };
        let seconds: Vec<f64> = reports.iter().map(|report| time(report).as_secs_f64()).collect();
        let median = Self::median(reports, time);
        let median_seconds = time(median).as_secs_f64();
        let [fastest, slowest] = [f64::min, f64::max].map(|pick| seconds.iter().copied().fold(median_seconds, pick));
        let mut digests = reports.iter().map(|report| report.digest.to_string());
        Self {
            seconds,
            median_seconds,
            spread: (slowest - fastest) / median_seconds.max(1e-9),
            speedup: 1.0,
            critical_path_bound: None,
            event_cost_seconds: None,
            efficiency: median.statistics.efficiency(),
            peak_memory_bytes: reports.iter().map(|report| report.peak_memory_bytes).max().filter(|_| !predicted),
            digest: digests.find(|digest| digest != expected_digest).unwrap_or(expected_digest.to_owned()),
            digest_agrees: true,
            statistics: median.statistics.clone(),
        }
    }

    /// Picks the median of one or more reports. Of two middle ones it takes the slower.
    pub(super) fn median(reports: &[Report], time: impl Fn(&Report) -> Duration) -> &Report {
        let mut sorted: Vec<&Report> = reports.iter().collect();
        sorted.sort_by_key(|report| time(report));
        sorted[sorted.len() / 2]
    }
}

impl NoResult {
    pub(super) fn kind(&self) -> &'static str {
        match self {
            Self::Refused(_) => "refused",
            Self::TimedOut(_) => "timed_out",
            Self::Failed(_) => "failed",
        }
    }

    pub(super) fn reason(&self) -> &str {
        let (Self::Refused(reason) | Self::TimedOut(reason) | Self::Failed(reason)) = self;
        reason
    }
}

impl From<Failure> for NoResult {
    fn from(failure: Failure) -> Self {
        Self::Failed(failure.cause().to_owned())
    }
}
