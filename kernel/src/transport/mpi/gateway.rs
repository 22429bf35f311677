//! The endpoint of a rank's first LP, whose thread alone calls MPI.

use std::{thread, time::Duration};

use crossbeam_channel::Select;
use rustc_hash::FxHashMap;

use super::{
    Layout, World,
    frame::{self, Reader},
    relay::{BACKLOG, Relay},
    wire::{Piece, Wire},
    world::nap,
};
use crate::{
    Error, LpId,
    transport::{
        Batch, Endpoint,
        backoff::LONGEST_WAIT,
        host::{Channels, Host, Port},
    },
};

/// An LP that has work goes on with it for this many times as long as its last exchange took. Over TCP a message costs
/// as much as a step, so the packets of several steps then share one. Over shared memory nothing is held back.
const WORK_PER_EXCHANGE: u32 = 6;
/// An exchange in which the thread lost its core must not hold back the next for long.
const LONGEST_HOLD: Duration = Duration::from_micros(500);

pub(super) struct Gateway<'a> {
    world: &'a World,
    layout: Layout,
    host: &'a Host,
    channels: Channels<'a>,
    relay: &'a Relay,
    wire: Wire<'a>,
    readers: FxHashMap<u32, Reader>,
    failure: Option<Failure>,
    next_exchange: Duration,
}

/// Why a rank has given up the run.
struct Failure {
    cause: String,
    /// Whether it happened here. Otherwise another rank has told this one.
    is_own: bool,
}

impl<'a> Gateway<'a> {
    pub(super) fn new(world: &'a World, layout: Layout, host: &'a Host, relay: &'a Relay) -> Self {
        let (channels, wire) = (host.channels(host.first()), Wire::new(world));
        let (readers, failure, next_exchange) = Default::default();
        Self { world, layout, host, channels, relay, wire, readers, failure, next_exchange }
    }

    /// Gives up the run. The other ranks hear of it when this one closes.
    pub(super) fn fail(&mut self, cause: String) {
        self.failure.get_or_insert(Failure { cause, is_own: true });
        self.host.abandon();
    }

    /// Carries the other threads' batches, once its own LP is done, until they are done too.
    pub(super) fn serve_others(&mut self) {
        self.persist(|gateway| {
            gateway.channels.inbox.try_iter().for_each(drop);
            (!gateway.relay.is_over()).then(|| gateway.pump())
        });
    }

    /// Sends what is left and drops what still arrives, until no message is in flight. A run that fails ends with
    /// many that are, and MPI can neither finalize nor serve the next run before they have been received.
    pub(super) fn close(mut self) -> Result<(), Error> {
        // The leader's last order may be among these, and another rank waits for it.
        self.load_parcels();
        self.persist(|gateway| {
            let has_more = gateway.failure.is_none() && gateway.wire.backlog() > 0;
            has_more.then(|| gateway.wire.flush() | gateway.discard())
        });
        let own = self.failure.as_ref().filter(|failure| failure.is_own).map(|failure| failure.cause.clone());
        if own.is_some() {
            self.wire.reach_all();
        }
        // A rank that stops for another's failure repeats it, or its unfinished streams would seem cut short.
        self.wire.end(self.failure.as_ref().map(|failure| failure.cause.as_str()));
        self.persist(|gateway| (!gateway.wire.is_drained()).then(|| gateway.discard()));
        self.wire.close();
        // Several ranks may have failed, and all must give the same error.
        self.world.gather(&own)?.into_iter().flatten().next().map_or(Ok(()), |cause| Err(Error::Transport(cause)))
    }

    /// Repeats `attempt`, which says whether it moved anything, until it gives `None`.
    fn persist(&mut self, mut attempt: impl FnMut(&mut Self) -> Option<bool>) {
        let mut backoff = self.channels.backoff();
        while let Some(has_moved) = attempt(self) {
            if has_moved {
                backoff = self.channels.backoff();
            } else if let Some(waited) = backoff.pause() {
                thread::sleep(nap(waited));
            }
        }
    }

    /// Sends and receives, and returns whether anything moved.
    fn pump(&mut self) -> bool {
        self.load_parcels();
        let has_sent = self.wire.flush();
        self.relay.set_wire_congested(self.wire.backlog() >= BACKLOG);
        has_sent | (self.relay.has_room() && self.deliver())
    }

    fn load_parcels(&mut self) {
        // Only the parcels that are there now are taken, so that busy threads cannot keep the gateway from its LP.
        for _ in 0..self.relay.parcels.len() {
            match self.relay.take() {
                Some(Ok((to, batch))) => self.load(to, &batch),
                Some(Err(cause)) => self.fail(cause),
                None => break,
            }
        }
    }

    fn load(&mut self, to: LpId, batch: &Batch) {
        if let Err(cause) = self.wire.write(self.layout.rank_of(to), |stream| frame::write(stream, to, batch)) {
            self.fail(cause);
        }
    }

    /// Puts the batches that have arrived into their LPs' inboxes.
    fn deliver(&mut self) -> bool {
        let Self { world, layout, host, channels, relay, wire, readers, failure, .. } = self;
        let here = world.rank();
        wire.poll(|rank, piece| {
            let reader = readers.entry(rank).or_default();
            let mut fail = |is_own: bool, cause: String| {
                failure.get_or_insert(Failure { cause, is_own });
                host.abandon();
            };
            match piece {
                Piece::Data(mut chunk) => {
                    while let Some((to, batch)) = reader.read(&mut chunk) {
                        if layout.rank_of(batch.sender()) != rank || !relay.is_local(to) {
                            return fail(true, format!("a message from rank {rank} to rank {here} is damaged"));
                        }
                        relay.expect(to, &batch);
                        channels.send(to, batch);
                    }
                }
                Piece::End { failure: Some(cause) } => fail(false, cause),
                Piece::End { failure: None } if reader.is_between_frames() => {}
                Piece::End { failure: None } => {
                    fail(true, format!("a message from rank {rank} to rank {here} is cut short"));
                }
            }
        })
    }

    fn discard(&mut self) -> bool {
        self.wire.poll(|_, piece| {
            if let Piece::End { failure: Some(cause) } = piece {
                self.failure.get_or_insert(Failure { cause, is_own: false });
            }
        })
    }
}

impl Endpoint for Gateway<'_> {
    fn send(&mut self, to: LpId, batch: Batch) {
        if self.relay.is_local(to) { self.channels.send(to, batch) } else { self.load(to, &batch) }
    }

    fn receive(&mut self) -> Option<Batch> {
        self.channels.receive()
    }

    fn now(&self) -> Duration {
        self.channels.now()
    }

    fn is_congested(&self) -> bool {
        self.relay.is_congested()
    }
}

impl Port for Gateway<'_> {
    fn wait(&mut self) {
        let was_congested = self.is_congested();
        // Another rank waits for what the step has sent, so that goes first.
        let mut has_moved = self.pump();
        let (deadline, mut backoff) = (self.now() + LONGEST_WAIT, self.channels.backoff());
        while self.channels.inbox.is_empty() && (self.is_congested() || !was_congested) && self.now() < deadline {
            if has_moved {
                backoff = self.channels.backoff();
            } else if let Some(waited) = backoff.pause() {
                let mut local = Select::new();
                local.recv(self.channels.inbox);
                local.recv(&self.relay.parcels);
                let _ = local.ready_timeout(nap(waited));
            }
            has_moved = self.pump();
        }
    }

    fn exchange(&mut self) {
        let began = self.now();
        if began >= self.next_exchange {
            self.pump();
            let ended = self.now();
            self.next_exchange = ended + (WORK_PER_EXCHANGE * (ended - began)).min(LONGEST_HOLD);
        }
    }
}
