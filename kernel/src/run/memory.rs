//! The memory of this process. It is measured, not estimated, so it includes whatever states and messages own.

use std::{
    fs,
    sync::atomic::{AtomicBool, AtomicU32, AtomicU64, Ordering},
    time::Duration,
};

use crate::{Error, LpId, Random, protocol::Memory};

/// Where an LP's [`Memory`] comes from.
pub(crate) enum Gauge {
    Unlimited,
    Limited(Limit),
    /// The readings are drawn from this seed, to test protocols.
    Random(u64),
}

pub(crate) struct Limit {
    bytes: u64,
    /// For each LP of this process, whether it holds work that it could give up.
    speculating: Vec<AtomicBool>,
    /// How many of those do.
    speculators: AtomicU32,
    /// What was resident when there was last nothing to give up.
    committed: AtomicU64,
}

impl Gauge {
    pub(crate) fn limited(limit: u64, lps: u32) -> Self {
        keep_little_freed_memory();
        let speculating = (0..lps).map(|_| AtomicBool::new(false)).collect();
        Self::Limited(Limit { bytes: limit, speculating, speculators: 0.into(), committed: 0.into() })
    }

    /// How often to read it.
    pub(crate) fn period(&self) -> Duration {
        match self {
            Self::Unlimited => Duration::MAX,
            Self::Limited(_) => Duration::from_millis(1),
            Self::Random(_) => Duration::from_micros(20),
        }
    }

    /// Tells the other LPs whether this one has anything to give up.
    #[inline]
    pub(crate) fn publish(&self, lp: LpId, is_speculating: bool) {
        if let Self::Limited(Limit { speculating, speculators, .. }) = self
            && speculating[lp.index()].load(Ordering::Relaxed) != is_speculating
        {
            speculating[lp.index()].store(is_speculating, Ordering::Relaxed);
            match is_speculating {
                true => speculators.fetch_add(1, Ordering::Release),
                false => speculators.fetch_sub(1, Ordering::Release),
            };
        }
    }

    pub(crate) fn read(&self, now: Duration) -> Result<Memory, Error> {
        match self {
            Self::Unlimited => Ok(Memory::Ample),
            Self::Limited(limit) => limit.read(),
            Self::Random(seed) => {
                let draw = Random::new(*seed, now.as_micros() as u64 / 100).below(3);
                Ok([Memory::Ample, Memory::Tight, Memory::Exhausted][draw as usize])
            }
        }
    }
}

impl Limit {
    fn read(&self) -> Result<Memory, Error> {
        let mut used = resident();
        if used > self.brink() {
            let is_all_committed = self.speculators.load(Ordering::Acquire) == 0;
            return_freed_memory();
            used = resident();
            if is_all_committed && used > self.bytes {
                return Err(Error::OutOfMemory { used, limit: self.bytes });
            } else if is_all_committed {
                self.committed.store(used, Ordering::Relaxed);
            }
        }
        Ok(match used {
            _ if used > self.brink() => Memory::Exhausted,
            _ if used > self.bytes - self.bytes / 8 => Memory::Tight,
            _ => Memory::Ample,
        })
    }

    /// Where undoing begins. It stays above the committed state, which no undoing can shrink.
    fn brink(&self) -> u64 {
        (self.bytes - self.bytes / 32).max(self.committed.load(Ordering::Relaxed).midpoint(self.bytes))
    }
}

fn resident() -> u64 {
    memory_stats::memory_stats().map_or(0, |usage| usage.physical_mem as u64)
}

/// The most that this process has had resident; where the system does not keep that, what it has now.
pub(crate) fn peak() -> u64 {
    let kibibytes = |status: String| {
        let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
        line.split_whitespace().next()?.parse::<u64>().ok()
    };
    fs::read_to_string("/proc/self/status").ok().and_then(kibibytes).map_or_else(resident, |peak| peak << 10)
}

/// glibc raises these thresholds as large blocks are freed, and no call trims the top of a thread's heap below them.
fn keep_little_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    for threshold in [libc::M_MMAP_THRESHOLD, libc::M_TRIM_THRESHOLD] {
        // SAFETY: `mallopt` takes the allocator's lock, and any value is sound.
        unsafe { libc::mallopt(threshold, 1 << 20) };
    }
}

/// glibc keeps freed memory resident, where it would count against the limit.
fn return_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: `malloc_trim` has no preconditions, and touches only memory that is free.
    unsafe {
        libc::malloc_trim(0);
    }
}
