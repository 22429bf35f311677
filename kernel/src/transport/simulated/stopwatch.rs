//! Measures the work of this thread, without the time for which it has lost its core.
//!
//! One thread does the work of all simulated LPs, so it is preempted as often as all of them together would be, and each
//! time would hold up the whole simulated machine.

use std::{
    cell::Cell,
    time::{Duration, Instant},
};

/// Reading the thread's CPU time takes a system call. A shorter lap than this is taken at its face value.
const SUSPECT: Duration = Duration::from_micros(100);

pub(super) struct Stopwatch {
    lap_started: Cell<Instant>,
    /// The wall clock and the thread's CPU time when the two were last compared.
    compared: Cell<(Instant, Option<Duration>)>,
}

impl Stopwatch {
    pub(super) fn start() -> Self {
        let now = Instant::now();
        Self { lap_started: now.into(), compared: (now, cpu_time()).into() }
    }

    /// The nanoseconds since the last call.
    pub(super) fn lap(&self) -> f64 {
        let now = Instant::now();
        let mut lap = now - self.lap_started.replace(now);
        if lap > SUSPECT
            && let Some(cpu) = cpu_time()
            && let (then, Some(cpu_then)) = self.compared.replace((now, Some(cpu)))
        {
            let lost = (now - then).saturating_sub(cpu.saturating_sub(cpu_then));
            lap = lap.saturating_sub(lost);
            self.lap_started.set(Instant::now());
        }
        lap.as_nanos() as u64 as f64
    }
}

#[cfg(unix)]
fn cpu_time() -> Option<Duration> {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the call writes one `timespec`, through a pointer that is valid for that.
    let status = unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &raw mut time) };
    (status == 0).then(|| Duration::new(time.tv_sec as u64, time.tv_nsec as u32))
}

#[cfg(not(unix))]
fn cpu_time() -> Option<Duration> {
    None
}
