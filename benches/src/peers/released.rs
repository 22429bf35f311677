//! The rows that hold this build to the speed of a released one.

use super::{
    figure::time,
    row::{Row, Target},
    run::{Lps, Run},
    workload::Workload,
};

/// The release lacks these models, and has only the protocols below.
const NEWER_MODELS: [&str; 4] = ["circuit", "queues", "sandpile", "pcs"];
const PROTOCOLS: [&str; 4] = ["sequential", "timewarp", "conservative", "window"];

/// A row for each distinct run that one of `rows` is about, if the release can make it too.
pub(super) fn rows(rows: &[Row]) -> Vec<Row> {
    let mut released: Vec<Row> = Vec::new();
    for Row { name, subject, .. } in rows {
        if is_released(subject) && released.iter().all(|row| row.subject != *subject) {
            let figure = time(subject.clone()) / time(Run::Released(subject.clone().into()));
            let meaning = "time over that of the release";
            released.push(Row::ratio(format!("released/{name}"), meaning, figure, Target::AtMost(1.05)));
        }
    }
    released
}

fn is_released(run: &Run) -> bool {
    let Run::Warpdevs(setup) = run else { return matches!(run, Run::Multilevel(_)) };
    let is_newer = matches!(setup.workload, Workload::Real(real) if NEWER_MODELS.contains(&real.model()));
    !is_newer && setup.lps != Lps::Auto && PROTOCOLS.contains(&setup.protocol.as_str())
}
