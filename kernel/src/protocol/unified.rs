//! Jefferson and Barnes's Unified Virtual Time: conservative where that is possible, and optimistic where it is not.
//!
//! The LPs make each other promises on their channels, as under [`Conservative`](super::Conservative), and what those
//! prove safe runs for good. An LP that has nothing safe to run speculates, as under [`TimeWarp`](super::TimeWarp),
//! instead of waiting. Its promises then also cover the anti-messages that it may have to send.

use super::{
    Cancellation, Gvt, History, Leash, Links, Lp, Memory, Packet, Process, Protocol, StateSaving, Step,
    channel_clocks::{BrokenPromise, ChannelClocks, Control},
    throttle::{Activity, Optimism, Throttle},
};
use crate::{Error, Model, Time, VirtualTime};

/// Runs safe events without saving, and speculates only when none is safe, and only as far as that has been paying.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Unified;

impl Protocol for Unified {
    type Control = Control;
    type Process<M: Model> = UnifiedProcess<M>;

    fn name(&self) -> &str {
        "unified"
    }

    fn start<M: Model>(&self, lp: &Lp<'_, M>) -> UnifiedProcess<M> {
        UnifiedProcess {
            history: History::new(lp, StateSaving::Undo, Cancellation::Aggressive),
            clocks: ChannelClocks::new(lp),
            gvt: Gvt::among(0..lp.lps(), lp.id(), Control::Gvt),
            global: VirtualTime::ZERO,
            throttle: Throttle::new(Optimism::Tuned, None),
            leash: Leash::default(),
        }
    }
}

pub struct UnifiedProcess<M: Model> {
    history: History<M>,
    clocks: ChannelClocks,
    gvt: Gvt<Control>,
    global: VirtualTime,
    throttle: Throttle,
    leash: Leash,
}

impl<M: Model> Process<M, Control> for UnifiedProcess<M> {
    fn step(&mut self, lp: &mut Lp<'_, M>, links: &mut Links<M::Message, Control>) -> Result<Step, Error> {
        self.clocks.receive(lp, links, &mut self.gvt)?;
        if self.global >= lp.end() {
            // Only an interrupt, which moves the end, leaves anything to undo.
            self.history.undo_from(lp, lp.end(), |to, _, packet| self.gvt.send(links, to, packet))?;
            return Ok(Step::Done);
        }
        let turns = self.run(lp, links)?;

        let Self { history, clocks, gvt, .. } = self;
        let next = history.next_time(lp);
        let certain = next.min(clocks.safe());
        // A history that commits only in part is left to GVT, which comes less often.
        if history.latest() < certain {
            history.collect_fossils(lp, certain);
        }
        let is_blocked = next >= clocks.safe().min(lp.end());
        clocks.promise(lp, links, turns, is_blocked, |lp, safe, promises| history.promises(lp, safe, promises));

        let Some(estimate) = gvt.advance_with(links, || (next, history.next_output_time(lp))) else {
            return Ok(Step::worked_if(turns > 0));
        };
        self.global = estimate.gvt();
        clocks.learn(lp, estimate.safe());
        self.leash.release(self.global);
        history.collect_fossils(lp, next.min(clocks.safe()).max(self.global));
        if lp.memory() == Memory::Exhausted {
            let uncertain = self.global.after(Time::ZERO).max(clocks.safe());
            history.undo_from(lp, uncertain, |to, _, packet| gvt.send(links, to, packet))?;
        }
        self.throttle.tune(lp, history);
        Ok(Step::Worked)
    }
}

impl<M: Model> UnifiedProcess<M> {
    /// Runs safe bags if there are any, and otherwise speculates. Returns the number of turns.
    fn run(&mut self, lp: &mut Lp<'_, M>, links: &mut Links<M::Message, Control>) -> Result<usize, Error> {
        let Self { history, clocks, gvt, global, throttle, leash } = self;
        history.trust_before(clocks.safe());
        let allowance = throttle.allowance(lp, history, leash, *global, clocks.safe());
        let mut broken = None;
        let turns = history.speculate(lp, allowance.horizon, allowance.budget, |to, sent_at, packet| {
            let promise = clocks.note_event(to);
            match packet {
                Packet::Event(event) if event.time() < promise => {
                    broken.get_or_insert(BrokenPromise { sent_at, event: event.id(), promise });
                }
                packet => gvt.send(links, to, packet),
            }
        })?;
        // Where promises keep events safe, GVT is needed only for the leash.
        let has_promises = lp.channels().is_some() && !clocks.is_crawling();
        let is_due = match allowance.activity {
            Activity::RunsSafely if leash.count(lp, turns) => true,
            Activity::RunsSafely | Activity::Waits if has_promises && lp.next_time() < lp.end() => false,
            _ => throttle.is_gvt_due(lp, turns),
        };
        if is_due {
            gvt.request();
        }
        broken.map_or(Ok(turns), |broken| Err(broken.into_error(lp)))
    }
}
