//! What a model measures: tallies, time-weighted means and histograms.
//!
//! A statistic is a field of an object's state, so it rolls back and is checkpointed with the rest. When the run
//! stops, [`Object::count`](crate::Object::count) hands it to the [`Counters`] under a name. All the statistics of one
//! name are merged into an [`Aggregate`] without rounding, so the result has the same bits on any partition.
//!
//! ```
//! use warpdevs_kernel::{Counters, Time, statistics::{Tally, TimeWeighted}};
//!
//! let warm_up = Time::from_secs(10);
//! let (mut waits, mut busy) = (Tally::after(warm_up), TimeWeighted::after(warm_up));
//! for (now, wait, level) in [(5, 9.0, 1.0), (12, 2.0, 0.0), (18, 4.0, 1.0)] {
//!     waits.record(Time::from_secs(now), wait);
//!     busy.set(Time::from_secs(now), level);
//! }
//!
//! let mut counters = Counters::at(Time::from_secs(20));
//! counters.add_tally("wait", &waits);
//! counters.add_time_weighted("utilization", &busy);
//! assert_eq!(counters.aggregate("wait").unwrap().mean(), Some(3.0));
//! assert_eq!(counters.aggregate("utilization").unwrap().time_weighted_mean(), Some(0.4));
//! ```

mod aggregate;
mod counters;
mod exact_sum;
mod histogram;
mod tally;
mod time_weighted;

pub use self::{
    aggregate::Aggregate, counters::Counters, histogram::Histogram, tally::Tally, time_weighted::TimeWeighted,
};
