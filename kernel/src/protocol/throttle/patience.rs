//! Whether an LP that has nothing safe to run should wait or speculate.
//!
//! A saved bag costs more than a safe one, and may be undone. So where lookahead is good, a short wait is cheaper than
//! speculation. The LP keeps an account: each safe bag earns what speculating on it would have cost more, and waiting
//! spends that. With the account empty the LP speculates, and puts a little aside for another try at waiting.

use std::time::Duration;

/// What an LP does in a step.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::protocol) enum Activity {
    RunsSafely,
    Speculates,
    /// It could speculate, but waits for its next bag to become safe.
    Waits,
    /// It may not run anything, whatever its patience.
    IsHeld,
}

/// The least that a try at waiting may spend, in seconds, and the least number of bags that this must be worth.
const TRY: f64 = 300e-6;
const TRY_IN_BAGS: f64 = 4.0;
/// The account holds at most so many tries, which sees it through a moment in which another LP has lost its core. It
/// owes at most that many.
const MOST_CREDIT: f64 = 32.0;
const MOST_DEBT: f64 = 2.0;
/// The share of the time spent on speculation that is put aside for tries. It halves with each try that fails.
const MOST_PUT_ASIDE: f64 = 1.0 / 8.0;
const LEAST_PUT_ASIDE: f64 = 1.0 / 64.0;
/// Speculation is taken to cost at least this much more. Safe and saved bags can differ in kind, which hides it.
const LEAST_PREMIUM: f64 = 0.08;

pub(super) struct Patience {
    /// The seconds that the LP may still spend on waiting.
    credit: f64,
    is_patient: bool,
    put_aside: f64,
    safe: Cost,
    speculative: Cost,
    /// The bags that have been undone lately, out of those in `speculative`.
    undone: f64,
    /// What the last step did, when it began, and how many bags had run and been undone by then.
    last: Option<(Activity, Duration, [u64; 2])>,
}

impl Patience {
    /// An LP starts by speculating, to learn what that costs.
    pub(super) fn new() -> Self {
        let (safe, speculative) = Default::default();
        Self { credit: 0.0, is_patient: false, put_aside: MOST_PUT_ASIDE, safe, speculative, undone: 0.0, last: None }
    }

    pub(super) fn is_patient(&self) -> bool {
        self.is_patient
    }

    /// Settles the last step, and notes what the one that begins `now` does. So many `bags` have run and been undone.
    pub(super) fn note(&mut self, activity: Activity, now: Duration, bags: [u64; 2]) {
        let Some((last, began, before)) = self.last.replace((activity, now, bags)) else { return };
        let (seconds, run) = (now.saturating_sub(began).as_secs_f64(), (bags[0] - before[0]) as f64);
        // A straggler is often safe, but what it undoes is the cost of speculation all the same.
        self.undone += (bags[1] - before[1]) as f64;
        self.credit += match last {
            Activity::RunsSafely => {
                self.safe.add(seconds, run);
                seconds * self.premium()
            }
            Activity::Speculates => {
                self.speculative.add(seconds, run);
                self.undone *= KEPT;
                seconds * self.put_aside
            }
            Activity::Waits => -seconds,
            Activity::IsHeld => 0.0,
        };
        let one_try = TRY.max(TRY_IN_BAGS * self.safe.per_bag().min(self.speculative.per_bag()));
        if self.credit > MOST_CREDIT * one_try {
            self.put_aside = MOST_PUT_ASIDE;
        } else if self.is_patient && self.credit <= 0.0 {
            self.put_aside = LEAST_PUT_ASIDE.max(self.put_aside / 2.0);
        }
        self.credit = self.credit.clamp(-MOST_DEBT * one_try, MOST_CREDIT * one_try);
        self.is_patient = self.credit > if self.is_patient { 0.0 } else { one_try };
    }

    /// How much more a bag costs by speculation than when it is safe, as a share of the latter.
    fn premium(&self) -> f64 {
        let saving = (self.speculative.per_bag() / self.safe.per_bag() - 1.0).max(LEAST_PREMIUM);
        // A bag that is undone costs its run, and about as much again in the rollbacks that follow from it.
        let waste = 2.0 * self.undone / (self.speculative.bags - self.undone).max(1.0);
        // These figures may be out of date, so they never excuse more than half of the time.
        (saving + waste).min(1.0)
    }
}

/// The weight of the past in a running sum, at each step.
const KEPT: f64 = 255.0 / 256.0;

/// The time that a bag has taken lately.
#[derive(Default)]
struct Cost {
    seconds: f64,
    bags: f64,
}

impl Cost {
    fn add(&mut self, seconds: f64, bags: f64) {
        (self.seconds, self.bags) = (KEPT * self.seconds + seconds, KEPT * self.bags + bags);
    }

    /// It is above zero even before anything is measured.
    fn per_bag(&self) -> f64 {
        self.seconds.max(1e-9) / self.bags.max(1.0)
    }
}
