//! The few lines that end a run.

use std::{cmp::Reverse, collections::BTreeMap, fmt, time::Duration};

use warpdevs_kernel::{Counters, LegReport, Report};

use crate::{
    plan::Plan,
    units::{abridged, bytes, elapsed, grouped, significant},
};

/// What was run, and what came of it.
pub(crate) struct Summary<'a> {
    pub(crate) plan: &'a Plan<'a>,
    pub(crate) transport: &'static str,
    /// How long the run would take on the machine that was simulated.
    pub(crate) prediction: Option<Duration>,
    pub(crate) report: &'a Report,
}

impl fmt::Display for Summary<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Report { digest, stop_reason, time, wall_time, peak_memory_bytes, statistics, lps, counters, .. } =
            self.report;
        let seconds = wall_time.as_secs_f64();
        let rate = |count: u64| abridged(count as f64 / seconds.max(1e-9));

        write!(f, "model       {} under {}", self.plan.model.name, self.plan.protocol_name())?;
        if lps.len() > 1 && self.report.legs.is_empty() {
            write!(f, " on {} LPs ({})", lps.len(), self.transport)?;
        }
        writeln!(f, "\nstopped     at {time}: {stop_reason}")?;
        let committed = statistics.committed_events;
        writeln!(f, "events      {} committed, {} a second", grouped(committed), rate(committed))?;
        // A DEVS model's work is not in its kernel events: one of those may carry a million cell updates.
        if let Some(updates) = counters.get("cell_updates") {
            writeln!(f, "cells       {} updates, {} a second", grouped(updates), rate(updates))?;
        } else if let [Some(internal), Some(external)] =
            ["internal_transitions", "external_transitions"].map(|key| counters.get(key))
        {
            writeln!(f, "transitions {} internal, {} external", grouped(internal), grouped(external))?;
        } else if counters.iter().next().is_some() {
            let counts: Vec<String> = counters.iter().map(|(name, count)| format!("{name} {count}")).collect();
            writeln!(f, "counts      {}", counts.join(", "))?;
        }
        let efficiency = 100.0 * statistics.efficiency();
        writeln!(f, "efficiency  {efficiency:.1}%, {} rollbacks", grouped(statistics.rollbacks))?;
        if !self.report.legs.is_empty() {
            writeln!(f, "workers     {}", choices(&self.report.legs))?;
        }
        if self.plan.settings.balance {
            writeln!(f, "moved       {} objects", grouped(statistics.moved_objects))?;
        }
        writeln!(f, "took        {} and {}", elapsed(seconds), bytes(*peak_memory_bytes))?;
        if let Some(prediction) = self.prediction {
            writeln!(f, "predicted   {} on the simulated machine", elapsed(prediction.as_secs_f64()))?;
        }
        write!(f, "digest      {digest}")?;
        statistics_of(counters).try_for_each(|line| write!(f, "\n{line}"))
    }
}

/// What a run has chosen under `--workers auto`, with the longest choice first, and when it last changed its mind.
fn choices(legs: &[LegReport]) -> String {
    let mut times: BTreeMap<(u32, &str), Duration> = BTreeMap::new();
    legs.iter().for_each(|leg| *times.entry((leg.workers, &leg.protocol)).or_default() += leg.wall_time);
    let mut times: Vec<_> = times.into_iter().collect();
    times.sort_by_key(|&(_, time)| Reverse(time));
    let describe = |((workers, protocol), time): (_, Duration)| {
        format!("{workers} under {protocol} for {}", elapsed(time.as_secs_f64()))
    };
    let text = times.into_iter().map(describe).collect::<Vec<_>>().join(", ");
    match legs {
        [first, _] => format!("{text}; changed at {}", first.until),
        [first, .., before_last, _] => {
            format!("{text}; {} changes from {} to {}", legs.len() - 1, first.until, before_last.until)
        }
        _ => text,
    }
}

/// The model's own statistics: an empty line, and then a line for each name.
fn statistics_of(counters: &Counters) -> impl Iterator<Item = String> {
    let width = counters.aggregates().map(|(name, _)| name.chars().count()).max();
    let figure = |(label, value): (&str, f64)| match label {
        "count" => format!("count {}", grouped(value as u64)),
        _ => format!("{} {}", label.replace("time_weighted_", "time-weighted "), significant(value)),
    };
    let lines = counters.aggregates().map(move |(name, aggregate)| {
        let figures: Vec<String> = aggregate.figures().map(figure).collect();
        let figures = if figures.is_empty() { "nothing was recorded".to_owned() } else { figures.join(", ") };
        format!("{name:0$} {figures}", width.unwrap_or(0).max(11))
    });
    width.map(|_| String::new()).into_iter().chain(lines)
}
