//! Chandy, Misra and Bryant's null messages, with one queue for each LP as Jafer and Wainer put them into WARPED.
//!
//! With little or no lookahead, null messages alone would crawl through idle time. So an LP that stays blocked asks
//! for the earliest time at which any LP can send, and jumps to it. Among many LPs that may all send to each other
//! there are no [channels](Lp::channels), and that is the only way forward.

use super::{
    Gvt, Leash, Links, Lp, Packet, Process, Protocol, Step,
    channel_clocks::{BrokenPromise, ChannelClocks, Control},
    stride,
};
use crate::{Error, Model, VirtualTime};

/// An LP runs an event only when every LP that can send to it has promised to send nothing as early.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Conservative;

impl Protocol for Conservative {
    type Control = Control;
    type Process<M: Model> = ConservativeProcess;

    fn name(&self) -> &str {
        "conservative"
    }

    fn start<M: Model>(&self, lp: &Lp<'_, M>) -> ConservativeProcess {
        ConservativeProcess {
            clocks: ChannelClocks::new(lp),
            gvt: Gvt::among(0..lp.lps(), lp.id(), Control::Gvt),
            global: VirtualTime::ZERO,
            leash: Leash::default(),
        }
    }
}

pub struct ConservativeProcess {
    clocks: ChannelClocks,
    gvt: Gvt<Control>,
    global: VirtualTime,
    leash: Leash,
}

impl<M: Model> Process<M, Control> for ConservativeProcess {
    fn step(&mut self, lp: &mut Lp<'_, M>, links: &mut Links<M::Message, Control>) -> Result<Step, Error> {
        self.clocks.receive(lp, links, &mut self.gvt)?;
        let bags = self.run_safe_events(lp, links)?;
        let (next, safe) = (lp.next_time(), self.clocks.safe());
        lp.commit(next.min(safe));

        let is_blocked = next >= safe.min(lp.end()) || self.leash.is_taut();
        self.clocks.promise(lp, links, bags, is_blocked, |lp, safe, promises| lp.promises(safe, promises));

        // Null messages alone always free the earliest LP. GVT is for when they may take too long.
        let needs_gvt = self.clocks.is_crawling() || self.leash.is_taut() || next >= lp.end();
        if self.leash.count(lp, bags) || is_blocked && needs_gvt || lp.channels().is_none() {
            self.gvt.request();
        }
        let estimate = self.gvt.advance_with(links, || (next, lp.next_output_time()));
        if let Some(estimate) = estimate {
            self.global = estimate.gvt();
            self.clocks.learn(lp, estimate.safe());
            self.leash.release(estimate.gvt());
        }
        Ok(if self.global >= lp.end() { Step::Done } else { Step::worked_if(bags > 0 || estimate.is_some()) })
    }
}

impl ConservativeProcess {
    fn run_safe_events<M: Model>(
        &mut self,
        lp: &mut Lp<'_, M>,
        links: &mut Links<M::Message, Control>,
    ) -> Result<usize, Error> {
        let budget = if self.leash.is_taut() { 0 } else { stride(lp) };
        let mut broken = None;
        let bags = lp.execute(self.clocks.safe(), budget, |to, sent_at, event| {
            let promise = self.clocks.note_event(to).max(self.gvt.promised());
            if event.time() < promise {
                broken.get_or_insert(BrokenPromise { sent_at, event: event.id(), promise });
            } else {
                self.gvt.send(links, to, Packet::Event(event));
            }
        })?;
        broken.map_or(Ok(bags), |broken| Err(broken.into_error(lp)))
    }
}
