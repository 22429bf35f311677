//! How the threads of a rank that may not call MPI reach other ranks.

use std::{
    ops::Range,
    sync::atomic::{AtomicBool, AtomicU32, AtomicUsize, Ordering},
    time::Duration,
};

use crossbeam_channel::{Receiver, Sender};

use super::frame;
use crate::{
    LpId,
    transport::{
        Batch, Endpoint,
        host::{Channels, Port},
    },
};

/// The bytes that may wait in one place before whoever adds to them is held back.
pub(super) const BACKLOG: usize = 1 << 20;

/// An encoded batch and its receiver, or why it does not encode.
type Parcel = Result<(LpId, Batch), String>;

/// What the gateway shares with the other threads of its rank.
pub(super) struct Relay {
    lps: Range<u32>,
    sender: Sender<Parcel>,
    pub(super) parcels: Receiver<Parcel>,
    /// The number of bytes in `parcels`.
    unsent: AtomicUsize,
    /// The number of bytes from other ranks that wait in the inboxes of those threads.
    unread: AtomicUsize,
    is_wire_congested: AtomicBool,
    finished: AtomicU32,
}

impl Relay {
    pub(super) fn new(lps: Range<u32>) -> Self {
        let (sender, parcels) = crossbeam_channel::unbounded();
        let (unsent, unread, is_wire_congested, finished) = Default::default();
        Self { lps, sender, parcels, unsent, unread, is_wire_congested, finished }
    }

    /// Whether that LP is of this rank.
    pub(super) fn is_local(&self, lp: LpId) -> bool {
        self.lps.contains(&lp.get())
    }

    pub(super) fn port<'a>(&'a self, channels: Channels<'a>) -> Relayed<'a> {
        Relayed { relay: self, channels }
    }

    /// The next parcel to send.
    pub(super) fn take(&self) -> Option<Parcel> {
        let parcel = self.parcels.try_recv().ok()?;
        self.unsent.fetch_sub(parcel.as_ref().map_or(0, |(_, batch)| batch.encoded_len()), Ordering::Relaxed);
        Some(parcel)
    }

    /// Counts a batch from another rank that is about to go into an LP's inbox.
    pub(super) fn expect(&self, to: LpId, batch: &Batch) {
        if to.get() != self.lps.start {
            self.unread.fetch_add(batch.encoded_len(), Ordering::Relaxed);
        }
    }

    /// Whether to receive more from other ranks. A thread that has finished reads nothing, and must hold up no one.
    pub(super) fn has_room(&self) -> bool {
        self.unread.load(Ordering::Relaxed) < BACKLOG || self.finished.load(Ordering::Relaxed) > 0
    }

    pub(super) fn set_wire_congested(&self, is_congested: bool) {
        // The other threads read this at every step, so it is written only when it changes.
        if self.is_wire_congested.load(Ordering::Relaxed) != is_congested {
            self.is_wire_congested.store(is_congested, Ordering::Relaxed);
        }
    }

    pub(super) fn is_congested(&self) -> bool {
        self.is_wire_congested.load(Ordering::Relaxed) || self.unsent.load(Ordering::Relaxed) >= BACKLOG
    }

    /// Says that the calling thread has posted its last parcel.
    pub(super) fn sign_off(&self) {
        self.finished.fetch_add(1, Ordering::Release);
    }

    /// Whether every thread but the gateway's has signed off.
    pub(super) fn is_over(&self) -> bool {
        self.finished.load(Ordering::Acquire) as usize + 1 == self.lps.len()
    }
}

/// The endpoint of any LP but a rank's first.
pub(super) struct Relayed<'a> {
    relay: &'a Relay,
    channels: Channels<'a>,
}

impl Endpoint for Relayed<'_> {
    fn send(&mut self, to: LpId, batch: Batch) {
        if self.relay.is_local(to) {
            return self.channels.send(to, batch);
        }
        // Each thread encodes its own batches, since the gateway has an LP to run too.
        let mut bytes = Vec::new();
        let parcel = frame::encode(to, &batch, &mut bytes).map(|()| {
            self.relay.unsent.fetch_add(bytes.len(), Ordering::Relaxed);
            (to, Batch::from_bytes(batch.sender(), bytes))
        });
        // The relay holds the receiver too, so this cannot fail.
        let _ = self.relay.sender.send(parcel);
    }

    fn receive(&mut self) -> Option<Batch> {
        let batch = self.channels.receive()?;
        if !self.relay.is_local(batch.sender()) {
            self.relay.unread.fetch_sub(batch.encoded_len(), Ordering::Relaxed);
        }
        Some(batch)
    }

    fn now(&self) -> Duration {
        self.channels.now()
    }

    fn is_congested(&self) -> bool {
        self.relay.is_congested()
    }
}

impl Port for Relayed<'_> {
    fn wait(&mut self) {
        self.channels.wait();
    }
}
