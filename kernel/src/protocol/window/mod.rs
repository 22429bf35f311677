//! Synchronous windows: agree on a safe horizon, run to it, and agree again.
//!
//! As in Lubachevsky's bounded lag, the horizon comes from each pending event's distance to the nearest channel, so
//! events deep inside an LP do not shorten a window.

mod barrier;

use self::barrier::{Barrier, Control};
use super::{Leash, Links, Lp, Process, Protocol, Step, channel_clocks::BrokenPromise, stride};
use crate::{Error, Model, VirtualTime};

/// All LPs run up to the earliest time at which any of them could affect another, and then wait at a barrier.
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
        WindowProcess { barrier: Barrier::new(lp), horizon: VirtualTime::ZERO, leash: Leash::default() }
    }
}

pub struct WindowProcess {
    barrier: Barrier,
    horizon: VirtualTime,
    leash: Leash,
}

impl<M: Model> Process<M, Control> for WindowProcess {
    fn step(&mut self, lp: &mut Lp<'_, M>, links: &mut Links<M::Message, Control>) -> Result<Step, Error> {
        self.barrier.receive(lp, links)?;
        if self.barrier.is_passed() {
            self.run_window(lp, links)?;
            // The leash ends a very long window early, so that outputs keep flowing.
            if lp.next_time() < self.horizon.min(lp.end()) && !self.leash.is_taut() {
                return Ok(Step::Worked);
            }
            self.barrier.enter(lp, links);
        }
        let Some(agreement) = self.barrier.advance(lp, links) else { return Ok(Step::Idle) };
        self.horizon = agreement.horizon;
        self.leash.release(agreement.gvt);
        lp.commit(agreement.gvt);
        Ok(if agreement.is_over { Step::Done } else { Step::Worked })
    }
}

impl WindowProcess {
    /// Runs one step's share of the window.
    fn run_window<M: Model>(
        &mut self,
        lp: &mut Lp<'_, M>,
        links: &mut Links<M::Message, Control>,
    ) -> Result<(), Error> {
        let (budget, mut broken) = (if self.leash.is_taut() { 0 } else { stride(lp) }, None);
        let bags = lp.execute(self.horizon, budget, |to, sent_at, event| {
            if event.time() < self.horizon {
                broken.get_or_insert(BrokenPromise { sent_at, event: event.id(), promise: self.horizon });
            } else {
                self.barrier.send(links, to, event);
            }
        })?;
        self.leash.count(lp, bags);
        broken.map_or(Ok(()), |broken| Err(broken.into_error(lp)))
    }
}
