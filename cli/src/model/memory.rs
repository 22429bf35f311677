//! Whether a model can fit, judged before any of its cells is allocated.

use warpdevs_celldevs::Space;

use super::loaded::Loaded;
use crate::{
    process::{Failure, resources::MemoryBound},
    units::bytes,
};

/// Refuses cell spaces that cannot fit into `ranks` processes. Otherwise the allocator would abort, or the system kill.
pub(super) fn check(model: &Loaded, ranks: u32, limit: Option<u64>) -> Result<(), Failure> {
    // Half of the estimate is for outputs that wait, of which a quiet space has none.
    let least = model.contents.spaces().iter().map(Space::memory).sum::<u64>() / 2 / u64::from(ranks);
    match MemoryBound::tightest(limit) {
        Some(bound) if least > bound.bytes => Err(Failure::new(format!(
            "the cells of {} need at least {} of memory in a process, and {} is {}",
            model.name,
            bytes(least),
            bound.source,
            bytes(bound.bytes)
        ))),
        _ => Ok(()),
    }
}
