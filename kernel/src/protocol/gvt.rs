//! Global virtual time, computed by messages while the LPs work on.
//!
//! After Mattern, "Efficient algorithms for distributed snapshots and global virtual time approximation" (1993).
//! Packets have the colour of their sender, which changes when it joins a round. The LPs then reduce their local
//! times, the times of what they have sent in the new colour, and their counts of the old one. They repeat that until
//! the counts show that nothing of the old colour is in transit.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::{Links, Lp, Packet, Reduction, Share};
use crate::{Error, LpId, Model, Time, VirtualTime, lp_map::LpMap};

/// One LP's share in computing GVT. `C` is the protocol's control message.
///
/// Every event and anti-message between the members must be counted at both ends: by [`Gvt::send`] and
/// [`Gvt::receive`], or by [`Gvt::count_sent`] and [`Gvt::count_received`].
pub struct Gvt<C = GvtMessage> {
    wrap: fn(GvtMessage) -> C,
    reduction: Reduction<Bounds>,
    members: usize,
    peers: LpMap<Peer>,
    colour: bool,
    /// The packets sent less those received, for each colour.
    balance: [i64; 2],
    /// The earliest time sent in the present colour.
    earliest_sent: VirtualTime,
    /// The next output time that this LP last gave, or the time of a packet that has arrived since, if that is earlier.
    promised: VirtualTime,
    is_requested: bool,
    /// The GVT that the last round found.
    last: VirtualTime,
}

/// The colour of packets on the links to and from one LP. A marker announces a change, so packets carry none.
#[derive(Clone, Copy, Default)]
struct Peer {
    outgoing: bool,
    incoming: bool,
}

/// A control message of [`Gvt`].
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct GvtMessage(Message);

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Message {
    ColourChanges,
    /// The share is boxed, or every packet would be as large.
    Share(Box<Share<Bounds>>),
}

/// What the LPs reduce in a round.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Bounds {
    in_transit: i64,
    estimate: Estimate,
}

/// What a round found. All LPs learn the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Estimate {
    gvt: VirtualTime,
    safe: VirtualTime,
}

impl Estimate {
    /// No event that has yet to run, or to run again, is earlier.
    pub fn gvt(self) -> VirtualTime {
        self.gvt
    }

    /// No event that has yet to arrive from another LP is earlier.
    pub fn safe(self) -> VirtualTime {
        self.safe
    }
}

impl Gvt {
    /// GVT among all LPs, for a protocol that has no other control messages.
    pub fn new<M: Model>(lp: &Lp<'_, M>) -> Self {
        Self::among(0..lp.lps(), lp.id(), |message| message)
    }

    /// Takes in all that has arrived. Events and anti-messages go to the LP's queue.
    #[inline]
    pub fn receive<M: Model>(
        &mut self,
        lp: &mut Lp<'_, M>,
        links: &mut Links<M::Message, GvtMessage>,
    ) -> Result<(), Error> {
        while let Some((from, packet)) = links.receive() {
            self.count_received(from, &packet);
            match packet {
                Packet::Event(event) => lp.enqueue(event)?,
                Packet::Anti(id) => lp.cancel(id)?,
                Packet::Control(message) => self.accept(from, message),
            }
        }
        Ok(())
    }
}

impl<C> Gvt<C> {
    /// The share of `lp` in GVT among `members`. `wrap` makes its messages into the protocol's.
    pub fn among(members: Range<u32>, lp: LpId, wrap: fn(GvtMessage) -> C) -> Self {
        Self {
            wrap,
            members: members.len(),
            peers: LpMap::default(),
            reduction: Reduction::new(lp, members),
            colour: false,
            balance: [0; 2],
            earliest_sent: VirtualTime::NEVER,
            promised: VirtualTime::ZERO,
            is_requested: false,
            last: VirtualTime::ZERO,
        }
    }

    /// Counts a packet for a member, and sends it.
    #[inline(always)]
    pub fn send<T>(&mut self, links: &mut Links<T, C>, to: LpId, packet: Packet<T, C>) {
        self.count_sent(links, to, &packet);
        links.send(to, packet);
    }

    /// Counts a packet that is about to be sent to a member as in transit, if it has a time.
    #[inline(always)]
    pub fn count_sent<T>(&mut self, links: &mut Links<T, C>, to: LpId, packet: &Packet<T, C>) {
        if let Some(time) = packet.time() {
            let colour = self.colour;
            if std::mem::replace(&mut self.peers.entry(to).outgoing, colour) != colour {
                links.send(to, Packet::Control((self.wrap)(GvtMessage(Message::ColourChanges))));
            }
            self.balance[usize::from(colour)] += 1;
            self.earliest_sent = self.earliest_sent.min(time);
        }
    }

    /// Counts a packet from a member as arrived, if it has a time.
    #[inline(always)]
    pub fn count_received<T>(&mut self, from: LpId, packet: &Packet<T, C>) {
        if let Some(time) = packet.time() {
            self.promised = self.promised.min(time);
            let colour = self.peers.entry(from).incoming;
            self.balance[usize::from(colour)] -= 1;
        }
    }

    /// Takes a control message from a member.
    pub fn accept(&mut self, from: LpId, message: GvtMessage) {
        match message.0 {
            Message::ColourChanges => self.peers.entry(from).incoming ^= true,
            Message::Share(share) => self.reduction.accept(*share),
        }
    }

    /// Asks for a round, unless one is under way. The other members join it as they call [`Gvt::advance`].
    pub fn request(&mut self) {
        self.is_requested = !self.reduction.is_running();
    }

    /// Takes part in a round that is asked for or under way, and returns its result once that is known.
    ///
    /// `next` gives the earliest time at which this LP may still run or undo something of its own accord;
    /// `send_delay` is the least delay of its events to other LPs.
    pub fn advance<T>(
        &mut self,
        links: &mut Links<T, C>,
        mut next: impl FnMut() -> VirtualTime,
        send_delay: Time,
    ) -> Option<Estimate> {
        self.advance_with(links, || {
            let next = next();
            (next, next.after(send_delay))
        })
    }

    /// Like [`Gvt::advance`], for an LP that knows better how soon it can send. `local` gives its next time, and the
    /// earliest time of a packet that it can send unless it receives one, such as [`Lp::next_output_time`].
    pub fn advance_with<T>(
        &mut self,
        links: &mut Links<T, C>,
        mut local: impl FnMut() -> (VirtualTime, VirtualTime),
    ) -> Option<Estimate> {
        if std::mem::take(&mut self.is_requested) || self.reduction.is_wanted() {
            self.colour ^= true;
            self.earliest_sent = VirtualTime::NEVER;
            self.contribute(local());
        }
        loop {
            let send =
                |to, share| links.send(to, Packet::Control((self.wrap)(GvtMessage(Message::Share(Box::new(share))))));
            let bounds = self.reduction.advance(Bounds::combine, send)?;
            if bounds.in_transit == 0 {
                links.count_gvt_round();
                if self.members == links.lps() {
                    links.gvt = bounds.estimate.gvt;
                    let has_stalled = std::mem::replace(&mut self.last, links.gvt) == links.gvt;
                    links.stalled_gvt =
                        links.stalled_gvt.max(Some(if has_stalled { links.gvt } else { VirtualTime::ZERO }));
                }
                return Some(bounds.estimate);
            }
            self.contribute(local());
        }
    }

    /// No packet that this LP sends may be earlier, or its last share in a round was false.
    #[inline]
    pub fn promised(&self) -> VirtualTime {
        self.promised
    }

    fn contribute(&mut self, (next, next_output): (VirtualTime, VirtualTime)) {
        self.promised = next_output;
        let [gvt, safe] = [next, next_output].map(|time| time.min(self.earliest_sent));
        let in_transit = self.balance[usize::from(!self.colour)];
        self.reduction.contribute(Bounds { in_transit, estimate: Estimate { gvt, safe } });
    }
}

impl Bounds {
    fn combine(&self, other: &Self) -> Self {
        let (ours, theirs) = (self.estimate, other.estimate);
        let estimate = Estimate { gvt: ours.gvt.min(theirs.gvt), safe: ours.safe.min(theirs.safe) };
        Self { in_transit: self.in_transit.wrapping_add(other.in_transit), estimate }
    }
}
