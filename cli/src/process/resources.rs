//! The cores and the memory that this process may use.

use std::{fs, num::NonZero, thread};

/// The number of cores that this process may use.
pub(crate) fn cores() -> u32 {
    thread::available_parallelism().map_or(1, NonZero::get) as u32
}

/// The most memory that this process may take, and who says so.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct MemoryBound {
    pub(crate) bytes: u64,
    pub(crate) source: &'static str,
}

impl MemoryBound {
    /// The least of the user's `limit` and the system's limits, if any of them is known.
    pub(crate) fn tightest(limit: Option<u64>) -> Option<Self> {
        let bounds = [
            (limit, "--memory-limit"),
            (figure("/proc/self/limits", "Max address space"), "the limit of this process (ulimit -v)"),
            (figure("/sys/fs/cgroup/memory.max", ""), "the limit of this container"),
            (machine(), "this machine's memory"),
        ];
        bounds.into_iter().filter_map(|(bytes, source)| Some(Self { bytes: bytes?, source })).min()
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
