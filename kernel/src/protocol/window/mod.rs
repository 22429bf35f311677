//! Synchronous windows: agree on a safe horizon, run to it, and agree again.

mod meeting;

use self::meeting::{Control, Meeting};
use super::{Leash, Links, Lp, Process, Protocol, Step, stride};
use crate::{Error, Model, VirtualTime};

/// All LPs run up to the earliest time at which any of them could affect another, and then meet.
///
/// With no lookahead a window is one round: Parallel DEVS's risk-free execution.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Window;

impl Protocol for Window {
    type Control = Control;
    type Process<M: Model> = WindowProcess;

    fn name(&self) -> &str {
        "window"
    }

    fn start<M: Model>(&self, lp: &Lp<'_, M>) -> WindowProcess {
        WindowProcess { meeting: Meeting::new(lp), horizon: VirtualTime::ZERO, leash: Leash::default() }
    }
}

pub struct WindowProcess {
    meeting: Meeting,
    horizon: VirtualTime,
    leash: Leash,
}

impl<M: Model> Process<M, Control> for WindowProcess {
    fn step(&mut self, lp: &mut Lp<'_, M>, links: &mut Links<M::Message, Control>) -> Result<Step, Error> {
        self.meeting.receive(lp, links)?;
        if self.meeting.is_adjourned() {
            let budget = if self.leash.is_taut() { 0 } else { stride(lp) };
            let bags = lp.execute(self.horizon, budget, |to, _, event| self.meeting.send(links, to, event))?;
            self.leash.count(lp, bags);
            // The leash ends a very long window early, so that outputs keep flowing.
            if bags == budget && bags > 0 {
                return Ok(Step::Worked);
            }
            self.meeting.join(lp, links);
        }
        let Some(agreement) = self.meeting.advance(lp.id(), links) else { return Ok(Step::Idle) };
        self.horizon = agreement.horizon;
        self.leash.release(agreement.gvt);
        lp.commit(agreement.gvt);
        Ok(if agreement.is_over { Step::Done } else { Step::Worked })
    }
}
