//! How far a run has got: a bar on a terminal, and elsewhere a line now and then.

use std::{
    io::{self, IsTerminal},
    time::{Duration, Instant},
};

use indicatif::{HumanDuration, ProgressBar, ProgressFinish, ProgressStyle};
use warpdevs_kernel::Time;

use crate::{
    process::{self, resources},
    units,
};

/// A run that is over sooner shows no bar at all.
const REFRESH: Duration = Duration::from_millis(100);
/// Unless the user sets their period, the lines of a long job start this close together, and thin out to the longest.
const FIRST_PERIOD: Duration = Duration::from_secs(10);
const LONGEST_PERIOD: Duration = Duration::from_secs(600);

/// Shows the progress of one run on standard error. A bar clears its line when it is dropped.
pub(crate) struct Progress {
    from: Time,
    until: Time,
    started: Instant,
    /// How long after the start it is next shown.
    due: Duration,
    style: Style,
    /// The events that have run so far, undone ones included.
    pub(super) processed_events: u64,
}

enum Style {
    Bar(Option<ProgressBar>),
    Lines { period: Option<Duration> },
}

impl Progress {
    /// Prepares for a run between these times. A `period` asks for lines even on a terminal.
    pub(crate) fn new(from: Time, until: Time, period: Option<Duration>) -> Self {
        let (style, due) = match period {
            None if io::stderr().is_terminal() => (Style::Bar(None), REFRESH),
            _ => (Style::Lines { period }, period.unwrap_or(FIRST_PERIOD)),
        };
        Self { from, until, started: Instant::now(), due, style, processed_events: 0 }
    }

    /// Hears that the run has committed so many `events` before `time`.
    pub(super) fn show(&mut self, time: Time, events: u64) {
        let elapsed = self.started.elapsed();
        if elapsed < self.due || time == Time::NEVER {
            return;
        }
        let time = time.min(self.until);
        let rate = units::abridged(events as f64 / elapsed.as_secs_f64());
        let efficiency =
            100.0 * if events < self.processed_events { events as f64 / self.processed_events as f64 } else { 1.0 };
        let status =
            format!("at {}, {rate} events a second, efficiency {efficiency:.0}%", units::elapsed(time.as_secs_f64()));
        let (done, whole) = ((time - self.from).nanos(), (self.until - self.from).nanos());
        let period = match &mut self.style {
            Style::Bar(bar) => {
                let bar = bar.get_or_insert_with(|| new_bar(whole, self.until != Time::NEVER));
                bar.set_position(done);
                bar.set_message(status);
                REFRESH
            }
            Style::Lines { period } => {
                let memory = resources::resident().map(units::bytes);
                let outlook =
                    (self.until != Time::NEVER && done > 0).then(|| outlook(done as f64 / whole as f64, elapsed));
                let parts: Vec<String> = [Some(status), memory, outlook].into_iter().flatten().collect();
                process::say(format_args!("progress: {}", parts.join(", ")));
                period.unwrap_or(elapsed.min(LONGEST_PERIOD))
            }
        };
        self.due = elapsed.saturating_add(period);
    }
}

fn new_bar(length: u64, has_end: bool) -> ProgressBar {
    let template = if has_end { "{bar:30} {percent:>3}%, {eta} left, {wide_msg}" } else { "{spinner} {wide_msg}" };
    let style = ProgressStyle::with_template(template).expect("the templates are well formed");
    ProgressBar::new(length).with_style(style).with_finish(ProgressFinish::AndClear)
}

/// The `share` of the run that is done, and how long the rest will take at the same pace.
fn outlook(share: f64, elapsed: Duration) -> String {
    const A_CENTURY: f64 = 3.2e9;
    let left = Duration::from_secs_f64((elapsed.as_secs_f64() * (1.0 / share - 1.0)).min(A_CENTURY));
    format!("{:.0}% done, {} left", 100.0 * share, HumanDuration(left))
}
