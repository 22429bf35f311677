//! How an LP's protocol sends packets to other LPs, and receives theirs.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::{Event, EventId};
use crate::{LpId, Statistics, VirtualTime, lp_map::LpMap, prefetch::prefetch};

/// What one LP's protocol sends to another's.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Packet<T, C> {
    /// An event for one of the receiver's objects.
    Event(Event<T>),
    /// Takes back an event that was sent before.
    Anti(EventId),
    /// A message of the protocol's own.
    Control(C),
}

impl<T, C> Packet<T, C> {
    /// The time of an event or anti-message.
    pub fn time(&self) -> Option<VirtualTime> {
        match self {
            Self::Event(event) => Some(event.time()),
            Self::Anti(id) => Some(id.time()),
            Self::Control(_) => None,
        }
    }
}

pub(crate) type Packets<T, C> = VecDeque<Packet<T, C>>;

/// Reliable connections from one LP to every LP: what other kernels call the communication layer.
///
/// Packets from one sender keep their order; nothing else is promised.
pub struct Links<T, C> {
    /// Packets gather in memory that stays on this core. Writing each to a buffer that has travelled would wait for it.
    outgoing: LpMap<Vec<Packet<T, C>>>,
    lps: u32,
    /// The LPs for which packets wait.
    loaded: Vec<LpId>,
    incoming: VecDeque<(LpId, Packets<T, C>)>,
    /// Buffers that came in are used to send.
    spare: Vec<Packets<T, C>>,
    pub(crate) statistics: Statistics,
    /// The latest GVT of all LPs that this one has learnt.
    pub(crate) gvt: VirtualTime,
    /// The latest that two rounds in a row have found, once any round has ended.
    pub(crate) stalled_gvt: Option<VirtualTime>,
}

impl<T, C> Links<T, C> {
    pub(crate) fn new(lps: u32) -> Self {
        Self {
            outgoing: LpMap::default(),
            lps,
            loaded: Vec::new(),
            incoming: VecDeque::new(),
            spare: Vec::new(),
            statistics: Statistics::default(),
            gvt: VirtualTime::ZERO,
            stalled_gvt: None,
        }
    }

    /// Sends a packet when this step ends, in one batch with the others for that LP.
    #[inline(always)]
    pub fn send(&mut self, to: LpId, packet: Packet<T, C>) {
        self.statistics.remote_messages += u64::from(matches!(packet, Packet::Event(_)));
        self.statistics.control_messages += u64::from(matches!(packet, Packet::Control(_)));
        let packets = self.outgoing.entry(to);
        if packets.is_empty() {
            assert!(to.get() < self.lps, "it sent a packet to LP {to}, but the run has {} LPs", self.lps);
            self.loaded.push(to);
        }
        packets.push(packet);
    }

    /// Sends a promise. It counts as a null message unless it rides on an event for the same LP.
    pub fn promise(&mut self, to: LpId, control: C) {
        self.statistics.null_messages += u64::from(!self.has_events_for(to));
        self.send(to, Packet::Control(control));
    }

    /// Counts a round of GVT for the statistics. [`Gvt`](super::Gvt) counts its own.
    pub fn count_gvt_round(&mut self) {
        self.statistics.gvt_rounds += 1;
    }

    /// Whether this step has sent an event to that LP.
    pub fn has_events_for(&self, to: LpId) -> bool {
        self.outgoing.get(to).into_iter().flatten().any(|packet| matches!(packet, Packet::Event(_)))
    }

    /// The next packet that has arrived, and its sender.
    #[inline(always)]
    pub fn receive(&mut self) -> Option<(LpId, Packet<T, C>)> {
        const SPARES: usize = 8;
        loop {
            let (from, packets) = self.incoming.front_mut()?;
            if let Some(packet) = packets.pop_front() {
                return Some((*from, packet));
            }
            let emptied = self.incoming.pop_front().filter(|_| self.spare.len() < SPARES);
            self.spare.extend(emptied.map(|(_, packets)| packets));
        }
    }

    pub(crate) fn lps(&self) -> usize {
        self.lps as usize
    }

    pub(crate) fn deliver(&mut self, from: LpId, packets: Packets<T, C>) {
        packets.iter().for_each(prefetch);
        self.incoming.push_back((from, packets));
    }

    pub(crate) fn flush(&mut self, mut send: impl FnMut(LpId, Packets<T, C>)) {
        for to in self.loaded.drain(..) {
            let mut batch = Vec::from(self.spare.pop().unwrap_or_default());
            batch.append(self.outgoing.entry(to));
            send(to, batch.into());
        }
    }
}
