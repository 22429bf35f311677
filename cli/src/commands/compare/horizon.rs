//! A stop time for a comparison that was given none.

use std::time::Duration;

use warpdevs_kernel::{StopReason, Time};

use super::trial::run_within;
use crate::{plan::Plan, process::Failure};

/// The plan's own stop time if it gets there within `budget`, or else a round one that it does get to.
pub(super) fn within(plan: Plan, budget: Duration) -> Result<Time, Failure> {
    let until = plan.settings.until;
    let report = run_within(plan, Some(budget))?;
    Ok(if report.stop_reason == StopReason::Interrupted { rounded_down(report.time) } else { until })
}

/// Rounds a time down to one significant digit.
fn rounded_down(time: Time) -> Time {
    let unit = 10_u64.pow(time.nanos().checked_ilog10().unwrap_or(0));
    Time::from_nanos(time.nanos() / unit * unit)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stop_time_is_round() {
        assert_eq!(rounded_down(Time::from_millis(789_123)), Time::from_secs(700));
        assert_eq!(rounded_down(Time::ZERO), Time::ZERO);
    }
}
