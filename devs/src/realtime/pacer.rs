//! The loop of a real-time run: wait for the next event or an input, take a step, hand over its records.

use std::{sync::atomic::Ordering, time::Duration};

use crossbeam_channel::{Receiver, RecvTimeoutError, SendTimeoutError, Sender};
use warpdevs_kernel::Time;

use super::{Clock, Event, Lateness, RealTime, Report, Stimulus, Stop};
use crate::{StepError, Stepper};

/// The longest wait between two looks at the interrupt flag.
const PATIENCE: Duration = Duration::from_millis(50);

pub(super) struct Pacer<'a> {
    settings: RealTime<'a>,
    stepper: Stepper<'a>,
    clock: &'a mut dyn Clock,
    /// `None` once a lingering run has outlived them.
    inputs: Option<Receiver<Stimulus>>,
    outputs: Sender<Event>,
    /// The time of the last step.
    now: Time,
    taken: u64,
    lateness: Lateness,
}

enum Halt {
    Stop(Stop),
    Failure(StepError),
}

impl<'a> Pacer<'a> {
    pub(super) fn new(
        settings: RealTime<'a>,
        clock: &'a mut dyn Clock,
        inputs: Receiver<Stimulus>,
        outputs: Sender<Event>,
    ) -> Self {
        let mut stepper = Stepper::new(settings.network, settings.seed);
        if let Some(rounds) = settings.round_limit {
            stepper = stepper.round_limit(rounds);
        }
        let lateness = Lateness::new(settings.deadline);
        Self { settings, stepper, clock, inputs: Some(inputs), outputs, now: Time::ZERO, taken: 0, lateness }
    }

    pub(super) fn run(mut self) -> Result<Report, StepError> {
        // Time zero always runs, as it does in a replay up to any time.
        let mut outcome = self.step(Time::ZERO);
        let stop = loop {
            match outcome {
                Ok(()) => outcome = self.advance(),
                Err(Halt::Stop(stop)) => break stop,
                Err(Halt::Failure(error)) => return Err(error),
            }
        };
        Ok(Report {
            digest: self.stepper.digest(),
            stop,
            time: self.now,
            clock_time: self.clock.now(),
            inputs: self.taken,
            lateness: self.lateness,
            counters: self.stepper.counters(),
        })
    }

    /// Waits for a while, and takes the step that this brings, if any.
    fn advance(&mut self) -> Result<(), Halt> {
        let next = self.stepper.next_time().min(self.settings.until);
        if self.now == self.settings.until {
            return Err(Halt::Stop(Stop::Until));
        } else if self.inputs.is_none() && self.stepper.next_time() == Time::NEVER {
            return Err(Halt::Stop(Stop::Exhausted));
        }
        self.check_interrupt()?;

        let due = self.due(next);
        let wake = due.min(self.clock.now() + PATIENCE);
        match self.inputs.as_ref().map(|inputs| self.clock.receive(inputs, wake)) {
            Some(Ok(stimulus)) => return self.take(stimulus, next),
            Some(Err(RecvTimeoutError::Disconnected)) if self.settings.lingers => self.inputs = None,
            Some(Err(RecvTimeoutError::Disconnected)) => return Err(Halt::Stop(Stop::InputsClosed)),
            Some(Err(RecvTimeoutError::Timeout)) => {}
            None => self.clock.sleep(wake),
        }
        if self.clock.now() >= due { self.step(next) } else { Ok(()) }
    }

    /// Gives an input the time that the clock shows, or that of the model's `next` step if the run is behind.
    fn take(&mut self, stimulus: Stimulus, next: Time) -> Result<(), Halt> {
        let shown = Time::from_secs_f64(self.clock.now().as_secs_f64() * self.settings.scale);
        // A time that has had its step cannot be replayed with a second one.
        let time = shown.max(self.now + Time::from_nanos(1)).min(next);
        if time == Time::NEVER {
            return Err(Halt::Stop(Stop::Until));
        }
        if let Err(flaw) = self.stepper.inject(&stimulus.port, stimulus.value.clone()) {
            self.send(Event::Refused(flaw))?;
            return if shown >= next { self.step(next) } else { Ok(()) };
        }
        self.send(Event::Input { time, stimulus })?;
        self.taken += 1;
        // Inputs that come faster than the ticks of a slow run must not push it ahead of the clock.
        while self.clock.now() < self.due(time) && self.check_interrupt().is_ok() {
            let wake = self.due(time).min(self.clock.now() + PATIENCE);
            self.clock.sleep(wake);
        }
        self.step(time)
    }

    fn step(&mut self, time: Time) -> Result<(), Halt> {
        let (is_scheduled, mut records) = (time == self.stepper.next_time(), Vec::new());
        // The clock starts with its first reading.
        self.clock.now();
        let outcome = self.stepper.step(time, &mut records);
        self.now = time;
        let is_awaited = is_scheduled || !records.is_empty();
        let sent = records.into_iter().try_for_each(|record| self.send(Event::Record { time, record }));
        if is_awaited {
            self.lateness.add(self.clock.now().saturating_sub(self.due(time)));
        }
        outcome.map_err(Halt::Failure).and(sent)
    }

    fn send(&self, mut event: Event) -> Result<(), Halt> {
        loop {
            match self.outputs.send_timeout(event, PATIENCE) {
                Ok(()) => return Ok(()),
                Err(SendTimeoutError::Disconnected(_)) => return Err(Halt::Stop(Stop::OutputsClosed)),
                Err(SendTimeoutError::Timeout(unsent)) => event = unsent,
            }
            self.check_interrupt()?;
        }
    }

    /// What the clock shows at a simulated time.
    fn due(&self, time: Time) -> Duration {
        let due = Duration::try_from_secs_f64(time.as_secs_f64() / self.settings.scale).ok();
        due.filter(|_| time != Time::NEVER).unwrap_or(Duration::MAX)
    }

    fn check_interrupt(&self) -> Result<(), Halt> {
        let is_set = self.settings.interrupt.is_some_and(|flag| flag.load(Ordering::Relaxed));
        if is_set { Err(Halt::Stop(Stop::Interrupted)) } else { Ok(()) }
    }
}
