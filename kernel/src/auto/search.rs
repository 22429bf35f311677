//! The search for the fastest number of workers: a hill climb over 1, 2, 4 and so on.
//!
//! A try compares the rate of work just before a change with that just after. What a try loses is measured too, and the
//! next waits for many times as long, which bounds the share of the run that goes into trying.

use std::time::Duration;

use super::{Pilot, Reading};

/// A rate is measured over at least this long, and at least two advances of the committed time.
const WINDOW: Duration = Duration::from_millis(10);
/// More workers must be faster by this factor.
const WORTHWHILE: f64 = 1.05;
/// A new leg starts with cold caches. So a try that is no worse than this gets up to that many windows.
const PROMISING: f64 = 0.6;
const MOST_WINDOWS: u32 = 3;
/// The wait for the next try, in multiples of what the last one lost. It doubles with each try that fails.
const LEAST_WAIT: f64 = 8.0;
const MOST_WAIT: f64 = 64.0;

pub(super) struct Search {
    most_lps: u32,
    /// Where the present window began, and how many readings it has had since.
    window: Option<(Reading, u32)>,
    /// When the last change was asked for, until the new leg has made progress, and how long the last one took.
    changing_since: Option<Duration>,
    change_cost: Duration,
    trial: Option<Trial>,
    /// Whether the next try is of more workers.
    climbs: bool,
    last_verdict: Verdict,
}

/// A try under way.
struct Trial {
    /// The number of LPs before it, and their rate.
    from: u32,
    baseline: f64,
    began: Duration,
    windows: u32,
}

/// What came of the last try.
struct Verdict {
    at: Duration,
    /// What another try is expected to lose, and how many times as long to wait for it.
    loss: Duration,
    wait: f64,
    /// The rate of the slower side. If the faster falls to that, the verdict is out of date.
    losing_rate: f64,
}

impl Search {
    pub(super) fn new(most_lps: u32) -> Self {
        let last_verdict = Verdict { at: Duration::ZERO, loss: Duration::ZERO, wait: 0.0, losing_rate: 0.0 };
        let (window, changing_since, change_cost, trial) = Default::default();
        Self { most_lps, window, changing_since, change_cost, trial, climbs: true, last_verdict }
    }

    /// The rate of work in the window that this reading completes, if it does.
    fn rate(&mut self, now: Reading) -> Option<f64> {
        let (start, readings) = self.window.get_or_insert((now, 0));
        *readings += 1;
        if now.wall - start.wall < WINDOW || *readings < 3 || now.work <= start.work {
            return None;
        }
        let rate = (now.work - start.work) as f64 / (now.wall - start.wall).as_secs_f64();
        self.window = Some((now, 1));
        Some(rate)
    }

    /// The next number of LPs in the present direction, if there is one.
    fn neighbour(&self, lps: u32) -> Option<u32> {
        let next = if self.climbs { self.most_lps.min(2 * lps) } else { lps.next_power_of_two() / 2 };
        Some(next).filter(|&next| next != lps && next > 0)
    }

    /// Starts a try if one is due, and returns its number of LPs.
    fn try_another(&mut self, lps: u32, rate: f64, now: Duration) -> Option<u32> {
        let Verdict { at, loss, wait, losing_rate } = self.last_verdict;
        let wait = if rate < losing_rate { wait.min(LEAST_WAIT) } else { wait };
        if now < at + loss.mul_f64(wait) {
            return None;
        }
        self.climbs ^= self.neighbour(lps).is_none();
        let other = self.neighbour(lps)?;
        self.trial = Some(Trial { from: lps, baseline: rate, began: now, windows: 0 });
        Some(other)
    }

    /// Judges a try by one more window. If it has failed, returns the number of LPs to go back to.
    fn judge(&mut self, mut trial: Trial, lps: u32, rate: f64, now: Duration) -> Option<u32> {
        let gain = rate / trial.baseline;
        let has_won = gain > if self.climbs { WORTHWHILE } else { 1.0 / WORTHWHILE };
        trial.windows += 1;
        if !has_won && gain > PROMISING && trial.windows < MOST_WINDOWS {
            self.trial = Some(trial);
            return None;
        }
        let measuring = (now - trial.began).saturating_sub(self.change_cost);
        let loss = 2 * self.change_cost + measuring.mul_f64(1.0 - gain.min(1.0 / gain));
        let wait = match has_won {
            true if self.neighbour(lps).is_some() => 0.0,
            true if self.climbs => MOST_WAIT,
            true => LEAST_WAIT,
            false => (2.0 * self.last_verdict.wait).clamp(LEAST_WAIT, MOST_WAIT),
        };
        self.last_verdict = Verdict { at: now, loss, wait, losing_rate: rate.min(trial.baseline) };
        self.climbs ^= !has_won;
        (!has_won).then_some(trial.from)
    }
}

impl Pilot for Search {
    fn steer(&mut self, lps: u32, now: Reading) -> Option<u32> {
        if let Some(since) = self.changing_since.take() {
            self.change_cost = now.wall - since;
        }
        let rate = self.rate(now)?;
        let next = match self.trial.take() {
            Some(trial) => self.judge(trial, lps, rate, now.wall)?,
            None => self.try_another(lps, rate, now.wall)?,
        };
        (self.window, self.changing_since) = (None, Some(now.wall));
        Some(next)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The work of ten made-up seconds, and the last number of LPs. `speed` gives the work of a millisecond from the
    /// number of LPs and the second, and a change takes 5 ms.
    fn fly(most_lps: u32, speed: impl Fn(u32, u64) -> u64) -> (u64, u32) {
        let (mut search, mut lps, mut millis, mut work) = (Search::new(most_lps), 1, 0, 0);
        while millis < 10_000 {
            (millis, work) = (millis + 1, work + speed(lps, millis / 1000));
            if let Some(next) = search.steer(lps, Reading { wall: Duration::from_millis(millis), work }) {
                assert!(next != lps && (1..=most_lps).contains(&next));
                (lps, millis) = (next, millis + 5);
            }
        }
        (work, lps)
    }

    #[test]
    fn a_model_that_loses_from_workers_pays_little_for_the_tries() {
        let (work, _) = fly(8, |lps, _| if lps == 1 { 100 } else { 5 });
        assert!(work > 960_000, "{work}");
    }

    #[test]
    fn it_climbs_to_the_best_number_and_no_further() {
        assert_eq!(fly(6, |lps, _| 100 * u64::from(lps)).1, 6);
        let (work, _) = fly(64, |lps, _| if lps <= 4 { 100 * u64::from(lps) } else { 200 });
        assert!(work > 3_750_000, "{work}");
        assert_eq!(fly(1, |_, _| 100), (1_000_000, 1));
    }

    #[test]
    fn it_follows_a_model_that_changes() {
        let speed = |is_wide: bool, lps| {
            if lps == 1 {
                100
            } else if is_wide {
                200
            } else {
                20
            }
        };
        assert!(fly(2, |lps, second| speed(second < 5, lps)).0 > 1_400_000);
        assert!(fly(2, |lps, second| speed(second >= 5, lps)).0 > 1_300_000);
    }
}
