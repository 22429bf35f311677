//! Whether a model can fit, judged before any of its objects or cells is allocated.

use warpdevs_celldevs::Space;

use super::loaded::{Body, Loaded};
use crate::process::{Failure, resources::MemoryBound};

/// Refuses a model that cannot fit into `ranks` processes. Otherwise the allocator would abort, or the system kill.
pub(super) fn check(model: &Loaded, ranks: u32, bound: &MemoryBound) -> Result<(), Failure> {
    let (parts, least) = match &model.body {
        Body::Kernel(kernel) => ("objects", kernel.least_memory()),
        // Half of the estimate is for outputs that wait, of which a quiet space has none.
        Body::Devs(_) => ("cells", model.contents.spaces().iter().map(Space::memory).sum::<u64>() / 2),
    };
    bound.admit(format_args!("the {parts} of {}", model.name), least / u64::from(ranks))
}
