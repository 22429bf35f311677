//! Whether a model can fit, judged before any of its cells is allocated.

use std::fs;

use warpdevs_celldevs::Space;

use crate::{failure::Failure, model::Loaded, units::bytes};

/// Refuses cell spaces that cannot fit into `ranks` processes. Otherwise the allocator would abort, or the system kill.
pub(crate) fn check(model: &Loaded, ranks: u32, limit: Option<u64>) -> Result<(), Failure> {
    // Half of the estimate is for outputs that wait, of which a quiet space has none.
    let least = model.contents.spaces().iter().map(Space::memory).sum::<u64>() / 2 / u64::from(ranks);
    let bounds = [
        (limit, "--memory-limit"),
        (figure("/proc/self/limits", "Max address space"), "the limit of this process (ulimit -v)"),
        (figure("/sys/fs/cgroup/memory.max", ""), "the limit of this container"),
        (machine(), "this machine's memory"),
    ];
    match bounds.into_iter().filter_map(|(bound, name)| Some((bound?, name))).min() {
        Some((bound, name)) if least > bound => Err(Failure::new(format!(
            "the cells of {} need at least {} of memory in a process, and {name} is {}",
            model.name,
            bytes(least),
            bytes(bound)
        ))),
        _ => Ok(()),
    }
}

fn machine() -> Option<u64> {
    Some((figure("/proc/meminfo", "MemTotal:")? + figure("/proc/meminfo", "SwapTotal:")?) << 10)
}

/// The number after `label` in one of Linux's tables. There is none for "unlimited", or on another system.
fn figure(table: &str, label: &str) -> Option<u64> {
    let table = fs::read_to_string(table).ok()?;
    table.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}
