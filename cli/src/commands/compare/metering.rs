//! How evenly the partition shares a DEVS model's work, for each number of LPs.

use std::collections::BTreeSet;

use warpdevs_devs::Meter;
use warpdevs_kernel::{
    Time,
    protocol::{Protocol, Sequential},
};

use super::{
    comparison::{Metered, Row},
    flags::{AUTO, Flags},
    trial::{Host, Trial},
};
use crate::{context::Context, process::Failure, results::Results};

/// All protocols agree on the metrics, so one sequential run for each number of LPs gives them, and no timed run pays.
pub(super) fn measure(flags: &Flags, context: &Context, rows: &[Row], until: Time) -> Result<Vec<Metered>, Failure> {
    let counts: BTreeSet<u32> = rows
        .iter()
        .filter(|row| row.lps > 1 && row.protocol != AUTO && row.figures().is_some())
        .map(|row| row.lps)
        .collect();
    let measure = |lps| {
        let protocol = Sequential.name().to_owned();
        let trial = Trial { protocol, workers: lps, host: Host::Alone, until, timeout: None, is_metered: true };
        trial.with_plan(flags, context, |plan| {
            let mut results = Results { meter: Some(Meter::new(lps)), ..Results::default() };
            plan.run(&mut results)?;
            Ok(results.meter.map(|meter| Metered { lps, metrics: meter.finish() }))
        })
    };
    counts.into_iter().map(measure).filter_map(Result::transpose).collect()
}
