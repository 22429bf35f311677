//! The order of the timings. A machine's speed drifts, so runs that are compared take turns.

use std::io::{self, Write};

use super::{
    figure::median_sample,
    options::Rounds,
    row::Row,
    run::Run,
    runner::{Counted, Runner},
    work::Work,
};
use crate::stopwatch::Sample;

/// One start of a very short process is mostly noise, so a timing repeats it for this long.
const LEAST_SECONDS: f64 = 0.1;
const MOST_REPEATS: usize = 25;

#[derive(Debug)]
pub(super) enum Outcome {
    /// One sample for each round that the run took part in.
    Timed {
        work: Work,
        samples: Vec<Sample>,
    },
    /// The user did not supply the program or the model.
    Absent(String),
    Failed(String),
}

/// The outcome of each distinct run, in the order in which they were measured.
#[derive(Default)]
pub(super) struct Outcomes(pub(super) Vec<(Run, Outcome)>);

impl Outcomes {
    pub(super) fn of(&self, run: &Run) -> &Outcome {
        let (_, outcome) = self.0.iter().find(|(known, _)| known == run).expect("every run of a row has an outcome");
        outcome
    }

    pub(super) fn values(&self) -> impl Iterator<Item = &Outcome> {
        self.0.iter().map(|(_, outcome)| outcome)
    }
}

pub(super) fn measure(
    rows: &[Row],
    rounds: Rounds,
    runner: &Runner,
    progress: &mut impl Write,
) -> io::Result<Outcomes> {
    let mut outcomes = Outcomes::default();
    for group in groups(rows) {
        let mut timings: Vec<io::Result<(Counted, Vec<Sample>)>> = Vec::new();
        for run in &group {
            let counted = attempt(run, progress, || runner.count(run));
            match &counted {
                Ok(counted) => writeln!(progress, "{run}: {}", counted.work)?,
                Err(error) => writeln!(progress, "{run}: {error}")?,
            }
            timings.push(counted.map(|counted| (counted, Vec::new())));
        }
        for round in 0..rounds.runs {
            let rests = |run: &Run| run.is_slow_peer() && rounds.slow_runs.is_some_and(|most| round >= most);
            for (run, timing) in group.iter().zip(&mut timings).filter(|(run, _)| !rests(run)) {
                let Ok((counted, samples)) = timing else { continue };
                match attempt(run, progress, || take_sample(|| runner.time(counted))) {
                    Ok(sample) => samples.push(sample),
                    Err(error) => *timing = Err(error),
                }
            }
        }
        outcomes.0.extend(group.into_iter().cloned().zip(timings.into_iter().map(|timing| match timing {
            Ok((counted, samples)) => Outcome::Timed { work: counted.work, samples },
            Err(error) if error.kind() == io::ErrorKind::NotFound => Outcome::Absent(error.to_string()),
            Err(error) => Outcome::Failed(error.to_string()),
        })));
    }
    Ok(outcomes)
}

/// A slow peer gets a second try, so that one stall of its own does not cost a row. `warpdevs` never does.
fn attempt<T>(run: &Run, progress: &mut impl Write, start: impl Fn() -> io::Result<T>) -> io::Result<T> {
    match start() {
        Err(error) if run.is_slow_peer() && error.kind() != io::ErrorKind::NotFound => {
            writeln!(progress, "{run}: {error}; trying once more")?;
            start()
        }
        result => result,
    }
}

/// Splits the distinct runs into the smallest groups that keep the runs of each row together.
fn groups(rows: &[Row]) -> Vec<Vec<&Run>> {
    let mut groups: Vec<Vec<&Run>> = Vec::new();
    for row in rows {
        let runs = row.figure.runs();
        let is_linked = |group: &Vec<&Run>| runs.iter().any(|run| group.contains(run));
        let place = groups.iter().position(is_linked).unwrap_or(groups.len());
        let mut merged: Vec<&Run> = groups.extract_if(.., |group| is_linked(group)).flatten().collect();
        for run in runs {
            if !merged.contains(&run) {
                merged.push(run);
            }
        }
        groups.insert(place, merged);
    }
    groups
}

fn take_sample(mut time: impl FnMut() -> io::Result<Sample>) -> io::Result<Sample> {
    let mut repeats: Vec<Sample> = Vec::new();
    while repeats.len() < MOST_REPEATS && repeats.iter().map(|sample| sample.seconds).sum::<f64>() < LEAST_SECONDS {
        repeats.push(time()?);
    }
    Ok(median_sample(&repeats))
}

#[cfg(test)]
mod tests {
    use super::{
        super::{figure::time, row::Target},
        *,
    };

    #[test]
    fn rows_that_share_a_run_are_timed_together_and_the_run_once() {
        let run = |side| Run::HeatFloor { side, steps: 1 };
        let rows = [(1, 2), (3, 4), (5, 6), (2, 5)]
            .map(|(a, b)| Row::ratio("", "", time(run(a)) / time(run(b)), Target::None));
        assert_eq!(groups(&rows), [vec![&run(1), &run(2), &run(5), &run(6)], vec![&run(3), &run(4)]]);
    }

    #[test]
    fn only_a_short_process_is_repeated_within_a_timing() {
        let starts = |seconds| {
            let mut starts = 0;
            let time = || {
                starts += 1;
                Ok(Sample { seconds, ..Sample::default() })
            };
            take_sample(time).unwrap();
            starts
        };
        assert_eq!([starts(1.0), starts(0.03), starts(0.001)], [1, 4, MOST_REPEATS]);
    }
}
