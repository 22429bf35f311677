//! Jefferson's Time Warp: run ahead, and undo what a straggler proves wrong.
//!
//! State saving, rollback, cancellation and fossil collection are in [`History`], and GVT is in [`Gvt`].
//! This is the policy that drives them.

mod options;

use super::{
    Cancellation, Gvt, GvtMessage, History, Leash, Links, Lp, Memory, OptionError, Process, Protocol, StateSaving,
    Step,
    throttle::{Activity, Allowance, Optimism, Throttle},
};
use crate::{Error, Model, Time, VirtualTime};

/// Optimistic execution, with a bound on optimism that tunes itself.
///
/// | Option | Values, the default first |
/// |---|---|
/// | `cancellation` | `aggressive`, `lazy` |
/// | `state-saving` | `undo`, `copy`, `periodic` |
/// | `save-interval` | `auto`, or a number of bags; implies `periodic` |
/// | `window` | `auto`, `none`, or a time beyond GVT |
/// | `gvt-period` | `auto`, or a number of bags |
/// | `trust` | `lookahead`, to save nothing that GVT and the least delays prove safe; `gvt`, to ignore the delays |
#[derive(Clone, Copy, Debug, Default)]
pub struct TimeWarp {
    cancellation: Cancellation,
    saving: StateSaving,
    optimism: Optimism,
    gvt_period: Option<usize>,
    ignores_lookahead: bool,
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
            throttle: Throttle::new(self.optimism, self.gvt_period).may_wait(!self.ignores_lookahead),
            leash: Leash::default(),
            lookahead: if self.ignores_lookahead { Time::ZERO } else { lp.output_lookahead() },
            global: VirtualTime::ZERO,
            safe: VirtualTime::ZERO,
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
    leash: Leash,
    /// The least delay of this LP's events to others, as far as it is to be relied on.
    lookahead: Time,
    global: VirtualTime,
    /// No packet that has yet to arrive is earlier, so the bags before this time need no saving.
    safe: VirtualTime,
}

impl<M: Model> Process<M, GvtMessage> for TimeWarpProcess<M> {
    fn step(&mut self, lp: &mut Lp<'_, M>, links: &mut Links<M::Message, GvtMessage>) -> Result<Step, Error> {
        let Self { history, gvt, throttle, leash, lookahead, global, safe } = self;
        gvt.receive(lp, links)?;
        if *global >= lp.end() {
            // Only an interrupt, which moves the end, leaves anything to undo.
            history.undo_from(lp, lp.end(), |to, _, packet| gvt.send(links, to, packet))?;
            return Ok(Step::Done);
        }

        let Allowance { horizon, budget, activity } = throttle.allowance(lp, history, leash, *global, *safe);
        let turns = history.speculate(lp, horizon, budget, |to, _, packet| gvt.send(links, to, packet))?;

        // An LP for which all is safe needs GVT only to release its outputs, and to end.
        let needs_gvt = *safe < lp.end() || turns == 0;
        if activity == Activity::RunsSafely && leash.count(lp, turns) || needs_gvt && throttle.is_gvt_due(lp, turns) {
            gvt.request();
        }
        let Some(estimate) = gvt.advance(links, || history.next_time(lp), *lookahead) else {
            return Ok(Step::worked_if(turns > 0));
        };
        (*global, *safe) = (estimate.gvt(), estimate.safe().max(*safe));
        leash.release(*global);
        history.trust_before(*safe);
        // This LP may be further than GVT, and what it has run before the safe time stands as well.
        let committed = history.next_time(lp).min(*safe).max(*global);
        history.collect_fossils(lp, committed);
        if lp.memory() == Memory::Exhausted {
            history.undo_from(lp, global.after(Time::ZERO).max(*safe), |to, _, packet| gvt.send(links, to, packet))?;
        }
        throttle.tune(lp, history);
        Ok(Step::Worked)
    }
}
