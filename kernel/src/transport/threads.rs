//! One thread for each LP. Batches move over channels and are never serialized.

use std::thread;

use super::{
    Start, Transport, cores,
    host::{self, Host},
};
use crate::Error;

/// LPs as threads of this process. The first runs on the caller's thread.
#[derive(Clone, Copy, Debug)]
pub struct Threads {
    lps: u32,
}

impl Threads {
    /// That many LPs.
    pub fn new(lps: u32) -> Self {
        Self { lps }
    }
}

impl Transport for Threads {
    fn lps(&self) -> u32 {
        self.lps
    }

    fn least_memory(&self) -> u64 {
        u64::from(self.lps) * host::THREAD_MEMORY
    }

    fn run(&self, start: &Start<'_, '_>) -> Result<(), Error> {
        let host = Host::new(0..self.lps, self.lps == 1 || cores::count() >= self.lps);
        let drive = |lp| host.drive(lp, start, &mut host.channels(lp));
        thread::scope(|scope| {
            host.spawn_others(scope, drive).map_err(Error::Transport)?;
            drive(host.first());
            Ok(())
        })
    }
}
