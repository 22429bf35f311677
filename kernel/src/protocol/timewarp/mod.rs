//! Jefferson's Time Warp: run ahead, and undo what a straggler proves wrong.
//!
//! State saving, rollback, cancellation and fossil collection are in [`History`], and GVT is in [`Gvt`].
//! This is the policy that drives them.

mod options;
mod throttle;

use self::throttle::{Optimism, Throttle};
use super::{
    Cancellation, Gvt, GvtMessage, History, Links, Lp, Memory, OptionError, Process, Protocol, StateSaving, Step,
};
use crate::{Error, Model, Time, VirtualTime};

/// Optimistic execution, with a bound on optimism that tunes itself.
///
/// | Option | Values, the default first |
/// |---|---|
/// | `cancellation` | `aggressive`, `lazy` |
/// | `state-saving` | `undo`, `copy`, `periodic` |
/// | `save-interval` | `auto`, or a number of bags; implies `periodic` |
/// | `window` | `auto`, `none`, or seconds beyond GVT |
/// | `gvt-period` | `auto`, or a number of bags |
#[derive(Clone, Copy, Debug, Default)]
pub struct TimeWarp {
    cancellation: Cancellation,
    saving: StateSaving,
    optimism: Optimism,
    gvt_period: Option<usize>,
}

impl Protocol for TimeWarp {
    type Control = GvtMessage;
    type Process<M: Model> = TimeWarpProcess<M>;

    fn name(&self) -> &str {
        "timewarp"
    }

    fn start<M: Model>(&self, lp: &Lp<'_, M>) -> TimeWarpProcess<M> {
        TimeWarpProcess {
            history: History::new(lp, self.saving, self.cancellation),
            gvt: Gvt::new(lp),
            throttle: Throttle::new(self.optimism, self.gvt_period),
            global: VirtualTime::ZERO,
        }
    }

    fn set(&mut self, key: &str, value: &str) -> Result<(), OptionError> {
        options::set(self, key, value)
    }
}

pub struct TimeWarpProcess<M: Model> {
    history: History<M>,
    gvt: Gvt,
    throttle: Throttle,
    global: VirtualTime,
}

impl<M: Model> Process<M, GvtMessage> for TimeWarpProcess<M> {
    fn step(&mut self, lp: &mut Lp<'_, M>, links: &mut Links<M::Message, GvtMessage>) -> Result<Step, Error> {
        let Self { history, gvt, throttle, global } = self;
        gvt.receive(lp, links)?;
        if *global >= lp.end() {
            // Only an interrupt, which moves the end, leaves anything to undo.
            history.undo_from(lp, lp.end(), |to, _, packet| gvt.send(links, to, packet))?;
            return Ok(Step::Done);
        }

        let (horizon, budget) = throttle.allowance(lp, history, *global);
        let turns = history.speculate(lp, horizon, budget, |to, _, packet| gvt.send(links, to, packet))?;
        if throttle.is_gvt_due(turns) {
            gvt.request();
        }
        let Some(estimate) = gvt.advance(links, || history.next_time(lp), Time::ZERO) else {
            return Ok(Step::worked_if(turns > 0));
        };
        *global = estimate.gvt();
        history.collect_fossils(lp, *global);
        history.trust_before(estimate.safe());
        if lp.memory() == Memory::Exhausted {
            history.undo_from(lp, global.after(Time::ZERO), |to, _, packet| gvt.send(links, to, packet))?;
        }
        throttle.tune(lp, history);
        Ok(Step::Worked)
    }
}
