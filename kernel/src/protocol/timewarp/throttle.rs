//! The bound on optimism.
//!
//! It counts bags beyond GVT, not virtual time, so it suits any time scale and also bounds zero-delay rounds.
//! The limit falls when much is undone, and rises when little is and the LP had to wait.

use std::time::Duration;

use super::{History, Lp, Memory};
use crate::{Model, Time, VirtualTime, protocol::stride};

#[derive(Clone, Copy, Debug, Default)]
pub(super) enum Optimism {
    #[default]
    Tuned,
    /// Up to this far beyond GVT, however much is undone.
    Window(Time),
}

const LEAST: usize = 8;
const START: usize = 256;
/// A longer history leaves the cache.
const MOST: usize = 4096;
/// Heavy bags save large states, so they are bounded by their work, which bounds their memory too.
const MOST_WORK: Duration = Duration::from_millis(2);
/// So little work cannot save much state, so a shortage of memory is no reason to go below it.
const HARMLESS_WORK: Duration = Duration::from_micros(50);
/// With a fixed window, only memory bounds the history.
const MOST_IN_WINDOW: usize = 1 << 20;
const MOST_WORK_IN_WINDOW: Duration = Duration::from_millis(100);
/// The shares of undone bags above which the limit falls, and below which it rises.
const WASTEFUL: f64 = 0.12;
const THRIFTY: f64 = 0.06;

pub(super) struct Throttle {
    optimism: Optimism,
    gvt_period: Option<usize>,
    limit: usize,
    was_held: bool,
    /// Turns since the last GVT.
    turns: usize,
    /// What is left of this GVT round's allowance for stragglers, once that is worked out.
    catching_up: Option<usize>,
    /// The history's counts when the limit was last tuned.
    run_before: u64,
    undone_before: u64,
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
        }
    }

    /// The horizon and the budget of the next step.
    pub(super) fn allowance<M: Model>(
        &mut self,
        lp: &mut Lp<'_, M>,
        history: &History<M>,
        gvt: VirtualTime,
    ) -> (VirtualTime, usize) {
        // The bags at GVT always run: that is the guarantee of progress.
        let certain = gvt.after(Time::ZERO);
        let horizon = match self.optimism {
            _ if lp.memory() == Memory::Exhausted => certain,
            Optimism::Tuned => VirtualTime::NEVER,
            Optimism::Window(window) => gvt.after(window).max(certain),
        };
        self.limit = self.limit.min(self.ceiling(lp));
        let stride = stride(lp).min(self.limit.div_ceil(8));
        let room = self.limit.saturating_sub(history.uncommitted());
        if room > 0 {
            return (horizon, stride.min(room));
        }
        self.was_held = true;
        let next = history.next_time(lp);
        if next < certain {
            return (certain, stride);
        }
        // A history that is full of the far future must not hold back the stragglers for which GVT waits.
        let latest = history.latest().min(horizon);
        if next >= latest {
            return (certain, 0);
        }
        let left = self.catching_up.get_or_insert_with(|| self.limit.saturating_sub(history.uncommitted_before(next)));
        let budget = stride.min(*left);
        *left -= budget;
        (latest, budget)
    }

    /// Counts the turns of a step. An LP that could take none waits for GVT, so it asks at once.
    pub(super) fn is_gvt_due(&mut self, turns: usize) -> bool {
        self.turns += turns;
        turns == 0 || self.turns >= self.gvt_period.unwrap_or(self.limit.min(MOST) / 4)
    }

    /// Called with each new GVT.
    pub(super) fn tune<M: Model>(&mut self, lp: &Lp<'_, M>, history: &History<M>) {
        (self.turns, self.catching_up) = (0, None);
        let (run, undone) = (history.bags_run() - self.run_before, history.bags_undone() - self.undone_before);
        if lp.memory() != Memory::Ample {
            self.limit = (self.limit / 2).max(lp.bags_in(HARMLESS_WORK).clamp(LEAST, START));
        } else if let Optimism::Window(_) = self.optimism {
            self.limit = self.ceiling(lp).min(2 * self.limit);
        } else if run >= 2 * self.limit as u64 {
            let waste = undone as f64 / run as f64;
            if waste > WASTEFUL {
                self.limit = (self.limit - self.limit / 4).max(LEAST);
            } else if waste < THRIFTY && (self.was_held || undone == 0) {
                self.limit += self.limit / 4;
            }
            (self.run_before, self.undone_before, self.was_held) = (history.bags_run(), history.bags_undone(), false);
        }
    }

    fn ceiling<M: Model>(&self, lp: &Lp<'_, M>) -> usize {
        match self.optimism {
            Optimism::Tuned => lp.bags_in(MOST_WORK).clamp(LEAST, MOST),
            Optimism::Window(_) => lp.bags_in(MOST_WORK_IN_WINDOW).clamp(LEAST, MOST_IN_WINDOW),
        }
    }
}
