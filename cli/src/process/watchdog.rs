//! Holds the process to its memory bound while a model is loaded and built.
//!
//! The kernel watches the memory only between events. Before the first one, a model that is too large would grow until
//! the allocator aborts or the system kills the process, and neither says why.

use std::{
    process,
    sync::mpsc::{self, RecvTimeoutError, Sender},
    thread,
    time::Duration,
};

use super::{
    console,
    resources::{self, MemoryBound},
};

/// No thread fills fresh pages faster than this many bytes a second, which tells how long the watchdog may sleep.
const FASTEST_GROWTH: f64 = 8e9;
const SHORTEST_SLEEP: Duration = Duration::from_millis(1);
/// A small excess over the user's limit is left to the kernel, which may be able to mend it.
const LEEWAY: u64 = 16 << 20;

/// Until it is dropped, it ends the process with an error if that outgrows its bound.
pub(crate) struct Watchdog {
    _sender: Sender<()>,
}

impl Watchdog {
    /// Starts to watch. `limit` is the user's own bound, if there is one.
    pub(crate) fn start(limit: Option<u64>) -> Self {
        let (sender, dropped) = mpsc::channel();
        let watch = move || {
            // One rank may well take more than its even share of a machine.
            let bound = MemoryBound::tightest(limit, 1);
            // The system steps in at its own bounds, so the watchdog has to be sooner.
            let most =
                if Some(bound.bytes) == limit { bound.bytes.saturating_add(LEEWAY) } else { bound.bytes / 32 * 31 };
            while let Some(used) = resources::resident() {
                let Some(room) = most.checked_sub(used) else {
                    console::say(format_args!(
                        "error: the model does not fit: it outgrew the memory as it was built, and {bound}"
                    ));
                    process::exit(1);
                };
                let sleep = Duration::from_secs_f64(room as f64 / FASTEST_GROWTH).max(SHORTEST_SLEEP);
                if dropped.recv_timeout(sleep) != Err(RecvTimeoutError::Timeout) {
                    return;
                }
            }
        };
        // A process that may not start a thread can still run a model on its own one.
        let _ = thread::Builder::new().name("watchdog".to_owned()).spawn(watch);
        Self { _sender: sender }
    }
}
