//! What a real-time run keeps pace with.

use std::{
    thread,
    time::{Duration, Instant},
};

use crossbeam_channel::{Receiver, RecvTimeoutError, Select};

use super::Stimulus;

/// The time outside the model. All waiting goes through it, so a test can supply a clock that never really waits.
pub trait Clock {
    /// The time since the run began. It never goes back.
    fn now(&mut self) -> Duration;

    /// Waits until `deadline`.
    fn sleep(&mut self, deadline: Duration);

    /// Waits for an input, until `deadline` at most. One that is there already is taken even after the deadline.
    fn receive(&mut self, inputs: &Receiver<Stimulus>, deadline: Duration) -> Result<Stimulus, RecvTimeoutError>;
}

/// The machine's monotonic clock. It starts when it is first read, so building the model makes no step late.
#[derive(Clone, Debug, Default)]
pub struct WallClock {
    start: Option<Instant>,
}

impl Clock for WallClock {
    fn now(&mut self) -> Duration {
        self.start.get_or_insert_with(Instant::now).elapsed()
    }

    fn sleep(&mut self, deadline: Duration) {
        thread::sleep(deadline.saturating_sub(self.now()));
    }

    fn receive(&mut self, inputs: &Receiver<Stimulus>, deadline: Duration) -> Result<Stimulus, RecvTimeoutError> {
        // `recv_timeout` yields the processor before it looks at the time. On a busy machine each yield costs a whole
        // time slice, and a run that is behind never catches up. A selection parks at once, or not at all.
        let mut selection = Select::new();
        selection.recv(inputs);
        let selected = selection.select_timeout(deadline.saturating_sub(self.now()));
        Ok(selected.map_err(|_| RecvTimeoutError::Timeout)?.recv(inputs)?)
    }
}
