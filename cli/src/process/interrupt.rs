//! Ctrl-C and SIGTERM.

use std::{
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

/// A flag that the first signal sets. A second one ends the process at once.
pub(crate) fn on_signals() -> Result<Arc<AtomicBool>, Failure> {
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
        // async-signal-safe, and it cannot panic. The safe way needs a thread, which runs of a few milliseconds feel.
        let registered = unsafe { low_level::register(signal, handler) };
        registered.map_err(|cause| Failure::new(format!("cannot handle signals: {cause}")))?;
    }
    Ok(flag)
}
