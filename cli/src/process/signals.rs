//! The signals with which users and batch systems stop a run, or have it saved.

use std::{
    ffi::c_int,
    io,
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicU64, Ordering},
    },
    time::Instant,
};

use signal_hook::{
    consts::{SIGINT, SIGTERM},
    low_level,
};

use super::failure::Failure;

/// `timeout` and job schedulers signal a process and then its group. Signals this close are one request.
const ECHO_MILLIS: u64 = 250;

/// Returns a flag that is set by Ctrl-C, SIGTERM, SIGHUP and SIGXCPU. A second Ctrl-C or SIGTERM ends the process at once.
pub(crate) fn stop_requests() -> Result<Arc<AtomicBool>, Failure> {
    let (flag, deadline, epoch) =
        (Arc::new(AtomicBool::new(false)), Arc::new(AtomicU64::new(u64::MAX)), Instant::now());
    for signal in [SIGINT, SIGTERM] {
        let (flag, deadline) = (Arc::clone(&flag), Arc::clone(&deadline));
        let handler = move || {
            let now = epoch.elapsed().as_millis() as u64;
            flag.store(true, Ordering::Relaxed);
            if now > deadline.fetch_min(now + ECHO_MILLIS, Ordering::Relaxed) {
                let _ = low_level::emulate_default_handler(signal);
            }
        };
        // SAFETY: the handler reads the monotonic clock, uses atomics and raises a signal, all of which is
        // async-signal-safe, and it cannot panic. The safe way needs a thread that waits for signals.
        unsafe { low_level::register(signal, handler) }.map_err(unhandled)?;
    }
    // The system repeats SIGXCPU every second, so a second one must not cut the checkpoint short.
    #[cfg(unix)]
    for signal in [libc::SIGHUP, libc::SIGXCPU].into_iter().filter(|&signal| !is_ignored(signal)) {
        raise_on(signal, &flag)?;
    }
    Ok(flag)
}

/// Returns a flag that is set by SIGUSR1 and SIGUSR2.
pub(crate) fn save_requests() -> Result<Arc<AtomicBool>, Failure> {
    let flag = Arc::default();
    #[cfg(unix)]
    [libc::SIGUSR1, libc::SIGUSR2].into_iter().try_for_each(|signal| raise_on(signal, &flag))?;
    Ok(flag)
}

#[cfg(unix)]
fn raise_on(signal: c_int, flag: &Arc<AtomicBool>) -> Result<(), Failure> {
    signal_hook::flag::register(signal, Arc::clone(flag)).map(drop).map_err(unhandled)
}

/// Whether the process was started with the signal ignored, as `nohup` does with SIGHUP.
#[cfg(unix)]
fn is_ignored(signal: c_int) -> bool {
    // SAFETY: zero is valid for this C structure, and without a new action the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}

fn unhandled(cause: io::Error) -> Failure {
    Failure::new(format!("cannot handle signals: {cause}"))
}
