//! Panics as values. A panic on a speculative path may be rolled back, so it must not print.

use std::{
    cell::{Cell, RefCell},
    panic::{self, AssertUnwindSafe},
    sync::Once,
};

thread_local! {
    static QUIET: Cell<bool> = const { Cell::new(false) };
    static LOCATION: RefCell<Option<String>> = const { RefCell::new(None) };
}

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
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let loud = panic::take_hook();
        panic::set_hook(Box::new(move |panic| match QUIET.get() {
            true => LOCATION.set(panic.location().map(ToString::to_string)),
            false => loud(panic),
        }));
    });
    let was_quiet = QUIET.replace(true);
    let result = catch_panic(work);
    QUIET.set(was_quiet);
    result
}

#[cold]
fn describe(payload: Box<dyn std::any::Any + Send>) -> String {
    let text = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
    let text = text.unwrap_or("no message");
    match LOCATION.take() {
        Some(location) => format!("panicked at {location}: {text}"),
        None => format!("panicked: {text}"),
    }
}
