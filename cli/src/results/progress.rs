//! The progress bar.

use std::{
    io::{self, IsTerminal},
    time::{Duration, Instant},
};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use warpdevs_kernel::Time;

use crate::units;

/// A run that is over sooner shows no bar at all.
const REFRESH: Duration = Duration::from_millis(100);

/// Clears its line when it is dropped.
pub(crate) struct Progress {
    from: Time,
    until: Time,
    started: Instant,
    shown: Instant,
    bar: Option<ProgressBar>,
}

impl Progress {
    /// For a run between these times, if standard error is a terminal.
    pub(crate) fn on_terminal(from: Time, until: Time) -> Option<Self> {
        let started = Instant::now();
        io::stderr().is_terminal().then_some(Self { from, until, started, shown: started, bar: None })
    }

    pub(super) fn show(&mut self, time: Time, events: u64) {
        if self.shown.elapsed() < REFRESH || time == Time::NEVER {
            return;
        }
        self.shown = Instant::now();
        let bar = self.bar.get_or_insert_with(|| {
            let template = match self.until {
                Time::NEVER => "{spinner} {wide_msg}",
                _ => "{bar:30} {percent:>3}%, {eta} left, {wide_msg}",
            };
            let style = ProgressStyle::with_template(template).expect("the templates are well formed");
            ProgressBar::new((self.until - self.from).nanos()).with_style(style).with_finish(ProgressFinish::AndClear)
        });
        let rate = units::abridged(events as f64 / self.started.elapsed().as_secs_f64());
        bar.set_position((time - self.from).nanos());
        bar.set_message(format!("at {}, {rate} events a second", units::elapsed(time.as_secs_f64())));
    }
}
