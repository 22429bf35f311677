//! The bound on optimism.
//!
//! It counts bags beyond GVT, not virtual time, so it suits any time scale and also bounds zero-delay rounds.
//! The limit falls when much is undone, and rises when little is and the LP had to wait. A bag stays in the history
//! for a few GVT rounds, so on a slow network the limit may rise until it holds the work of that long.

mod patience;
mod round_trip;

use std::time::Duration;

pub(super) use self::patience::Activity;
use self::{patience::Patience, round_trip::RoundTrip};
use super::{History, Leash, Lp, Memory, stride};
use crate::{Model, Time, VirtualTime};

#[derive(Clone, Copy, Debug, Default)]
pub(super) enum Optimism {
    #[default]
    Tuned,
    /// Up to this far beyond GVT, however much is undone.
    Window(Time),
}

const LEAST: usize = 8;
const START: usize = 256;
/// A longer history leaves the cache, which pays only where it hides latency.
const CACHED: usize = 4096;
/// Heavy bags save large states, so they are bounded by their work, which bounds their memory too.
const CACHED_WORK: Duration = Duration::from_millis(2);
/// So little work cannot save much state, so a shortage of memory is no reason to go below it.
const HARMLESS_WORK: Duration = Duration::from_micros(50);
/// With a fixed window, only memory bounds the history.
const MOST_IN_WINDOW: usize = 1 << 20;
const MOST_WORK_IN_WINDOW: Duration = Duration::from_millis(100);
/// The shares of undone bags above which the limit falls, and below which it rises.
const WASTEFUL: f64 = 0.12;
const THRIFTY: f64 = 0.06;
/// The same shares while the limit is too low to hide the latency. Work that is undone then costs only idle time.
const WASTEFUL_WHILE_WAITING: f64 = 0.5;
const THRIFTY_WHILE_WAITING: f64 = 0.3;
/// For how many measured round trips a bag may stay in the history. It stays for up to four rounds of GVT, and an LP that
/// joins a round after the others measures about half of it.
const ROUNDS_IN_HISTORY: u32 = 8;

/// What an LP may run in one step.
pub(super) struct Allowance {
    pub(super) horizon: VirtualTime,
    pub(super) budget: usize,
    pub(super) activity: Activity,
}

pub(super) struct Throttle {
    optimism: Optimism,
    gvt_period: Option<usize>,
    limit: usize,
    was_held: bool,
    /// The turns since the last GVT.
    turns: usize,
    /// What is left of this GVT round's allowance for stragglers, once that is worked out.
    catching_up: Option<usize>,
    /// The history's counts when the limit was last tuned.
    run_before: u64,
    undone_before: u64,
    round_trip: RoundTrip,
    patience: Patience,
    may_wait: bool,
}

impl Throttle {
    pub(super) fn new(optimism: Optimism, gvt_period: Option<usize>) -> Self {
        Self {
            optimism,
            gvt_period,
            limit: START,
            was_held: false,
            turns: 0,
            catching_up: None,
            run_before: 0,
            undone_before: 0,
            round_trip: RoundTrip::default(),
            patience: Patience::new(),
            may_wait: matches!(optimism, Optimism::Tuned),
        }
    }

    /// Says whether the LP may wait for its bags to become safe, where that is cheaper. It never does in a fixed window.
    pub(super) fn may_wait(self, may_wait: bool) -> Self {
        Self { may_wait: self.may_wait && may_wait, ..self }
    }

    /// What the next step may run. The bags at GVT always run: that is the guarantee of progress. So do those before
    /// the `safe` time, which need no record, as far as the leash allows.
    pub(super) fn allowance<M: Model>(
        &mut self,
        lp: &mut Lp<'_, M>,
        history: &History<M>,
        leash: &Leash,
        gvt: VirtualTime,
        safe: VirtualTime,
    ) -> Allowance {
        let (next, at_gvt) = (history.next_time(lp), gvt.after(Time::ZERO));
        let certain = if leash.is_taut() { at_gvt } else { at_gvt.max(safe) };
        let (horizon, budget, activity) = if next < certain {
            (certain, stride(lp), if next < safe { Activity::RunsSafely } else { Activity::Speculates })
        } else if leash.is_taut() || lp.memory() == Memory::Exhausted || next >= lp.end() {
            (certain, 0, Activity::IsHeld)
        } else if self.may_wait && self.patience.is_patient() {
            (certain, 0, Activity::Waits)
        } else {
            let (horizon, budget) = self.speculation(lp, history, gvt, next);
            (horizon, budget, if budget > 0 && next < horizon { Activity::Speculates } else { Activity::IsHeld })
        };
        self.patience.note(activity, lp.clock(), [history.bags_run(), history.bags_undone()]);
        Allowance { horizon, budget, activity }
    }

    /// The horizon and the budget of a step that speculates, from the bag at `next` on.
    fn speculation<M: Model>(
        &mut self,
        lp: &Lp<'_, M>,
        history: &History<M>,
        gvt: VirtualTime,
        next: VirtualTime,
    ) -> (VirtualTime, usize) {
        let horizon = match self.optimism {
            Optimism::Tuned => VirtualTime::NEVER,
            Optimism::Window(window) => gvt.after(window),
        };
        self.limit = self.limit.min(self.ceiling(lp));
        let stride = stride(lp).min(self.limit.div_ceil(8));
        let room = self.limit.saturating_sub(history.uncommitted());
        if room > 0 {
            return (horizon, stride.min(room));
        }
        self.was_held = true;
        // A history that is full of the far future must not hold back the stragglers for which GVT waits.
        let latest = history.latest().min(horizon);
        if next >= latest {
            return (latest, 0);
        }
        let left = self.catching_up.get_or_insert_with(|| self.limit.saturating_sub(history.uncommitted_before(next)));
        let budget = stride.min(*left);
        *left -= budget;
        (latest, budget)
    }

    /// Counts the turns of a step. An LP that could take none waits for GVT, so it asks at once.
    pub(super) fn is_gvt_due<M: Model>(&mut self, lp: &Lp<'_, M>, turns: usize) -> bool {
        self.turns += turns;
        let is_due = turns == 0 || self.turns >= self.gvt_period.unwrap_or(self.limit.min(CACHED) / 4);
        if is_due {
            self.round_trip.start(lp.clock());
        }
        is_due
    }

    /// Adapts the limit. It is called with each new GVT.
    pub(super) fn tune<M: Model>(&mut self, lp: &Lp<'_, M>, history: &History<M>) {
        self.round_trip.stop(lp.clock());
        (self.turns, self.catching_up) = (0, None);
        let (run, undone) = (history.bags_run() - self.run_before, history.bags_undone() - self.undone_before);
        let is_waiting = self.was_held && self.limit < self.bags_in_flight(lp);
        if lp.memory() != Memory::Ample {
            self.limit = (self.limit / 2).max(lp.bags_in(HARMLESS_WORK).clamp(LEAST, START));
        } else if let Optimism::Window(_) = self.optimism {
            self.limit = self.ceiling(lp).min(2 * self.limit);
        } else if run >= if is_waiting { self.limit / 2 } else { 2 * self.limit } as u64 {
            let waste = undone as f64 / run as f64;
            self.limit = match is_waiting {
                true if waste < THRIFTY => self.bags_in_flight(lp).max(2 * self.limit),
                true if waste < THRIFTY_WHILE_WAITING => 2 * self.limit,
                true if waste <= WASTEFUL_WHILE_WAITING => self.limit,
                _ if waste > WASTEFUL => (self.limit - self.limit / 4).max(LEAST),
                _ if waste < THRIFTY && (self.was_held || undone == 0) => self.limit + self.limit / 4,
                _ => self.limit,
            };
            (self.run_before, self.undone_before, self.was_held) = (history.bags_run(), history.bags_undone(), false);
        }
    }

    fn ceiling<M: Model>(&self, lp: &Lp<'_, M>) -> usize {
        let ceiling = match self.optimism {
            Optimism::Tuned => lp.bags_in(CACHED_WORK).clamp(LEAST, CACHED),
            Optimism::Window(_) => lp.bags_in(MOST_WORK_IN_WINDOW).clamp(LEAST, MOST_IN_WINDOW),
        };
        ceiling.max(self.bags_in_flight(lp))
    }

    /// How many bags the history must hold so that the LP need not wait for the network.
    ///
    /// A round also waits for a few steps of the other LPs to end, which is no latency.
    fn bags_in_flight<M: Model>(&self, lp: &Lp<'_, M>) -> usize {
        let bags = lp.bags_in(self.round_trip.estimate()).saturating_sub(4 * stride(lp));
        bags.saturating_mul(ROUNDS_IN_HISTORY as usize)
    }
}
