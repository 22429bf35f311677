//! Dynamic load balancing: when to move objects, and which.
//!
//! The leader hears with each report of progress how long the busiest LP has worked. What that is beyond the mean is the
//! time that imbalance has cost. Once that would have paid for several moves, it ends the stretch, has the LPs weigh
//! their objects, and moves some if that promises to help.

mod plan;
mod scale;
mod station;

use std::time::Duration;

use serde::{Deserialize, Serialize};

pub(super) use self::{
    plan::{Moves, Neighbours},
    scale::{Scale, Weighing},
    station::Station,
};
use crate::{LpId, ObjectId, Partition, Random};

/// The time that LPs have spent on events that stand, since they were last weighed.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Load {
    total: Duration,
    busiest: Duration,
}

impl Load {
    pub(super) const NONE: Self = Self::of_one(Duration::ZERO);

    pub(super) const fn of_one(time: Duration) -> Self {
        Self { total: time, busiest: time }
    }

    pub(super) fn combine(self, other: Self) -> Self {
        Self { total: self.total.saturating_add(other.total), busiest: self.busiest.max(other.busiest) }
    }
}

/// How a run balances its LPs.
#[derive(Clone, Copy)]
pub(crate) enum Balancing {
    ByLoad,
    /// At random times and to random LPs, by this seed. The proof kit uses it.
    AtRandom(u64),
}

/// The busiest LP may have this much more than the mean.
const TOLERANCE: f64 = 1.1;
/// The loss that calls for a move, in multiples of what the last one took. It doubles after each look that is in vain.
const LEAST_PATIENCE: u32 = 4;
const FIRST_GUESS: Duration = Duration::from_micros(500);

pub(super) struct Balancer {
    random: Option<Random>,
    /// When the end of the stretch was asked for, until the next starts.
    began: Option<Duration>,
    cost: Duration,
    patience: u32,
}

impl Balancer {
    pub(super) fn new(balancing: Balancing) -> Self {
        let random = if let Balancing::AtRandom(seed) = balancing { Some(Random::new(seed, 3)) } else { None };
        Self { random, began: None, cost: FIRST_GUESS, patience: LEAST_PATIENCE }
    }

    /// Tells whether the stretch should end so that objects can move. It says so only once for a stretch.
    pub(super) fn is_due(&mut self, load: Load, lps: u32, now: Duration) -> bool {
        let mean = load.total / lps;
        let is_due = match &mut self.random {
            _ if self.began.is_some() => false,
            Some(random) => random.below(self.patience) == 0,
            None => load.busiest > mean.mul_f64(TOLERANCE).max(mean + self.cost.saturating_mul(self.patience)),
        };
        self.began = self.began.or(is_due.then_some(now));
        is_due
    }

    pub(super) fn is_pending(&self) -> bool {
        self.began.is_some()
    }

    /// The objects to move, each with its new LP. There are none if no move would repay its cost.
    pub(super) fn plan(&mut self, partition: &Partition, weighings: Vec<Weighing>, neighbours: Neighbours) -> Moves {
        let (moves, is_in_vain) = match &mut self.random {
            Some(random) => {
                let draw = |id| (ObjectId::new(id), LpId::new(random.below(2 * partition.lps())));
                let is_free = |&(id, to): &(ObjectId, LpId)| to.get() < partition.lps() && neighbours(id, &mut |_| {});
                ((0..partition.objects()).map(draw).filter(is_free).collect(), true)
            }
            None => {
                let (moves, gain) = plan::plan(partition, scale::costs(weighings), neighbours);
                // The load is taken to stay as it is for as long again as it has been measured.
                if gain > self.cost { (moves, false) } else { (Moves::new(), true) }
            }
        };
        self.patience = if is_in_vain { self.patience.saturating_mul(2) } else { LEAST_PATIENCE };
        moves
    }

    /// Notes that the next stretch starts.
    pub(super) fn finish(&mut self, now: Duration) {
        self.cost = self.began.take().map_or(self.cost, |began| now.saturating_sub(began));
    }
}
