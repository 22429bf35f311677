//! Chandy, Misra and Bryant's null messages, with one queue for each LP as Jafer and Wainer put them into WARPED.
//!
//! With little or no lookahead, null messages alone would crawl through idle time. So an LP that
//! stays blocked asks for the global minimum, and jumps to it.

use serde::{Deserialize, Serialize};

use super::{EventId, Gvt, GvtMessage, Leash, Links, Lp, Packet, Process, Protocol, Step, stride};
use crate::{Error, Fault, LpId, Model, Time, VirtualTime};

/// An LP runs an event only when every other LP has promised to send nothing as early.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Conservative;

/// How often an LP answers a promise with a better one without having run an event, before it leaves the rest to GVT.
const ECHOES: u32 = 3;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Control {
    /// No later event on this link is earlier.
    Promise(VirtualTime),
    Gvt(GvtMessage),
}

impl Protocol for Conservative {
    type Control = Control;
    type Process<M: Model> = ConservativeProcess;

    fn name(&self) -> &str {
        "conservative"
    }

    fn start<M: Model>(&self, lp: &Lp<'_, M>) -> ConservativeProcess {
        let mut clocks = vec![VirtualTime::ZERO; lp.lps() as usize];
        clocks[lp.id().index()] = VirtualTime::NEVER;
        ConservativeProcess {
            heard: clocks.clone(),
            told: clocks,
            safe: VirtualTime::ZERO,
            promise: VirtualTime::ZERO,
            echoes: 0,
            gvt: Gvt::among(0..lp.lps(), lp.id(), Control::Gvt),
            global: VirtualTime::ZERO,
            leash: Leash::default(),
        }
    }
}

pub struct ConservativeProcess {
    /// The latest promise on each link, in and out.
    heard: Vec<VirtualTime>,
    told: Vec<VirtualTime>,
    /// No event that has yet to arrive is earlier.
    safe: VirtualTime,
    /// The best promise that this LP has been able to make.
    promise: VirtualTime,
    echoes: u32,
    gvt: Gvt<Control>,
    global: VirtualTime,
    leash: Leash,
}

impl<M: Model> Process<M, Control> for ConservativeProcess {
    fn step(&mut self, lp: &mut Lp<'_, M>, links: &mut Links<M::Message, Control>) -> Result<Step, Error> {
        self.receive(lp, links)?;
        let bags = self.run_safe_events(lp, links)?;
        let next = lp.next_time();
        lp.commit(next.min(self.safe));

        let is_blocked = next >= self.safe.min(lp.end()) || self.leash.is_taut();
        self.echoes = if bags > 0 { 0 } else { self.echoes };
        self.make_promises(lp, links, is_blocked);
        // Null messages alone always free the earliest LP. GVT is for when this one has stopped sending them.
        let needs_gvt = self.echoes > ECHOES || self.leash.is_taut() || next >= lp.end();
        if self.leash.count(lp, bags) || is_blocked && needs_gvt {
            self.gvt.request();
        }
        let estimate = self.gvt.advance(links, || next, lp.lookahead().send_delay());
        if let Some(estimate) = estimate {
            (self.global, self.safe) = (estimate.gvt(), self.safe.max(estimate.safe()));
            self.leash.release(estimate.gvt());
        }
        Ok(if self.global >= lp.end() { Step::Done } else { Step::worked_if(bags > 0 || estimate.is_some()) })
    }
}

impl ConservativeProcess {
    fn receive<M: Model>(&mut self, lp: &mut Lp<'_, M>, links: &mut Links<M::Message, Control>) -> Result<(), Error> {
        while let Some((from, packet)) = links.receive() {
            self.gvt.count_received(from, &packet);
            match packet {
                Packet::Event(event) => lp.enqueue(event)?,
                Packet::Anti(id) => lp.cancel(id)?,
                Packet::Control(Control::Promise(time)) => self.heard[from.index()] = time,
                Packet::Control(Control::Gvt(message)) => self.gvt.accept(from, message),
            }
        }
        self.safe = self.safe.max(self.heard.iter().copied().fold(VirtualTime::NEVER, Ord::min));
        Ok(())
    }

    fn run_safe_events<M: Model>(
        &mut self,
        lp: &mut Lp<'_, M>,
        links: &mut Links<M::Message, Control>,
    ) -> Result<usize, Error> {
        let budget = if self.leash.is_taut() { 0 } else { stride(lp) };
        let mut broken = None;
        let bags = lp.execute(self.safe, budget, |to, sent_at, event| {
            if event.time() < self.promise {
                broken.get_or_insert((sent_at, event.id()));
            } else {
                self.gvt.send(links, to, Packet::Event(event));
            }
        })?;
        broken.map_or(Ok(bags), |(sent_at, event)| Err(self.broken_promise(lp, sent_at, event)))
    }

    fn make_promises<M: Model>(
        &mut self,
        lp: &mut Lp<'_, M>,
        links: &mut Links<M::Message, Control>,
        is_blocked: bool,
    ) {
        let lookahead = lp.lookahead();
        let promise = lp.next_time().after(lookahead.send_delay()).min(self.safe.after(lookahead.reaction()));
        self.promise = self.promise.max(promise);
        if self.echoes > ECHOES {
            return;
        }
        // A null message is worth its cost when the others may be waiting for it, or it gains half the lookahead.
        let worthwhile = Time::from_nanos(lookahead.send_delay().nanos() / 2);
        let mut has_promised = false;
        for (peer, told) in (0..).map(LpId::new).zip(&mut self.told).filter(|(_, told)| **told < self.promise) {
            if is_blocked || links.has_events_for(peer) || self.promise.time() - told.time() > worthwhile {
                links.promise(peer, Control::Promise(self.promise));
                (*told, has_promised) = (self.promise, true);
            }
        }
        self.echoes += u32::from(has_promised);
    }

    fn broken_promise<M: Model>(&self, lp: &Lp<'_, M>, sent_at: VirtualTime, event: EventId) -> Error {
        let cause = format!(
            "broke its lookahead: at {sent_at} it sent {} an event for {}, but a reaction time of {} promised none before {}",
            lp.name(event.target()),
            event.time(),
            lp.lookahead().reaction(),
            self.promise,
        );
        Fault::new(sent_at, lp.name(event.sender()), cause).into()
    }
}
