//! Panics as values. A panic on a speculative path may be rolled back, so it must not print.

use std::{
    any::Any,
    backtrace::{Backtrace, BacktraceStatus},
    cell::{Cell, RefCell},
    collections::VecDeque,
    panic::{self, AssertUnwindSafe},
    sync::Once,
};

thread_local! {
    static QUIET: Cell<bool> = const { Cell::new(false) };
    /// Where the panic that is unwinding began, and the calls that led there.
    static ORIGIN: Cell<Option<(String, Backtrace)>> = const { Cell::new(None) };
    /// The latest panics with their texts, if the environment asks for backtraces. One of them may yet commit.
    static BACKTRACES: RefCell<VecDeque<(String, Backtrace)>> = const { RefCell::new(VecDeque::new()) };
}

const BACKTRACES_KEPT: usize = 256;

/// Runs `work` and returns the text of its panic, if any.
///
/// Within a run, nothing is printed. A layer that runs several components in one object calls this to tell which
/// of them failed.
#[inline(always)]
pub fn catch_panic<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    panic::catch_unwind(AssertUnwindSafe(work)).map_err(describe)
}

/// Like [`catch_panic`], and silences the panic hook on this thread meanwhile.
pub(crate) fn catch_quietly<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    install_hook();
    let was_quiet = QUIET.replace(true);
    let result = catch_panic(work);
    QUIET.set(was_quiet);
    result
}

fn install_hook() {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let loud = panic::take_hook();
        panic::set_hook(Box::new(move |panic| match QUIET.get() {
            true if cfg!(panic = "unwind") => {
                ORIGIN.set(panic.location().map(|location| (location.to_string(), Backtrace::capture())));
            }
            // Nothing can catch this panic, so these are the last words of the process.
            true => {
                loud(panic);
                eprintln!(
                    "note: with panic = \"abort\" any panic ends a simulation, even in an event that would have been \
                     rolled back; build with panic = \"unwind\", or have the model call `fail`"
                );
            }
            false => loud(panic),
        }));
    });
}

#[cold]
fn describe(payload: Box<dyn Any + Send>) -> String {
    let text = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
    let text = text.unwrap_or("no message");
    let Some((location, backtrace)) = ORIGIN.take() else { return format!("panicked: {text}") };
    let description = format!("panicked at {location}: {text}");
    if backtrace.status() == BacktraceStatus::Captured {
        BACKTRACES.with_borrow_mut(|kept| {
            kept.retain(|(other, _)| *other != description);
            kept.push_front((description.clone(), backtrace));
            kept.truncate(BACKTRACES_KEPT);
        });
    }
    description
}

/// The backtrace of the panic on this thread that a fault's `cause` tells of. Looking up its symbols is slow, so it is
/// done only for a fault that commits.
pub(crate) fn backtrace_of(cause: &str) -> Option<String> {
    BACKTRACES
        .with_borrow(|kept| kept.iter().find(|(text, _)| cause.ends_with(text)).map(|(_, calls)| calls.to_string()))
}
