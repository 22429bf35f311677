//! The cores and the memory that this process may use.

use std::{fmt, fs, num::NonZero, path::Path, thread};

use super::failure::Failure;
use crate::units::bytes;

/// The number of cores that this process may use.
pub(crate) fn cores() -> u32 {
    thread::available_parallelism().map_or(1, NonZero::get) as u32
}

/// The memory that this process has resident, if the system tells.
pub(crate) fn resident() -> Option<u64> {
    figure("/proc/self/status", "VmRSS:").map(|kibibytes| kibibytes << 10)
}

/// The most memory that this process may take, and who says so.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct MemoryBound {
    pub(crate) bytes: u64,
    source: &'static str,
    /// The number of processes among which the source is divided.
    sharers: u32,
}

impl MemoryBound {
    /// The bound into which nothing fits.
    pub(crate) const EMPTY: Self = Self { bytes: 0, source: "the memory", sharers: 1 };

    /// The least of the user's `limit` and the system's limits, where `ranks` processes share this machine evenly.
    pub(crate) fn tightest(limit: Option<u64>, ranks: u32) -> Self {
        let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
        let bounds = [
            (limit, "--memory-limit", 1),
            (figure("/proc/self/limits", "Max address space"), "the limit of this process (ulimit -v)", 1),
            (control_group(Path::new("/sys/fs/cgroup"), &groups), "the limit of this job or container", ranks),
            (machine(), "this machine's memory", ranks),
        ];
        let share = |(bytes, source, sharers): (Option<u64>, _, u32)| {
            Some(Self { bytes: bytes? / u64::from(sharers.max(1)), source, sharers })
        };
        bounds.into_iter().filter_map(share).min().unwrap_or(Self { bytes: u64::MAX, ..Self::EMPTY })
    }

    /// Refuses `things`, in the plural, if the `least` that they need is more than the bound.
    pub(crate) fn admit(&self, things: impl fmt::Display, least: u64) -> Result<(), Failure> {
        if least <= self.bytes {
            return Ok(());
        }
        let least = bytes(least);
        Err(Failure::new(format!(
            "the run does not fit: {things} need at least {least} of memory in a process, and {self}"
        )))
    }
}

impl fmt::Display for MemoryBound {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} is {}", self.source, bytes(self.bytes))?;
        if self.sharers > 1 { write!(f, " for each of the {} ranks on it", self.sharers) } else { Ok(()) }
    }
}

fn machine() -> Option<u64> {
    Some((figure("/proc/meminfo", "MemTotal:")? + figure("/proc/meminfo", "SwapTotal:")?) << 10)
}

/// The least memory limit of the control groups in `groups`, which is the text of `/proc/self/cgroup`, and of all above
/// them. A batch system sets its limit on the job's group, and starts the process some levels below.
fn control_group(root: &Path, groups: &str) -> Option<u64> {
    let limit = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (folder, file) = match controllers {
            "" => (root.to_owned(), "memory.max"),
            _ if controllers.split(',').any(|name| name == "memory") => (root.join("memory"), "memory.limit_in_bytes"),
            _ => return None,
        };
        let levels = Path::new(group.trim_start_matches('/')).ancestors();
        levels.filter_map(|level| figure(folder.join(level).join(file), "")).min()
    };
    groups.lines().filter_map(limit).min()
}

/// The number after `label` in one of Linux's tables. There is none for "unlimited", or on another system.
fn figure(table: impl AsRef<Path>, label: &str) -> Option<u64> {
    let table = fs::read_to_string(table).ok()?;
    table.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_limit_of_a_job_is_found_above_the_group_of_its_task() {
        let root = tempfile::tempdir().unwrap();
        for (file, limit) in [
            ("slurm/job_7/memory.max", "4096"),
            ("slurm/job_7/step_0/memory.max", "8192"),
            ("slurm/job_7/step_0/task_0/memory.max", "max"),
            ("memory/memory.limit_in_bytes", "9223372036854771712"),
            ("memory/slurm/job_8/memory.limit_in_bytes", "2048"),
        ] {
            let path = root.path().join(file);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, limit).unwrap();
        }
        assert_eq!(control_group(root.path(), "0::/slurm/job_7/step_0/task_0\n"), Some(4096));
        assert_eq!(control_group(root.path(), "5:cpu:/slurm/job_7\n4:memory:/slurm/job_8/step_0\n0::/\n"), Some(2048));
        assert_eq!(control_group(root.path(), "0::/user\n"), None);
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn ranks_share_the_machine_but_each_has_the_limit_of_the_user() {
        let bound = MemoryBound::tightest(None, 1 << 16);
        assert!(bound.bytes <= machine().unwrap() >> 16 && bound.to_string().contains("65536 ranks"), "{bound}");
        assert_eq!(MemoryBound::tightest(Some(1 << 20), 4).bytes, 1 << 20);
    }
}
