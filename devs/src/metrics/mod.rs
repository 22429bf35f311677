//! How evenly a partition keeps its LPs busy, cycle by cycle.

mod series;
mod span;

use serde::{Deserialize, Serialize};
use warpdevs_kernel::{LpId, Output, Partition, Time, VirtualTime, partition::Profile};

use self::series::{Mean, Series};
pub(crate) use self::span::Load;
pub use self::{series::Sample, span::LoadSpan};
use crate::record::{Entry, Record};

/// The metrics of Troccoli and Wainer, and of Herbez, Ramat and Quesnel.
///
/// They count committed transitions, so they follow from the model and the partition, whatever the protocol or the
/// simulator. A *cycle* is one round of one time. A transition counts by its [work](crate::Context::work), which for a
/// tile is the cells that it evaluates. With nothing to count, each metric is 1.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Metrics {
    /// The mean, over the cycles, of the mean LP's transitions over the busiest LP's: 1 for an even load.
    pub parallelism: f64,
    /// A cycle's imminent models over those of the busiest LP, averaged over each time, and then over the times.
    pub theoretical_speedup: f64,
    /// The theoretical speedup if every cycle's imminent models were split evenly. No partition does better.
    pub optimal_speedup: f64,
    /// The course of the run, in at most 512 samples of equally many cycles, but for the last.
    pub over_time: Vec<Sample>,
}

impl Metrics {
    /// The metrics that a profiled run would have under a partition.
    pub fn of(profile: &Profile, partition: &Partition) -> Self {
        let mut meter = Meter::new(partition.lps());
        for (time, turns) in profile.cycles() {
            for turn in turns {
                let work = u64::from(turn.work);
                meter.add(time, partition.owner(turn.object), work, if turn.is_imminent { work } else { 0 });
            }
        }
        meter.finish()
    }
}

/// Works out the [`Metrics`] of a run from its records, in constant memory.
///
/// The network must [listen](crate::NetworkBuilder::listen) to [`Topic::Metrics`](crate::Topic::Metrics), or to the
/// slower [`Topic::Load`](crate::Topic::Load).
#[derive(Clone, Debug)]
pub struct Meter {
    now: VirtualTime,
    /// The present cycle's transitions, and those of its imminent models.
    transitions: Loads,
    imminent: Loads,
    /// The theoretical and the optimal speedup, over the cycles of the present time.
    of_time: [Mean; 2],
    /// The theoretical and the optimal speedup, over the times of the run.
    of_run: [Mean; 2],
    parallelism: Mean,
    series: Series,
    /// The spans that have begun and not ended, and the loads that wait for them, in time order.
    open_spans: Vec<(LpId, Time)>,
    waiting: Vec<Load>,
}

impl Meter {
    /// A meter for a run on `lps` logical processes.
    pub fn new(lps: u32) -> Self {
        Self {
            now: VirtualTime::new(Time::ZERO, 0),
            transitions: Loads::new(lps),
            imminent: Loads::new(lps),
            of_time: Default::default(),
            of_run: Default::default(),
            parallelism: Mean::default(),
            series: Series::default(),
            open_spans: Vec::new(),
            waiting: Vec::new(),
        }
    }

    /// Takes records as [`InOrder`](crate::InOrder) passes them on.
    ///
    /// # Panics
    /// If they come from a run on more LPs.
    pub fn record(&mut self, outputs: &[Output<Record>]) {
        let mut spans = Vec::new();
        for output in outputs {
            match output.value.entry() {
                &Entry::Load { lp, work, imminent } => {
                    self.waiting.push(Load {
                        time: output.time.time(),
                        round: output.time.round(),
                        lp,
                        work,
                        imminent,
                    });
                }
                Entry::LoadSpan(span) => match &span.loads {
                    None => self.open_spans.push((span.lp, span.start)),
                    Some(loads) => {
                        if let Some(open) = self.open_spans.iter().position(|&open| open == (span.lp, span.start)) {
                            self.open_spans.swap_remove(open);
                        }
                        spans.push((span.lp, loads));
                    }
                },
                _ => {}
            }
        }
        // The spans of one LP make one ordered run, so the sort has only a few runs to merge.
        spans.sort_by_key(|&(lp, _)| lp);
        spans.into_iter().for_each(|(_, loads)| self.waiting.extend_from_slice(loads));
        self.waiting.sort_by_key(Load::cycle);
        self.add_before(self.open_spans.iter().map(|&(_, start)| start).fold(Time::NEVER, Ord::min));
    }

    /// Takes in the waiting loads that are earlier than `time`.
    fn add_before(&mut self, time: Time) {
        let mut waiting = std::mem::take(&mut self.waiting);
        let ready = waiting.partition_point(|load| load.time < time);
        for cycle in waiting[..ready].chunk_by(|a, b| a.cycle() == b.cycle()) {
            self.move_to(cycle[0].cycle());
            match *cycle {
                // In an asynchronous model nearly every cycle is one LP's, and then there is nothing to add up.
                [Load { work: 1.., imminent, .. }] if self.transitions.busy.is_empty() => {
                    self.count_cycle((1, 1), (imminent > 0).then_some((imminent, imminent)));
                }
                _ => cycle.iter().for_each(|load| self.add(self.now, load.lp, load.work, load.imminent)),
            }
        }
        waiting.drain(..ready);
        self.waiting = waiting;
    }

    /// The metrics of all that it has taken.
    pub fn finish(mut self) -> Metrics {
        self.add_before(Time::NEVER);
        self.end_cycle();
        self.end_time();
        let [theoretical_speedup, optimal_speedup] = self.of_run.map(Mean::or_one);
        let over_time = self.series.samples();
        Metrics { parallelism: self.parallelism.or_one(), theoretical_speedup, optimal_speedup, over_time }
    }

    fn add(&mut self, time: VirtualTime, lp: LpId, work: u64, imminent: u64) {
        self.move_to(time);
        self.transitions.add(lp, work);
        self.imminent.add(lp, imminent);
    }

    #[inline(always)]
    fn move_to(&mut self, time: VirtualTime) {
        if time != self.now {
            if !self.transitions.busy.is_empty() {
                self.end_cycle();
            }
            if time.time() != self.now.time() {
                self.end_time();
            }
            self.now = time;
        }
    }

    fn end_cycle(&mut self) {
        if let Some(transitions) = self.transitions.take() {
            let imminent = self.imminent.take();
            self.count_cycle(transitions, imminent);
        }
    }

    /// Counts the present cycle, from the sum over the LPs and the greatest of its transitions and its imminent models.
    #[inline(always)]
    fn count_cycle(&mut self, (total, most): (u64, u64), imminent: Option<(u64, u64)>) {
        let lps = self.transitions.by_lp.len() as u64;
        let parallelism = total as f64 / (lps * most) as f64;
        self.parallelism.add(parallelism);
        // These are equations 4 and 7 of Herbez, Ramat and Quesnel.
        // A cycle of external events alone has no imminent model, and so no speedup.
        let speedups = imminent.map(|(total, most)| {
            let even_share = if total <= lps { 1 } else { total.div_ceil(lps) };
            [total as f64 / most as f64, total as f64 / even_share as f64]
        });
        if let Some([theoretical, optimal]) = speedups {
            self.of_time[0].add(theoretical);
            self.of_time[1].add(optimal);
        }
        self.series.add(self.now, parallelism, speedups);
    }

    /// It follows equations 5 and 6 of Herbez, Ramat and Quesnel.
    fn end_time(&mut self) {
        for (of_run, of_time) in self.of_run.iter_mut().zip(std::mem::take(&mut self.of_time)) {
            of_time.get().into_iter().for_each(|speedup| of_run.add(speedup));
        }
    }
}

/// A count for each LP. Taking it costs by the LPs that were busy, since a cycle of one transition is common.
#[derive(Clone, Debug)]
struct Loads {
    by_lp: Vec<u64>,
    busy: Vec<LpId>,
}

impl Loads {
    fn new(lps: u32) -> Self {
        Self { by_lp: vec![0; lps.max(1) as usize], busy: Vec::new() }
    }

    fn add(&mut self, lp: LpId, count: u64) {
        if self.by_lp[lp.index()] == 0 && count > 0 {
            self.busy.push(lp);
        }
        self.by_lp[lp.index()] += count;
    }

    /// The sum and the greatest of the counts, unless all are zero, as they are afterwards.
    fn take(&mut self) -> Option<(u64, u64)> {
        let counts = self.busy.drain(..).map(|lp| std::mem::take(&mut self.by_lp[lp.index()]));
        counts.map(|count| (count, count)).reduce(|a, b| (a.0 + b.0, a.1.max(b.1)))
    }
}
