//! The barrier between two windows.
//!
//! The next window may start only when the events of the last have arrived. An LP learns that from a flush marker on
//! each of its input channels, which travels beside the reduction, so a barrier costs one reduction where
//! [`Gvt`](crate::protocol::Gvt) would take two. Without channels the LPs count their events, and repeat the reduction
//! until as many have arrived as were sent.

use serde::{Deserialize, Serialize};

use crate::{
    Error, LpId, Model, Time, VirtualTime,
    protocol::{Event, Links, Lp, Packet, Reduction, Share},
};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Control(Message);

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Message {
    /// No more events follow on this channel in the window of this parity. No LP gets further ahead than one window.
    Flush(bool),
    /// The share is boxed, or every packet would be as large.
    Share(Box<Share<Bounds>>),
}

/// What the LPs reduce at a barrier.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Bounds {
    /// The earliest event in a queue, and the earliest that any of those can cause at another LP.
    next: VirtualTime,
    next_output: VirtualTime,
    /// The earliest event that may be in transit, and the least time in which its receiver can pass it on.
    earliest_sent: VirtualTime,
    transit_time: Time,
    /// The events sent less those received, if there are no channels.
    in_transit: i64,
    /// An interrupt moves the end, so all LPs must judge by the same.
    end: VirtualTime,
}

/// What a barrier found. All LPs learn the same.
pub(super) struct Agreement {
    pub(super) gvt: VirtualTime,
    /// No event that is sent from now on is earlier.
    pub(super) horizon: VirtualTime,
    pub(super) is_over: bool,
}

pub(super) struct Barrier {
    reduction: Reduction<Bounds>,
    /// The parity of the window that is running, or that the barrier under way ends.
    parity: bool,
    /// The flush markers that are due less those that have arrived, for each parity.
    awaited: [i64; 2],
    /// The earliest event that this LP has sent in this window.
    earliest_sent: VirtualTime,
    /// The events that this LP has sent less those that it has received.
    balance: i64,
}

impl Barrier {
    pub(super) fn new<M: Model>(lp: &Lp<'_, M>) -> Self {
        let reduction = Reduction::new(lp.id(), 0..lp.lps());
        Self { reduction, parity: false, awaited: [0; 2], earliest_sent: VirtualTime::NEVER, balance: 0 }
    }

    #[inline(always)]
    pub(super) fn send<T>(&mut self, links: &mut Links<T, Control>, to: LpId, event: Event<T>) {
        self.balance += 1;
        self.earliest_sent = self.earliest_sent.min(event.time());
        links.send(to, Packet::Event(event));
    }

    #[inline]
    pub(super) fn receive<M: Model>(
        &mut self,
        lp: &mut Lp<'_, M>,
        links: &mut Links<M::Message, Control>,
    ) -> Result<(), Error> {
        while let Some((_, packet)) = links.receive() {
            match packet {
                Packet::Event(event) => {
                    self.balance -= 1;
                    lp.enqueue(event)?;
                }
                Packet::Anti(id) => lp.cancel(id)?,
                Packet::Control(Control(Message::Flush(parity))) => self.awaited[usize::from(parity)] -= 1,
                Packet::Control(Control(Message::Share(share))) => self.reduction.accept(*share),
            }
        }
        Ok(())
    }

    /// Whether the last barrier is over, and all that was sent before it is in the queue.
    pub(super) fn is_passed(&self) -> bool {
        !self.reduction.is_running() && self.awaited[usize::from(!self.parity)] == 0
    }

    /// Ends this LP's window.
    pub(super) fn enter<M: Model>(&mut self, lp: &mut Lp<'_, M>, links: &mut Links<M::Message, Control>) {
        let mut earliest_sent = std::mem::replace(&mut self.earliest_sent, VirtualTime::NEVER);
        let mut in_transit = 0;
        match lp.channels() {
            Some(channels) => {
                let flush = || Packet::Control(Control(Message::Flush(self.parity)));
                channels.outputs().iter().for_each(|output| links.send(output.peer(), flush()));
                self.awaited[usize::from(self.parity)] += channels.inputs().len() as i64;
            }
            // A result counts only if every event is in a queue by then.
            None => (earliest_sent, in_transit) = (VirtualTime::NEVER, self.balance),
        }
        let (next, next_output, transit_time) = (lp.next_time(), lp.next_output_time(), lp.transit_time());
        self.reduction.contribute(Bounds { next, next_output, earliest_sent, transit_time, in_transit, end: lp.end() });
    }

    /// Takes part in a barrier that this LP has entered, and returns its result once that is known.
    pub(super) fn advance<M: Model>(
        &mut self,
        lp: &mut Lp<'_, M>,
        links: &mut Links<M::Message, Control>,
    ) -> Option<Agreement> {
        let bounds = loop {
            let send = |to, share| links.send(to, Packet::Control(Control(Message::Share(Box::new(share)))));
            match self.reduction.advance(Bounds::combine, send)? {
                bounds if bounds.in_transit == 0 => break bounds,
                _ => self.enter(lp, links),
            }
        };
        links.count_gvt_round();
        self.parity ^= true;
        let gvt = bounds.next.min(bounds.earliest_sent);
        let horizon = bounds.next_output.min(bounds.earliest_sent.after(bounds.transit_time));
        Some(Agreement { gvt, horizon, is_over: gvt >= bounds.end })
    }
}

impl Bounds {
    fn combine(&self, other: &Self) -> Self {
        Self {
            next: self.next.min(other.next),
            next_output: self.next_output.min(other.next_output),
            earliest_sent: self.earliest_sent.min(other.earliest_sent),
            transit_time: self.transit_time.min(other.transit_time),
            in_transit: self.in_transit.wrapping_add(other.in_transit),
            end: self.end.min(other.end),
        }
    }
}
