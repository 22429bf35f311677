//! The LPs of one process, a thread each, and the channels between them.

use std::{
    ops::Range,
    sync::atomic::{AtomicBool, Ordering},
    thread::{self, Scope},
    time::{Duration, Instant},
};

use crossbeam_channel::{Receiver, Sender};

use super::{
    Batch, Endpoint, LP_MEMORY, Start,
    backoff::{Backoff, LONGEST_WAIT},
    cores::Claims,
};
use crate::{LpId, protocol::Step};

/// Each thread gets the usual stack of a main thread, so that a model that runs on one LP runs on all.
const STACK: usize = 8 << 20;

/// An LP with a thread also uses some pages of its stack.
pub(super) const THREAD_MEMORY: u64 = LP_MEMORY + (16 << 10);

pub(super) struct Host {
    lps: Range<u32>,
    /// The inboxes are unbounded, since bounded ones in a cycle deadlock. The protocols bound what is in transit.
    inboxes: Vec<(Sender<Batch>, Receiver<Batch>)>,
    has_cores: bool,
    /// Threads claim cores only if there are several threads and a core for each.
    claims: Option<Claims>,
    epoch: Instant,
    is_abandoned: AtomicBool,
}

/// The endpoint of an LP that has a thread to itself, and so may block between steps.
pub(super) trait Port: Endpoint {
    /// Returns when a batch has arrived, or after [`LONGEST_WAIT`].
    fn wait(&mut self);

    /// Lets batches move between two steps, when the LP does not wait.
    fn exchange(&mut self) {}
}

impl Host {
    /// `has_cores` says whether each of these LPs has a core to itself.
    pub(super) fn new(lps: Range<u32>, has_cores: bool) -> Self {
        let inboxes = lps.clone().map(|_| crossbeam_channel::unbounded()).collect();
        let claims = (has_cores && lps.len() > 1).then(Claims::new);
        Self { lps, inboxes, has_cores, claims, epoch: Instant::now(), is_abandoned: AtomicBool::new(false) }
    }

    /// The LP that runs on the caller's thread.
    pub(super) fn first(&self) -> LpId {
        LpId::new(self.lps.start)
    }

    pub(super) fn channels(&self, lp: LpId) -> Channels<'_> {
        Channels { host: self, inbox: &self.inbox(lp).1, woken_by: None }
    }

    fn inbox(&self, lp: LpId) -> &(Sender<Batch>, Receiver<Batch>) {
        &self.inboxes[(lp.get() - self.lps.start) as usize]
    }

    /// Starts a thread for each LP but the first. If one does not start, the run is abandoned.
    pub(super) fn spawn_others<'scope>(
        &self,
        scope: &'scope Scope<'scope, '_>,
        body: impl FnOnce(LpId) + Copy + Send + 'scope,
    ) -> Result<(), String> {
        for lp in self.lps.clone().skip(1).map(LpId::new) {
            let builder = thread::Builder::new().name(format!("lp-{lp}")).stack_size(STACK);
            if let Err(cause) = builder.spawn_scoped(scope, move || body(lp)) {
                self.abandon();
                return Err(format!("cannot start the thread of LP {lp}: {cause}"));
            }
            if self.claims.is_some() {
                // The new thread may be waiting for this core, and needs it for a moment to move to another.
                thread::yield_now();
            }
        }
        Ok(())
    }

    /// Starts an LP's worker, and steps it until it is done or the run is abandoned.
    pub(super) fn drive(&self, lp: LpId, start: &Start<'_, '_>, port: &mut impl Port) {
        let mut core = None;
        let mut keep_apart = || self.claims.iter().for_each(|claims| claims.keep_apart(&mut core));
        keep_apart();
        let mut worker = start(lp);
        while !self.is_abandoned.load(Ordering::Relaxed) {
            keep_apart();
            match worker.step(port) {
                Step::Worked => port.exchange(),
                Step::Idle => port.wait(),
                Step::Done => break,
            }
        }
    }

    /// Stops every LP after its current step.
    pub(super) fn abandon(&self) {
        self.is_abandoned.store(true, Ordering::Relaxed);
    }
}

/// An LP's way to the others of its process. Batches move as they are.
pub(super) struct Channels<'a> {
    host: &'a Host,
    pub(super) inbox: &'a Receiver<Batch>,
    woken_by: Option<Batch>,
}

impl Channels<'_> {
    pub(super) fn backoff(&self) -> Backoff {
        Backoff::new(self.host.has_cores)
    }
}

impl Port for Channels<'_> {
    fn wait(&mut self) {
        let backoff = self.backoff();
        while self.woken_by.is_none() && self.inbox.is_empty() {
            if backoff.pause().is_some() {
                return self.woken_by = self.inbox.recv_timeout(LONGEST_WAIT).ok();
            }
        }
    }
}

impl Endpoint for Channels<'_> {
    fn send(&mut self, to: LpId, batch: Batch) {
        // Every receiver outlives the threads, so this cannot fail.
        let _ = self.host.inbox(to).0.send(batch);
    }

    fn receive(&mut self) -> Option<Batch> {
        self.woken_by.take().or_else(|| self.inbox.try_recv().ok())
    }

    fn now(&self) -> Duration {
        self.host.epoch.elapsed()
    }
}
