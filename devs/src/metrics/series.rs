//! The metrics over time, at a resolution that halves as the run grows.

use serde::{Deserialize, Serialize};
use warpdevs_kernel::VirtualTime;

const MOST_SAMPLES: usize = 512;

/// The [metrics](super::Metrics) of consecutive cycles, each a plain mean over them.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Sample {
    /// The time of the first cycle, in seconds.
    #[serde(rename = "time_seconds")]
    pub time: f64,
    /// Its round within that time.
    pub round: u32,
    /// The number of cycles.
    pub cycles: u64,
    /// Their parallelism.
    pub parallelism: f64,
    /// Their theoretical speedup.
    pub theoretical_speedup: f64,
    /// Their optimal speedup.
    pub optimal_speedup: f64,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Mean {
    sum: f64,
    count: u64,
}

impl Mean {
    pub(super) fn add(&mut self, value: f64) {
        self.merge(Self { sum: value, count: 1 });
    }

    pub(super) fn get(self) -> Option<f64> {
        (self.count > 0).then(|| self.sum / self.count as f64)
    }

    pub(super) fn or_one(self) -> f64 {
        self.get().unwrap_or(1.0)
    }

    fn merge(&mut self, other: Self) {
        *self = Self { sum: self.sum + other.sum, count: self.count + other.count };
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Series {
    /// When each span starts, and its parallelism, theoretical speedup and optimal speedup.
    spans: Vec<(VirtualTime, [Mean; 3])>,
    /// A full span has 2 to this power of cycles.
    halvings: u32,
}

impl Series {
    #[inline(always)]
    pub(super) fn add(&mut self, time: VirtualTime, parallelism: f64, speedups: Option<[f64; 2]>) {
        if self.spans.last().is_none_or(|(_, means)| means[0].count == 1 << self.halvings) {
            if self.spans.len() == MOST_SAMPLES {
                self.halve();
            }
            self.spans.push((time, Default::default()));
        }
        let last = self.spans.len() - 1;
        let means = &mut self.spans[last].1;
        means[0].add(parallelism);
        if let Some([theoretical, optimal]) = speedups {
            means[1].add(theoretical);
            means[2].add(optimal);
        }
    }

    pub(super) fn samples(&self) -> Vec<Sample> {
        let sample = |&(start, means): &(VirtualTime, [Mean; 3])| {
            let (time, round, cycles) = (start.time().as_secs_f64(), start.round(), means[0].count);
            let [parallelism, theoretical_speedup, optimal_speedup] = means.map(Mean::or_one);
            Sample { time, round, cycles, parallelism, theoretical_speedup, optimal_speedup }
        };
        self.spans.iter().map(sample).collect()
    }

    fn halve(&mut self) {
        let join = |pair: &[(VirtualTime, [Mean; 3])]| {
            let (start, mut means) = pair[0];
            means.iter_mut().zip(pair[1].1).for_each(|(mean, other)| mean.merge(other));
            (start, means)
        };
        self.spans = self.spans.chunks_exact(2).map(join).collect();
        self.halvings += 1;
    }
}
