//! A small process that starts one program and records its wall time and peak memory.
//!
//! The peak that the system reports for a child includes what its parent held when it started the child. The
//! benchmark reads large logs, so it leaves the starting to a fresh process that holds almost nothing. Under
//! `mpirun`, one more stopwatch around each rank gives that rank's own peak.

use std::{
    ffi::OsString,
    fs, io,
    os::unix::process::{CommandExt, ExitStatusExt},
    path::{Path, PathBuf},
    process::{self, Command, ExitStatus},
    thread,
    time::{Duration, Instant},
};

use serde::{Deserialize, Serialize};

/// How long a program may take to stop, and `mpirun` to stop its ranks, before it is killed.
const GRACE: Duration = Duration::from_secs(3);

const BYTES_PER_RSS_UNIT: u64 = if cfg!(target_os = "macos") { 1 } else { 1024 };

/// The stopwatch's command line.
#[derive(clap::Args)]
pub struct Options {
    /// The folder that gets the sample
    folder: PathBuf,
    /// Seconds after which the program is stopped
    timeout: u64,
    program: OsString,
    #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
    arguments: Vec<OsString>,
}

/// What one run of one process took.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Sample {
    pub(crate) seconds: f64,
    pub(crate) peak_bytes: f64,
    /// The events that the counting run committed, where those are its work.
    pub(crate) events: f64,
    /// What a real-time run reports, in seconds.
    pub(crate) median_lateness: f64,
    pub(crate) p99_lateness: f64,
}

/// Runs the program to its end and leaves a sample in the folder. A program that fails leaves none.
pub fn watch(options: &Options) -> io::Result<()> {
    let mut command = Command::new(&options.program);
    command.args(&options.arguments);
    // A hook makes `spawn` fork, so that the child inherits only our few written pages, not our whole image.
    // SAFETY: the hook does nothing, so it does nothing that is forbidden between `fork` and `exec`.
    unsafe { command.pre_exec(|| Ok(())) };

    let timeout = Duration::from_secs(options.timeout);
    let started = Instant::now();
    let child = command.spawn()?.id() as libc::pid_t;
    thread::spawn(move || stop_after(child, timeout));
    let (status, peak_bytes) = wait(child)?;
    let elapsed = started.elapsed();

    if elapsed >= timeout {
        return Err(io::Error::other(format!("stopped after {} s", options.timeout)));
    }
    if !status.success() {
        return Err(io::Error::other(status.to_string()));
    }
    let sample = Sample { seconds: elapsed.as_secs_f64(), peak_bytes: peak_bytes as f64, ..Sample::default() };
    fs::write(options.folder.join(process::id().to_string()), serde_json::to_vec(&sample)?)
}

/// The words that, put before a command, run it under a stopwatch.
pub(crate) fn prefix(folder: &Path, timeout: u64) -> io::Result<Vec<OsString>> {
    let this_program = std::env::current_exe()?;
    Ok(vec![this_program.into(), "stopwatch".into(), "--".into(), folder.into(), timeout.to_string().into()])
}

/// The samples that stopwatches left in the folder.
pub(crate) fn samples(folder: &Path) -> io::Result<Vec<Sample>> {
    fs::read_dir(folder)?.map(|file| Ok(serde_json::from_slice(&fs::read(file?.path())?)?)).collect()
}

/// The stopwatch exits as soon as it has reaped the child, and this thread with it, so the id is still the child's.
fn stop_after(child: libc::pid_t, timeout: Duration) {
    for (delay, signal) in [(timeout, libc::SIGTERM), (GRACE, libc::SIGKILL)] {
        thread::sleep(delay);
        // SAFETY: `kill` takes no pointer.
        unsafe { libc::kill(child, signal) };
    }
}

/// `Child::wait`, but with the peak of resident memory.
fn wait(child: libc::pid_t) -> io::Result<(ExitStatus, u64)> {
    let mut status = 0;
    // SAFETY: `rusage` holds only integers, for which zero is valid.
    let mut usage: libc::rusage = unsafe { std::mem::zeroed() };
    // SAFETY: both pointers are to locals that outlive the call.
    if unsafe { libc::wait4(child, &mut status, 0, &mut usage) } < 0 {
        return Err(io::Error::last_os_error());
    }
    Ok((ExitStatus::from_raw(status), usage.ru_maxrss as u64 * BYTES_PER_RSS_UNIT))
}
