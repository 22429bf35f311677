//! One thread for each LP. Batches move over channels and are never serialized.

use std::{
    sync::atomic::{AtomicBool, Ordering},
    thread,
    time::{Duration, Instant},
};

use crossbeam_channel::{Receiver, Sender};

use super::{Batch, Endpoint, Start, Transport};
use crate::{Error, LpId, protocol::Step};

/// LPs as threads of this process. The first runs on the caller's thread.
#[derive(Clone, Copy, Debug)]
pub struct Threads {
    lps: u32,
}

/// With a core for each LP, an answer usually comes sooner than a sleeping thread would wake.
const SPIN: Duration = Duration::from_micros(30);
const YIELD: Duration = Duration::from_micros(500);
const NAP: Duration = Duration::from_millis(5);
/// The usual size of a main thread's, so that a model that runs on one LP runs on all.
const STACK: usize = 8 << 20;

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

    fn run(&self, start: &Start<'_, '_>) -> Result<(), Error> {
        // Unbounded, because bounded channels in a cycle deadlock. The protocols bound what is in transit.
        let (senders, receivers): (Vec<_>, Vec<_>) = (0..self.lps).map(|_| crossbeam_channel::unbounded()).unzip();
        let has_cores =
            self.lps == 1 || thread::available_parallelism().is_ok_and(|cores| cores.get() >= self.lps as usize);
        let (spin, epoch) = (if has_cores { SPIN } else { Duration::ZERO }, Instant::now());
        let is_abandoned = AtomicBool::new(false);
        let host = |lp: LpId| {
            let mut endpoint = Channels { senders: &senders, receiver: &receivers[lp.index()], woken_by: None, epoch };
            let mut worker = start(lp);
            while !is_abandoned.load(Ordering::Relaxed) {
                match worker.step(&mut endpoint) {
                    Step::Worked => {}
                    Step::Idle => endpoint.wait(spin),
                    Step::Done => break,
                }
            }
        };
        thread::scope(|scope| {
            for lp in (1..self.lps).map(LpId::new) {
                let builder = thread::Builder::new().name(format!("lp-{lp}")).stack_size(STACK);
                if let Err(cause) = builder.spawn_scoped(scope, move || host(lp)) {
                    is_abandoned.store(true, Ordering::Relaxed);
                    return Err(Error::Transport(format!("cannot start the thread of LP {lp}: {cause}")));
                }
            }
            host(LpId::LEADER);
            Ok(())
        })
    }
}

struct Channels<'a> {
    senders: &'a [Sender<Batch>],
    receiver: &'a Receiver<Batch>,
    woken_by: Option<Batch>,
    epoch: Instant,
}

impl Channels<'_> {
    /// Spins, then offers the core to others, then sleeps, until a batch arrives.
    fn wait(&mut self, spin: Duration) {
        let started = Instant::now();
        while self.woken_by.is_none() && self.receiver.is_empty() {
            match started.elapsed() {
                waited if waited < spin => std::hint::spin_loop(),
                waited if waited < YIELD => thread::yield_now(),
                _ => return self.woken_by = self.receiver.recv_timeout(NAP).ok(),
            }
        }
    }
}

impl Endpoint for Channels<'_> {
    fn send(&mut self, to: LpId, batch: Batch) {
        // Every receiver outlives the threads, so this cannot fail.
        let _ = self.senders[to.index()].send(batch);
    }

    fn receive(&mut self) -> Option<Batch> {
        self.woken_by.take().or_else(|| self.receiver.try_recv().ok())
    }

    fn now(&self) -> Duration {
        self.epoch.elapsed()
    }
}
