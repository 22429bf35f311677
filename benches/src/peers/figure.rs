//! Formulas over the times and memory peaks of runs.

use std::ops::{Div, Sub};

use super::run::Run;
use crate::stopwatch::Sample;

#[derive(Debug)]
pub(super) enum Figure {
    /// One part of a run's samples.
    Measured(Run, fn(&Sample) -> f64),
    Constant(f64),
    Difference(Box<Figure>, Box<Figure>),
    Ratio(Box<Figure>, Box<Figure>),
    /// A function of the values of several figures.
    Combined(Vec<Figure>, fn(&[f64]) -> f64),
}

pub(super) fn time(run: impl Into<Run>) -> Figure {
    Figure::Measured(run.into(), |sample| sample.seconds)
}

/// Committed events a second.
pub(super) fn rate(run: impl Into<Run>) -> Figure {
    Figure::Measured(run.into(), |sample| sample.events / sample.seconds)
}

pub(super) fn memory(run: impl Into<Run>) -> Figure {
    Figure::Measured(run.into(), |sample| sample.peak_bytes)
}

/// A value from medians, with the least and the greatest that a single round gives.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Estimate {
    pub(super) value: f64,
    pub(super) least: f64,
    pub(super) greatest: f64,
}

impl Figure {
    /// The runs in the formula, from left to right.
    pub(super) fn runs(&self) -> Vec<&Run> {
        match self {
            Self::Measured(run, _) => vec![run],
            Self::Constant(_) => Vec::new(),
            Self::Difference(a, b) | Self::Ratio(a, b) => [a.runs(), b.runs()].concat(),
            Self::Combined(parts, _) => parts.iter().flat_map(Self::runs).collect(),
        }
    }

    /// A run that took part in fewer rounds than another lends its samples to the later rounds in turn.
    pub(super) fn estimate<'a>(&self, samples: impl Fn(&Run) -> &'a [Sample]) -> Estimate {
        let rounds = self.runs().into_iter().map(|run| samples(run).len()).max().unwrap_or(1);
        let value = self.evaluate(&|run| median_sample(samples(run)));
        let by_round = (0..rounds).map(|round| self.evaluate(&|run| samples(run)[round % samples(run).len()]));
        Estimate { value, least: by_round.clone().fold(value, f64::min), greatest: by_round.fold(value, f64::max) }
    }

    fn evaluate(&self, sample: &impl Fn(&Run) -> Sample) -> f64 {
        match self {
            Self::Measured(run, part) => part(&sample(run)),
            Self::Constant(value) => *value,
            Self::Difference(a, b) => a.evaluate(sample) - b.evaluate(sample),
            Self::Ratio(a, b) => a.evaluate(sample) / b.evaluate(sample),
            Self::Combined(parts, combine) => {
                combine(&parts.iter().map(|part| part.evaluate(sample)).collect::<Vec<_>>())
            }
        }
    }
}

impl Sub for Figure {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self::Difference(self.into(), other.into())
    }
}

impl Div for Figure {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        Self::Ratio(self.into(), other.into())
    }
}

impl Div<f64> for Figure {
    type Output = Self;

    fn div(self, constant: f64) -> Self {
        self / Self::Constant(constant)
    }
}

/// The median of each part of one or more samples.
pub(super) fn median_sample(samples: &[Sample]) -> Sample {
    let median = |part: fn(&Sample) -> f64| {
        let mut values: Vec<f64> = samples.iter().map(part).collect();
        values.sort_by(f64::total_cmp);
        values[(values.len() - 1) / 2].midpoint(values[values.len() / 2])
    };
    Sample {
        seconds: median(|sample| sample.seconds),
        peak_bytes: median(|sample| sample.peak_bytes),
        events: median(|sample| sample.events),
        median_lateness: median(|sample| sample.median_lateness),
        p99_lateness: median(|sample| sample.p99_lateness),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const A: Run = Run::HeatFloor { side: 1, steps: 1 };
    const B: Run = Run::HeatFloor { side: 2, steps: 1 };

    fn estimate(figure: Figure, a: &[f64], b: &[f64]) -> [f64; 3] {
        let samples = |times: &[f64]| times.iter().map(|&seconds| Sample { seconds, ..Sample::default() }).collect();
        let (a, b): (Vec<_>, Vec<_>) = (samples(a), samples(b));
        let estimate = figure.estimate(|run| if *run == A { &a } else { &b });
        [estimate.least, estimate.value, estimate.greatest]
    }

    #[test]
    fn drift_that_slows_both_sides_of_a_round_leaves_no_spread() {
        assert_eq!(estimate(time(A) / time(B), &[2.0, 6.0, 4.0], &[1.0, 3.0, 2.0]), [2.0; 3]);
    }

    #[test]
    fn an_outlier_shows_in_the_spread_and_not_in_the_value() {
        assert_eq!(estimate(time(A) / time(B), &[2.0, 50.0, 1.0], &[1.0]), [1.0, 2.0, 50.0]);
    }

    #[test]
    fn an_even_number_of_samples_has_the_mean_of_the_middle_two_as_median() {
        assert_eq!(estimate((time(A) - time(B)) / 2.0, &[9.0, 3.0, 5.0, 7.0], &[1.0]), [1.0, 2.5, 4.0]);
    }
}
