//! The loads of many rounds in one record. A record for each round would cost more than a light transition does.

use serde::{Deserialize, Serialize};
use warpdevs_kernel::{LpId, Time, VirtualTime};

/// What a block has done in one call that advanced through many times. Only a [`Meter`](super::Meter) reads it.
///
/// The call records an empty span when it begins, so that the meter knows to wait, and the whole span when it ends.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct LoadSpan {
    pub(crate) lp: LpId,
    pub(crate) start: Time,
    /// The loads in time order, or `None` in the record that opens the span.
    pub(crate) loads: Option<Vec<Load>>,
}

/// The work of one LP's transitions in one round, and the share of it that falls to imminent models.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Load {
    pub(crate) time: Time,
    pub(crate) round: u32,
    pub(crate) lp: LpId,
    pub(crate) work: u64,
    pub(crate) imminent: u64,
}

impl Load {
    #[inline]
    pub(super) fn cycle(&self) -> VirtualTime {
        VirtualTime::new(self.time, self.round)
    }
}
