//! What each object costs.
//!
//! An LP measures its own time. It divides that among its objects by the events that they have sent, which the kernel
//! counts in any case, so weighing adds nothing to the path of an event.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::{LpId, ObjectId};

/// What one LP has done since it was last weighed.
#[derive(Clone, Serialize, Deserialize)]
pub(in crate::run) struct Weighing {
    lp: LpId,
    time: Duration,
    /// The objects that have sent anything, each with the number of its events.
    sends: Vec<(ObjectId, u64)>,
}

/// Remembers an LP's counts from when it was last weighed.
#[derive(Default)]
pub(in crate::run) struct Scale {
    sends: Vec<u64>,
    working: Duration,
    processed: u64,
    undone: u64,
}

impl Scale {
    /// Starts to measure from these counts: each object's sends, the time spent on events, and their numbers.
    pub(in crate::run) fn new(sends: &[(ObjectId, u64)], working: Duration, processed: u64, undone: u64) -> Self {
        Self { sends: sends.iter().map(|&(_, count)| count).collect(), working, processed, undone }
    }

    /// The time that has gone into events that stand since then.
    pub(in crate::run) fn useful_time(&self, working: Duration, processed: u64, undone: u64) -> Duration {
        let waste = (undone - self.undone) as f64 / (processed - self.processed).max(1) as f64;
        (working - self.working).mul_f64((1.0 - waste).max(0.0))
    }

    pub(in crate::run) fn weigh(&self, lp: LpId, time: Duration, mut sends: Vec<(ObjectId, u64)>) -> Weighing {
        sends.iter_mut().zip(&self.sends).for_each(|((_, count), before)| *count = count.saturating_sub(*before));
        sends.retain(|&(_, count)| count > 0);
        Weighing { lp, time, sends }
    }
}

/// Cores and caches alone make the same event this much slower on one LP than on another.
const NOISE: f64 = 1.5;

/// The cost of each object that has any, in seconds, by LP and then by id.
pub(super) fn costs(mut weighings: Vec<Weighing>) -> Vec<(ObjectId, f64)> {
    weighings.sort_unstable_by_key(|weighing| weighing.lp);
    let sends = |weighing: &Weighing| weighing.sends.iter().map(|&(_, count)| count as f64).sum::<f64>();
    let time: f64 = weighings.iter().map(|weighing| weighing.time.as_secs_f64()).sum();
    let usual = time / weighings.iter().map(sends).sum::<f64>();
    let costs_on = |weighing: &Weighing| {
        let own = weighing.time.as_secs_f64() / sends(weighing);
        let per_send = if (usual / NOISE..usual * NOISE).contains(&own) { usual } else { own };
        weighing.sends.iter().map(|&(id, count)| (id, count as f64 * per_send)).collect::<Vec<_>>()
    };
    weighings.iter().flat_map(costs_on).collect()
}
