//! A run that chooses its own number of workers.
//!
//! The run is a series of *legs*, each on a fixed number of threads. A leg ends between two stretches, and hands its
//! state to the next in memory. The objects of a kernel model move as they are. A [layered](crate::Model::LAYERED) model
//! groups its components anew for each number of LPs, so its state passes through the records of a checkpoint.

mod leg;
mod search;

use std::time::Duration;

use serde::{Deserialize, Serialize};

pub use self::leg::Leg;
pub(crate) use self::leg::{Pilot, Reading};
use self::search::Search;
use crate::{Report, Statistics, Time};

/// Finds the fastest number of workers while a run goes on.
///
/// It starts on one. Now and then it tries more or fewer for some milliseconds, and keeps what measures faster. It
/// spends a few percent of the time on tries that fail. The result is that of any other run.
///
/// [`Simulation::run_auto`](crate::Simulation::run_auto) is the short way to use it.
#[derive(Clone, Copy, Debug)]
pub struct Auto {
    most_workers: u32,
}

/// It may use every core that the process may.
impl Default for Auto {
    fn default() -> Self {
        Self::up_to(std::thread::available_parallelism().map_or(1, |cores| cores.get() as u32))
    }
}

impl Auto {
    /// It uses no more workers than this.
    pub fn up_to(most_workers: u32) -> Self {
        Self { most_workers: most_workers.max(1) }
    }

    /// Calls `run_leg` for each leg, and returns the report of the whole run.
    ///
    /// `run_leg` must run a [`Simulation`](crate::Simulation) that is given the [leg](crate::Simulation::leg), with the
    /// same settings and the same sink each time. It chooses the protocol and the partition for [`Leg::lps`] LPs.
    pub fn run<E>(self, run_leg: impl FnMut(&Leg) -> Result<Report, E>) -> Result<Report, E> {
        run_legs(Leg::first(1, Box::new(Search::new(self.most_workers))), run_leg)
    }
}

/// What [`Auto`] chose for a part of a run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LegReport {
    /// The name of the protocol.
    pub protocol: String,
    /// The number of workers.
    pub workers: u32,
    /// The simulated time that the run had reached when the leg ended.
    pub until: Time,
    /// The real time that the leg took, with taking over from the one before.
    pub wall_time: Duration,
}

pub(crate) fn run_legs<E>(mut leg: Leg, mut run_leg: impl FnMut(&Leg) -> Result<Report, E>) -> Result<Report, E> {
    let mut before: Option<Report> = None;
    loop {
        let report = leg.add_to(before.take(), run_leg(&leg)?);
        match leg.next(&report.statistics) {
            Some(next) => (leg, before) = (next, Some(report)),
            None => return Ok(report),
        }
    }
}

impl Leg {
    /// Makes the report of this leg into that of the run so far.
    fn add_to(&self, before: Option<Report>, mut report: Report) -> Report {
        let (wall_time, objects) = (self.elapsed(), report.statistics.objects);
        let mut wall_time_before = Duration::ZERO;
        if let Some(before) = before {
            report.statistics.merge(&before.statistics);
            report.statistics.objects = objects;
            report.lps.resize(report.lps.len().max(before.lps.len()), Statistics::default());
            for (lp, earlier) in report.lps.iter_mut().zip(before.lps) {
                lp.merge(&Statistics { objects: 0, ..earlier });
            }
            report.transport_time += before.transport_time;
            (report.legs, wall_time_before) = (before.legs, before.wall_time);
        }
        let (protocol, workers, until) = (self.protocol(), self.lps(), report.time);
        report.legs.push(LegReport { protocol, workers, until, wall_time: wall_time - wall_time_before });
        Report { wall_time, ..report }
    }
}
