//! Keeps the threads of a run on different cores, without binding them.
//!
//! Linux tends to start or wake a thread on the core of the thread that caused it. Two LPs that wait for each other in
//! turn then look like one core's worth of work, and can stay together for a whole run while another core is idle.

use std::{
    sync::atomic::{AtomicBool, Ordering},
    thread,
};

/// How many cores this process may use.
pub(super) fn count() -> u32 {
    thread::available_parallelism().map_or(1, |cores| cores.get() as u32)
}

/// For each core, whether a thread of the run has claimed it.
pub(super) struct Claims(Vec<AtomicBool>);

impl Claims {
    pub(super) fn new() -> Self {
        Self((0..system::MOST_CORES).map(|_| AtomicBool::new(false)).collect())
    }

    /// Checks where the calling thread runs. `own` is the core that it has claimed, if any. The system may move it to
    /// any core that is free; from one that another thread has claimed, it goes back.
    #[inline]
    pub(super) fn keep_apart(&self, own: &mut Option<usize>) {
        if let Some(core) = system::current().filter(|&core| Some(core) != *own) {
            self.settle(core, own);
        }
    }

    #[cold]
    fn settle(&self, core: usize, own: &mut Option<usize>) {
        let claim = |core: usize| !self.0[core].swap(true, Ordering::Relaxed);
        if claim(core) {
            own.replace(core).into_iter().for_each(|left| self.0[left].store(false, Ordering::Relaxed));
        } else {
            // The search starts after this core, so that runs side by side do not all crowd onto the first ones.
            let others = (core..self.0.len()).chain(0..core);
            *own = system::move_to(|is_allowed| {
                own.or_else(|| others.filter(|&core| is_allowed(core)).find(|&core| claim(core)))
            });
        }
    }
}

#[cfg(target_os = "linux")]
mod system {
    use std::mem;

    pub(super) const MOST_CORES: usize = libc::CPU_SETSIZE as usize;

    pub(super) fn current() -> Option<usize> {
        // SAFETY: the call has no preconditions.
        usize::try_from(unsafe { libc::sched_getcpu() }).ok().filter(|&core| core < MOST_CORES)
    }

    /// Moves this thread to the core that `choose` finds among those allowed to it, and leaves it free to move on.
    pub(super) fn move_to(choose: impl FnOnce(&dyn Fn(usize) -> bool) -> Option<usize>) -> Option<usize> {
        const SIZE: usize = size_of::<libc::cpu_set_t>();
        // SAFETY: a set of cores is plain data, each call is given the size of the set that it is pointed to, and the
        // macros check their index.
        unsafe {
            let (mut allowed, mut only) = (mem::zeroed(), mem::zeroed());
            libc::sched_getaffinity(0, SIZE, &raw mut allowed);
            let core = choose(&|core| libc::CPU_ISSET(core, &allowed))?;
            libc::CPU_SET(core, &mut only);
            if libc::CPU_ISSET(core, &allowed) && libc::sched_setaffinity(0, SIZE, &raw const only) == 0 {
                libc::sched_setaffinity(0, SIZE, &raw const allowed);
            }
            Some(core)
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    pub(super) const MOST_CORES: usize = 0;

    pub(super) fn current() -> Option<usize> {
        None
    }

    pub(super) fn move_to(_choose: impl FnOnce(&dyn Fn(usize) -> bool) -> Option<usize>) -> Option<usize> {
        None
    }
}
