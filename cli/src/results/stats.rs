//! The file of `--stats`.

use std::path::Path;

use serde::{Serialize, Serializer};
use serde_json::{Map, Value, json};
use warpdevs_devs::Metrics;
use warpdevs_kernel::{LegReport, statistics::Aggregate};

use super::{destination, summary::Summary};
use crate::process::Failure;

/// A JSON object that keeps its keys in the order given, with the figures of each LP last.
pub(crate) struct Stats {
    keys: Vec<(String, Value)>,
    lps: Value,
}

impl Stats {
    pub(crate) fn of(summary: &Summary, metrics: Option<Metrics>) -> Self {
        let Summary { plan, transport, prediction, report } = *summary;
        let mut stats = Self { keys: Vec::new(), lps: json!(report.lps) };
        stats.insert("model", &plan.model.name);
        stats.insert("protocol", plan.protocol_name());
        stats.insert("transport", transport);
        stats.insert("seed", plan.settings.seed);
        stats.insert("digest", report.digest.to_string());
        stats.insert("stop_reason", report.stop_reason);
        stats.insert("time_reached_seconds", report.time.as_secs_f64());
        stats.insert("wall_seconds", report.wall_time.as_secs_f64());
        if let Some(prediction) = prediction {
            stats.insert("predicted_seconds", prediction.as_secs_f64());
        }
        stats.insert("peak_memory_bytes", report.peak_memory_bytes);
        stats.insert("efficiency", report.statistics.efficiency());
        json!(report.statistics).as_object().into_iter().flatten().for_each(|(key, value)| stats.insert(key, value));
        if !report.legs.is_empty() {
            stats.insert("legs", report.legs.iter().map(leg).collect::<Value>());
        }
        let statistics: Map<String, Value> =
            report.counters.aggregates().map(|(name, aggregate)| (name.to_owned(), figures(aggregate))).collect();
        if !statistics.is_empty() {
            stats.insert("statistics", statistics);
        }
        report.counters.iter().for_each(|(key, count)| stats.insert(key, count));
        if let Some(metrics) = metrics {
            stats.insert("parallelism", metrics.parallelism);
            stats.insert("theoretical_speedup", metrics.theoretical_speedup);
            stats.insert("optimal_speedup", metrics.optimal_speedup);
            stats.insert("metrics_over_time", metrics.over_time);
        }
        stats
    }

    /// Adds a top-level key. A model's own counter cannot displace one that is there.
    fn insert(&mut self, key: &str, value: impl Serialize) {
        if key != "lps" && self.keys.iter().all(|(known, _)| known != key) {
            self.keys.push((key.to_owned(), json!(value)));
        }
    }

    pub(crate) fn write(&self, path: &Path) -> Result<(), Failure> {
        destination::write(path, |file| writeln!(file, "{}", serde_json::to_string_pretty(self)?))
    }
}

fn leg(leg: &LegReport) -> Value {
    json!({
        "protocol": leg.protocol,
        "workers": leg.workers,
        "until_seconds": leg.until.as_secs_f64(),
        "wall_seconds": leg.wall_time.as_secs_f64(),
    })
}

fn figures(aggregate: &Aggregate) -> Value {
    let figure = |(label, value)| (label, if label == "count" { json!(aggregate.count()) } else { json!(value) });
    aggregate.figures().map(figure).collect()
}

impl Serialize for Stats {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let keys = self.keys.iter().map(|(key, value)| (key.as_str(), value));
        serializer.collect_map(keys.chain([("lps", &self.lps)]))
    }
}
