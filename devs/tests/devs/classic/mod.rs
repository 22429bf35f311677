//! Classic DEVS.

mod atomics;
mod component;
mod equivalence;
mod limits;
mod random_model;
mod semantics;

use warpdevs_devs::{
    StepError, Time,
    classic::{Model, Run, Simulator},
};

use crate::runs::line;

struct Outcome {
    run: Run,
    lines: Vec<String>,
    end: Result<(), StepError>,
}

/// Runs a model under each simulator, and checks that they agree in all but their messages.
#[track_caller]
fn under_each(model: &Model, until: Time) -> [Outcome; 3] {
    let simulators: [Simulator; 3] = Simulator::ALL.try_into().unwrap();
    let outcomes = simulators.map(|simulator| {
        let (mut run, mut trace) = (Run::new(model, simulator, 0).round_limit(50_000), Vec::new());
        let end = run.advance(until, &mut trace);
        Outcome { run, end, lines: trace.iter().map(|(time, record)| line(model.network(), *time, record)).collect() }
    });
    for other in &outcomes[1..] {
        assert_eq!(other.lines, outcomes[0].lines);
        assert_eq!(other.end, outcomes[0].end);
        assert_eq!(other.run.digest(), outcomes[0].run.digest());
    }
    outcomes
}

/// The one trace of a run to the last event.
#[track_caller]
fn trace(model: &Model) -> Vec<String> {
    let [outcome, ..] = under_each(model, Time::NEVER);
    outcome.end.unwrap();
    outcome.lines
}
