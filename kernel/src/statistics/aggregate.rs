//! The statistics of many objects, merged.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Histogram, Tally, TimeWeighted, exact_sum::ExactSum, histogram::Bin};
use crate::Time;

/// All the statistics that a model's objects gave under one name. A figure is `None` if nothing was recorded for it.
///
/// One name may have statistics of several kinds, such as a tally and a histogram of the same values.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Aggregate {
    /// The number of values in the tallies, their sum, and the sum of their squares.
    tallied: u64,
    sum: ExactSum,
    squares: ExactSum,
    /// The least and the greatest of those values.
    range: Option<(f64, f64)>,
    /// The integrals of the time-weighted levels, and the ticks that they cover.
    area: ExactSum,
    ticks: ExactSum,
    bins: BTreeMap<Bin, u64>,
}

/// The only floats are those of `range`, and a tally never takes a NaN for its least or greatest.
impl Eq for Aggregate {}

impl Aggregate {
    /// The number of values in the tallies, or else in the histograms.
    pub fn count(&self) -> u64 {
        if self.tallied > 0 { self.tallied } else { self.bins.values().sum() }
    }

    /// The mean of the tallied values.
    pub fn mean(&self) -> Option<f64> {
        (self.tallied > 0).then(|| self.sum.value() / self.tallied as f64)
    }

    /// The sample variance of the tallied values, if there are at least two.
    pub fn variance(&self) -> Option<f64> {
        let (count, mean) = (self.tallied as f64, self.mean().filter(|_| self.tallied > 1)?);
        // The two terms of Σx² - (Σx)²/n nearly cancel. So Σx is split into n·mean and the rest that rounding the mean
        // has left, which makes the second term n·mean² + 2·mean·rest + rest²/n, and the last of these is negligible.
        let mut rest = self.sum.clone();
        rest.add_product(-count, mean);
        let mut deviations = self.squares.clone();
        add_squares(&mut deviations, -count, mean);
        deviations.add_product(-2.0 * mean, rest.value());
        let is_constant = self.least() == self.greatest() && mean.is_finite();
        Some(if is_constant { 0.0 } else { (deviations.value() / (count - 1.0)).clamp(0.0, f64::INFINITY) })
    }

    /// The least of the tallied values.
    pub fn least(&self) -> Option<f64> {
        self.range.map(|(least, _)| least)
    }

    /// The greatest of the tallied values.
    pub fn greatest(&self) -> Option<f64> {
        self.range.map(|(_, greatest)| greatest)
    }

    /// The mean of the time-weighted levels, over time and over the objects.
    pub fn time_weighted_mean(&self) -> Option<f64> {
        let ticks = self.ticks.value();
        (ticks > 0.0).then(|| self.area.value() / ticks)
    }

    /// The least value in the histograms that at least this share of the values do not exceed: 0.5 gives the median.
    pub fn quantile(&self, share: f64) -> Option<f64> {
        let (total, mut below) = (self.bins.values().sum::<u64>() as f64, 0);
        let reaches = |&(_, count): &(f64, u64)| {
            below += count;
            below as f64 / total >= share
        };
        self.bins().find(reaches).map(|(value, _)| value)
    }

    /// The rounded values in the histograms, in rising order, each with the number of times that it was recorded.
    pub fn bins(&self) -> impl Iterator<Item = (f64, u64)> {
        self.bins.iter().map(|(bin, &count)| (bin.value(), count))
    }

    /// Those of the usual figures that have a value, by name: `count`, `mean`, `variance`, `least`, `greatest`,
    /// `time_weighted_mean`, and the quantiles `p50`, `p90` and `p99`.
    pub fn figures(&self) -> impl Iterator<Item = (&'static str, f64)> + use<> {
        let figures = [
            ("count", Some(self.count() as f64).filter(|&count| count > 0.0)),
            ("mean", self.mean()),
            ("variance", self.variance()),
            ("least", self.least()),
            ("greatest", self.greatest()),
            ("time_weighted_mean", self.time_weighted_mean()),
            ("p50", self.quantile(0.5)),
            ("p90", self.quantile(0.9)),
            ("p99", self.quantile(0.99)),
        ];
        figures.into_iter().filter_map(|(name, value)| Some((name, value?)))
    }

    pub(super) fn add_tally(&mut self, tally: &Tally) {
        if tally.count > 0 {
            self.tallied += tally.count;
            self.sum.add_product(tally.count as f64, tally.mean);
            self.squares.add(tally.deviations);
            add_squares(&mut self.squares, tally.count as f64, tally.mean);
            self.widen((tally.least, tally.greatest));
        }
    }

    pub(super) fn add_time_weighted(&mut self, level: &TimeWeighted, end: Time) {
        let (area, span) = level.integral(end);
        self.area.add(area);
        self.ticks.add(span.nanos() as f64);
    }

    pub(super) fn add_histogram(&mut self, histogram: &Histogram) {
        histogram.counts().for_each(|(bin, count)| *self.bins.entry(bin).or_default() += count);
    }

    pub(super) fn merge(&mut self, other: &Self) {
        self.tallied += other.tallied;
        self.sum.merge(&other.sum);
        self.squares.merge(&other.squares);
        other.range.into_iter().for_each(|range| self.widen(range));
        self.area.merge(&other.area);
        self.ticks.merge(&other.ticks);
        other.bins.iter().for_each(|(&bin, count)| *self.bins.entry(bin).or_default() += count);
    }

    fn widen(&mut self, (least, greatest): (f64, f64)) {
        let (low, high) = self.range.unwrap_or((least, greatest));
        // Adding 0 turns -0 into 0, so that it does not matter which of the two came first.
        self.range = Some((low.min(least) + 0.0, high.max(greatest) + 0.0));
    }
}

/// Adds `count` times the square of `value`.
fn add_squares(sum: &mut ExactSum, count: f64, value: f64) {
    let square = value * value;
    sum.add_product(count, square);
    sum.add_product(count, value.mul_add(value, -square));
}
