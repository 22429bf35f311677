//! Keeps METIS from disturbing the rest of the process.
//!
//! METIS draws from the C library's one random stream. It also takes over `SIGTERM` and `SIGABRT` for its own errors,
//! and puts the handlers back without their flags.

use parking_lot::Mutex;

static METIS: Mutex<()> = Mutex::new(());

/// Makes a call to METIS, one at a time. A `SIGTERM` for this thread waits until the program's handler is back.
pub(super) fn with_metis<T>(call: impl FnOnce() -> T) -> T {
    let _alone = METIS.lock();
    #[cfg(unix)]
    let _handlers = unix::Handlers::save();
    call()
}

#[cfg(unix)]
mod unix {
    use std::{mem, ptr};

    /// The signal handlers and this thread's mask, which are restored when this is dropped.
    pub(super) struct Handlers {
        actions: [(libc::c_int, libc::sigaction); 2],
        mask: libc::sigset_t,
    }

    impl Handlers {
        pub(super) fn save() -> Self {
            // SAFETY: zero is valid for these C structures, and the calls write only to those that they are given.
            unsafe {
                let (mut held, mut mask) = (mem::zeroed(), mem::zeroed());
                libc::sigemptyset(&mut held);
                libc::sigaddset(&mut held, libc::SIGTERM);
                libc::pthread_sigmask(libc::SIG_BLOCK, &held, &mut mask);
                let mut actions = [(libc::SIGTERM, mem::zeroed()), (libc::SIGABRT, mem::zeroed())];
                for (signal, action) in &mut actions {
                    libc::sigaction(*signal, ptr::null(), action);
                }
                Self { actions, mask }
            }
        }
    }

    impl Drop for Handlers {
        fn drop(&mut self) {
            // SAFETY: these are the very actions and mask that the system gave out.
            unsafe {
                for (signal, action) in &self.actions {
                    libc::sigaction(*signal, action, ptr::null_mut());
                }
                libc::pthread_sigmask(libc::SIG_SETMASK, &self.mask, ptr::null_mut());
            }
        }
    }
}
