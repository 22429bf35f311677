//! Synchronous windows: agree on a safe horizon, run to it, and agree again.

use super::{Gvt, GvtMessage, Leash, Links, Lp, Packet, Process, Protocol, Step, stride};
use crate::{Error, Model, VirtualTime};

/// All LPs run up to the earliest time at which any of them could affect another, and then meet.
///
/// With no lookahead a window is one round: Parallel DEVS's risk-free execution.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Window;

impl Protocol for Window {
    type Control = GvtMessage;
    type Process<M: Model> = WindowProcess;

    fn name(&self) -> &str {
        "window"
    }

    fn start<M: Model>(&self, lp: &Lp<'_, M>) -> WindowProcess {
        let gvt = Gvt::new(lp);
        WindowProcess { gvt, horizon: VirtualTime::ZERO, is_meeting: false, leash: Leash::default() }
    }
}

pub struct WindowProcess {
    gvt: Gvt,
    horizon: VirtualTime,
    is_meeting: bool,
    leash: Leash,
}

impl<M: Model> Process<M, GvtMessage> for WindowProcess {
    fn step(&mut self, lp: &mut Lp<'_, M>, links: &mut Links<M::Message, GvtMessage>) -> Result<Step, Error> {
        self.gvt.receive(lp, links)?;
        if !self.is_meeting {
            let budget = if self.leash.is_taut() { 0 } else { stride(lp) };
            let bags =
                lp.execute(self.horizon, budget, |to, _, event| self.gvt.send(links, to, Packet::Event(event)))?;
            self.leash.count(lp, bags);
            // The leash ends a very long window early, so that outputs keep flowing.
            if bags == budget && bags > 0 {
                return Ok(Step::Worked);
            }
            self.gvt.request();
            self.is_meeting = true;
        }
        let send_delay = lp.lookahead().send_delay();
        let Some(estimate) = self.gvt.advance(links, || lp.next_time(), send_delay) else { return Ok(Step::Idle) };
        (self.horizon, self.is_meeting) = (estimate.safe(), false);
        self.leash.release(estimate.gvt());
        lp.commit(estimate.gvt());
        Ok(if estimate.gvt() < lp.end() { Step::Worked } else { Step::Done })
    }
}
