//! Setting up a real-time run.

use std::{sync::atomic::AtomicBool, time::Duration};

use crossbeam_channel::{Receiver, Sender};
use warpdevs_kernel::Time;

use super::{Clock, Event, Report, Stimulus, WallClock, pacer::Pacer};
use crate::{Network, StepError};

/// A run of a network that keeps pace with a clock, on the caller's thread.
#[must_use]
pub struct RealTime<'a> {
    pub(super) network: &'a Network,
    pub(super) seed: u64,
    pub(super) until: Time,
    pub(super) scale: f64,
    pub(super) deadline: Duration,
    pub(super) round_limit: Option<u32>,
    pub(super) lingers: bool,
    pub(super) interrupt: Option<&'a AtomicBool>,
}

impl<'a> RealTime<'a> {
    /// A run at the clock's own pace, with no stop time and a deadline of 10 ms.
    pub fn new(network: &'a Network) -> Self {
        Self {
            network,
            seed: 0,
            until: Time::NEVER,
            scale: 1.0,
            deadline: Duration::from_millis(10),
            round_limit: None,
            lingers: false,
            interrupt: None,
        }
    }

    /// The seed of the models' random streams.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Stops when the clock reaches this simulated time, after its events.
    pub fn until(self, until: Time) -> Self {
        Self { until, ..self }
    }

    /// How many simulated seconds pass in one second of the clock.
    ///
    /// # Panics
    /// Unless `scale` is finite and above zero.
    pub fn scale(self, scale: f64) -> Self {
        assert!(scale.is_finite() && scale > 0.0, "the scale of a real-time run is finite and above zero");
        Self { scale, ..self }
    }

    /// How late, by the clock, a step may be before it counts as a missed deadline.
    pub fn deadline(self, deadline: Duration) -> Self {
        Self { deadline, ..self }
    }

    /// Sets the limit of rounds at one time, like [`Stepper::round_limit`](crate::Stepper::round_limit).
    pub fn round_limit(self, rounds: u32) -> Self {
        Self { round_limit: Some(rounds), ..self }
    }

    /// Whether to go on when the inputs' channel closes, until the stop time or the last event. By default that ends
    /// the run.
    pub fn linger(self, lingers: bool) -> Self {
        Self { lingers, ..self }
    }

    /// Stops the run between two steps once `flag` is set, even while it waits on a channel.
    pub fn interrupt(self, flag: &'a AtomicBool) -> Self {
        Self { interrupt: Some(flag), ..self }
    }

    /// Runs by the [`WallClock`], and closes both channels at the end.
    pub fn run(self, inputs: Receiver<Stimulus>, outputs: Sender<Event>) -> Result<Report, StepError> {
        self.run_by(&mut WallClock::default(), inputs, outputs)
    }

    /// Like [`run`](Self::run), by another clock.
    pub fn run_by(
        self,
        clock: &mut dyn Clock,
        inputs: Receiver<Stimulus>,
        outputs: Sender<Event>,
    ) -> Result<Report, StepError> {
        Pacer::new(self, clock, inputs, outputs).run()
    }
}
