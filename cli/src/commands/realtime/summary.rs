//! What a real-time run came to, for people and as JSON.

use std::{fmt, time::Duration};

use serde_json::{Value, json};
use warpdevs_devs::realtime::Report;

use super::flags::Flags;
use crate::units::{elapsed, grouped, seconds};

pub(super) struct Summary<'a> {
    pub(super) flags: &'a Flags,
    pub(super) model: &'a str,
    pub(super) report: Report,
    pub(super) skipped: u64,
}

impl Summary<'_> {
    pub(super) fn to_json(&self) -> Value {
        let Report { digest, stop, time, clock_time, inputs, lateness, counters, .. } = &self.report;
        let mut figures = json!({
            "model": self.model,
            "seed": self.flags.seed,
            "scale": self.flags.scale,
            "digest": digest.to_string(),
            "stop_reason": stop,
            "time_reached_seconds": time.as_secs_f64(),
            "wall_seconds": clock_time.as_secs_f64(),
            "inputs": inputs,
            "skipped_lines": self.skipped,
            "steps": lateness.steps(),
            "missed_deadlines": lateness.missed_deadlines(),
            "lateness_median_seconds": lateness.quantile(0.5).as_secs_f64(),
            "lateness_p99_seconds": lateness.quantile(0.99).as_secs_f64(),
            "lateness_max_seconds": lateness.worst().as_secs_f64(),
        });
        for (key, count) in counters.iter() {
            if figures[key].is_null() {
                figures[key] = count.into();
            }
        }
        figures
    }
}

impl fmt::Display for Summary<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Report { digest, stop, time, inputs, lateness, .. } = &self.report;
        let span = |duration: Duration| elapsed(duration.as_secs_f64());
        writeln!(f, "model       {} in real time, at scale {}", self.model, self.flags.scale)?;
        writeln!(f, "stopped     at {time}: {stop}")?;
        writeln!(f, "inputs      {} taken, {} skipped", grouped(*inputs), grouped(self.skipped))?;
        let [median, tail] = [0.5, 0.99].map(|share| span(lateness.quantile(share)));
        writeln!(f, "lateness    median {median}, 99th percentile {tail}, worst {}", span(lateness.worst()))?;
        let [missed, steps] = [lateness.missed_deadlines(), lateness.steps()].map(grouped);
        writeln!(f, "deadlines   {missed} of {steps} steps were over {} late", span(self.flags.deadline))?;
        if let Some(path) = &self.flags.record {
            writeln!(
                f,
                "replay      with -e {} --until {} --seed {}",
                path.display(),
                seconds(*time),
                self.flags.seed
            )?;
            if let Some(own) = &self.flags.model.events {
                writeln!(f, "            after you put the lines of {} before the recorded ones", own.display())?;
            }
        }
        write!(f, "digest      {digest}")
    }
}
