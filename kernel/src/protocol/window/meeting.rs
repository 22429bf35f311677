//! The barrier between two windows, in one reduction.
//!
//! [`Gvt`](crate::protocol::Gvt) would take a second one, to see that the window's events have arrived. Here each LP seals
//! the links on which it has sent, and the reduction tells each how many seals to wait for.

use serde::{Deserialize, Serialize};

use crate::{
    Error, LpId, Model, Time, VirtualTime,
    protocol::{Event, Links, Lp, Packet, Reduction, Share},
};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Control(Message);

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Message {
    /// No more events on this link in the window of this parity. No LP gets further ahead than one window.
    Seal(bool),
    // Boxed, or every packet would be as large.
    Share(Box<Share<Tally>>),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Tally {
    /// The earliest event in a queue, and the earliest that any of those can send.
    next: VirtualTime,
    next_send: VirtualTime,
    /// The earliest event sent in this window, and the least delay with which its receiver may pass it on.
    earliest_sent: VirtualTime,
    send_delay: Time,
    /// An interrupt moves the end, so all LPs must judge by the same.
    end: VirtualTime,
    /// For each LP up to the last that gets any.
    seals: Vec<u32>,
}

/// What a meeting found. All LPs learn the same.
pub(super) struct Agreement {
    pub(super) gvt: VirtualTime,
    /// No event that is sent from now on is earlier.
    pub(super) horizon: VirtualTime,
    pub(super) is_over: bool,
}

pub(super) struct Meeting {
    reduction: Reduction<Tally>,
    parity: bool,
    /// As in [`Tally`], for this LP's own events.
    seals: Vec<u32>,
    earliest_sent: VirtualTime,
    /// Seals announced less seals received, for each parity.
    awaited: [i64; 2],
}

impl Meeting {
    pub(super) fn new<M: Model>(lp: &Lp<'_, M>) -> Self {
        let reduction = Reduction::new(lp.id(), 0..lp.lps());
        Self { reduction, parity: false, seals: Vec::new(), earliest_sent: VirtualTime::NEVER, awaited: [0; 2] }
    }

    #[inline(always)]
    pub(super) fn send<T>(&mut self, links: &mut Links<T, Control>, to: LpId, event: Event<T>) {
        if self.seals.len() <= to.index() {
            self.seals.resize(to.index() + 1, 0);
        }
        self.seals[to.index()] = 1;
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
                Packet::Event(event) => lp.enqueue(event)?,
                Packet::Anti(id) => lp.cancel(id)?,
                Packet::Control(Control(Message::Seal(parity))) => self.awaited[usize::from(parity)] -= 1,
                Packet::Control(Control(Message::Share(share))) => self.reduction.accept(*share),
            }
        }
        Ok(())
    }

    /// Whether the last meeting is over, and all that was sent before it is in the queue.
    pub(super) fn is_adjourned(&self) -> bool {
        !self.reduction.is_running() && self.awaited[usize::from(!self.parity)] == 0
    }

    /// Ends this LP's window.
    pub(super) fn join<M: Model>(&mut self, lp: &mut Lp<'_, M>, links: &mut Links<M::Message, Control>) {
        let seals = std::mem::take(&mut self.seals);
        for (to, _) in (0..).map(LpId::new).zip(&seals).filter(|&(_, &count)| count > 0) {
            links.send(to, Packet::Control(Control(Message::Seal(self.parity))));
        }
        let (next, send_delay) = (lp.next_time(), lp.lookahead().send_delay());
        let earliest_sent = std::mem::replace(&mut self.earliest_sent, VirtualTime::NEVER);
        let next_send = next.after(send_delay);
        self.reduction.contribute(Tally { next, next_send, earliest_sent, send_delay, end: lp.end(), seals });
    }

    /// Takes part in a meeting that this LP has joined, and returns its result once that is known.
    pub(super) fn advance<T>(&mut self, lp: LpId, links: &mut Links<T, Control>) -> Option<Agreement> {
        let send = |to, share| links.send(to, Packet::Control(Control(Message::Share(Box::new(share)))));
        let mut tally = self.reduction.advance(Tally::combine, send)?;
        links.count_gvt_round();
        self.awaited[usize::from(self.parity)] += tally.seals.get(lp.index()).map_or(0, |&count| i64::from(count));
        self.parity ^= true;
        tally.seals.clear();
        self.seals = tally.seals;

        let gvt = tally.next.min(tally.earliest_sent);
        let horizon = tally.next_send.min(tally.earliest_sent.after(tally.send_delay));
        Some(Agreement { gvt, horizon, is_over: gvt >= tally.end })
    }
}

impl Tally {
    fn combine(&self, other: &Self) -> Self {
        let (short, long) = if self.seals.len() < other.seals.len() { (self, other) } else { (other, self) };
        let mut seals = long.seals.clone();
        seals.iter_mut().zip(&short.seals).for_each(|(sum, count)| *sum = sum.wrapping_add(*count));
        Self {
            next: self.next.min(other.next),
            next_send: self.next_send.min(other.next_send),
            earliest_sent: self.earliest_sent.min(other.earliest_sent),
            send_delay: self.send_delay.min(other.send_delay),
            end: self.end.min(other.end),
            seals,
        }
    }
}
