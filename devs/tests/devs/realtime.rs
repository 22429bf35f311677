//! Real-time runs, by a clock that the test controls.

use std::{
    collections::VecDeque,
    sync::atomic::{AtomicBool, Ordering},
    thread,
    time::Duration,
};

use crossbeam_channel::{never, unbounded};
use warpdevs_devs::{
    Coupled, Flaw, Network, Random, Time, Topic, Value,
    realtime::{Clock, Event, RealTime, Receiver, RecvTimeoutError, Report, Stimulus, Stop, bounded},
};

use crate::{
    atomics::{Relay, Script, secs},
    random_model::{INPUTS, UNTIL, describe},
    runs::{Run, line},
};

/// Jumps to the end of each wait, and plays the outside world by a script.
#[derive(Default)]
struct Scripted {
    now: Duration,
    /// What arrives when. `None` closes the inputs.
    arrivals: VecDeque<(Duration, Option<Stimulus>)>,
    /// From when the process stands still, and for how long.
    stalls: VecDeque<(Duration, Duration)>,
}

impl Scripted {
    fn with(arrivals: impl IntoIterator<Item = (Duration, Option<Stimulus>)>) -> Self {
        Self { arrivals: arrivals.into_iter().collect(), ..Self::default() }
    }
}

impl Clock for Scripted {
    fn now(&mut self) -> Duration {
        self.now
    }

    fn sleep(&mut self, deadline: Duration) {
        self.now = self.now.max(deadline);
        if let Some(&(start, length)) = self.stalls.front().filter(|stall| stall.0 <= self.now) {
            self.now = self.now.max(start + length);
            self.stalls.pop_front();
        }
    }

    fn receive(&mut self, _: &Receiver<Stimulus>, deadline: Duration) -> Result<Stimulus, RecvTimeoutError> {
        let arrival = self.arrivals.front().map(|arrival| arrival.0).filter(|&time| time <= deadline.max(self.now));
        self.sleep(arrival.unwrap_or(deadline));
        arrival.ok_or(RecvTimeoutError::Timeout)?;
        self.arrivals.pop_front().unwrap().1.ok_or(RecvTimeoutError::Disconnected)
    }
}

fn millis(millis: u64) -> Duration {
    Duration::from_millis(millis)
}

fn input(port: &str, value: u64) -> Option<Stimulus> {
    Some(Stimulus::new(port, Value::new(value)))
}

/// Gives out 0 each second, `ticks` times, and echoes its input.
fn ticker(ticks: usize) -> Network {
    let mut top = Coupled::new();
    top.input::<u64>("in");
    top.output::<u64>("out");
    top.add("script", Script::new(&vec![(1, &[0][..]); ticks]));
    top.add("echo", Relay::default());
    for (from, to) in [("in", "in@echo"), ("out@echo", "out"), ("out@script", "out")] {
        top.link(from, to);
    }
    Network::new(top).unwrap()
}

fn play(run: RealTime, clock: &mut Scripted) -> (Report, Vec<Event>) {
    let (outputs, events) = unbounded();
    (run.run_by(clock, never(), outputs).unwrap(), events.iter().collect())
}

fn lines(network: &Network, events: &[Event]) -> Vec<String> {
    let line = |event: &Event| match event {
        Event::Record { time, record, .. } => Some(line(network, *time, record)),
        _ => None,
    };
    events.iter().filter_map(line).collect()
}

#[test]
fn the_scale_sets_the_pace_and_the_times_of_inputs() {
    let network = ticker(2);
    for (scale, arrival, length) in [(1.0, 1500, 3000), (4.0, 375, 750), (0.5, 3000, 6000)] {
        let mut clock = Scripted::with([(millis(arrival), input("in", 7))]);
        let (report, events) = play(RealTime::new(&network).scale(scale).until(secs(3)), &mut clock);
        assert_eq!(lines(&network, &events), ["1 s #0 top:out 0", "1.5 s #1 top:out 7", "2 s #0 top:out 0"]);
        assert_eq!((report.stop, report.time, report.clock_time), (Stop::Until, secs(3), millis(length)));
        assert_eq!((report.lateness.steps(), report.lateness.worst()), (3, Duration::ZERO));
    }
}

#[test]
fn late_steps_are_taken_and_counted_and_the_run_catches_up() {
    let network = ticker(200);
    let stalls = [(millis(10_000), millis(5)), (millis(50_000), millis(2500))].into();
    let (report, events) = play(RealTime::new(&network).until(secs(200)), &mut Scripted { stalls, ..<_>::default() });
    let lateness = report.lateness;
    assert_eq!((events.len(), lateness.steps(), report.clock_time), (200, 200, millis(200_000)));
    assert_eq!((lateness.missed_deadlines(), lateness.worst()), (3, millis(2500)));
    assert_eq!([0.5, 0.99].map(|share| lateness.quantile(share).as_millis()), [0, 500]);
}

#[test]
fn the_recorded_inputs_replay_to_the_same_records_and_digest() {
    let (mut replayed, mut on_a_step) = (0, 0);
    for seed in 0..100 {
        let builder = || {
            let mut builder = describe(Random::new(seed, 0), true).1;
            builder.listen(Topic::Inputs).listen(Topic::Transitions);
            builder
        };
        let Ok(network) = builder().build() else { continue };
        let (mut random, mut time) = (Random::new(seed, 1), Duration::ZERO);
        let mut clock = Scripted::with((0..12).map(|value| {
            time += millis(250) * random.below(3);
            (time, input(INPUTS[random.below(2) as usize], value))
        }));
        clock.stalls.push_back((millis(700), millis(seed * 10)));
        let (report, events) = play(RealTime::new(&network).seed(seed).scale(2.0).until(UNTIL), &mut clock);

        let mut replay = builder();
        for event in &events {
            if let Event::Input { time, stimulus, .. } = event {
                replay.event(*time, &stimulus.port, *stimulus.value.get::<u64>().unwrap());
                replayed += 1;
                on_a_step += usize::from(time.nanos() % secs(1).nanos() == 0);
            }
        }
        let replay = replay.build().unwrap();
        let outcome = Run { seed, until: report.time, ..Run::sequential(&replay) }.go();
        assert_eq!(lines(&network, &events), outcome.lines(&replay), "model {seed}");
        assert_eq!(report.digest, outcome.report().digest, "model {seed}");
    }
    assert!(replayed > 300 && on_a_step > 50);
}

#[test]
fn an_input_for_no_port_or_of_another_type_is_refused_and_the_run_goes_on() {
    let (network, text) = (ticker(0), Some(Stimulus::new("in", Value::new(1.5))));
    let mut clock = Scripted::with([input("on", 1), text, input("in", 3), None].map(|each| (millis(500), each)));
    let (report, events) = play(RealTime::new(&network), &mut clock);
    assert!(matches!(events[..2], [Event::Refused(Flaw::UnknownPort { .. }), Event::Refused(Flaw::WrongType { .. })]));
    assert_eq!(lines(&network, &events), ["0.5 s #1 top:out 3"]);
    assert_eq!((report.stop, report.inputs), (Stop::InputsClosed, 1));
}

#[test]
fn a_flood_does_not_hold_up_the_models_own_events() {
    for port in ["in", "unknown"] {
        let network = ticker(3);
        let mut clock = Scripted::with((0..1000).map(|_| (millis(500), input(port, 9))));
        clock.stalls.push_back((millis(500), millis(3000)));
        let (report, _) = play(RealTime::new(&network).until(secs(3)), &mut clock);
        assert_eq!((report.stop, clock.arrivals.len()), (Stop::Until, 997));
    }
}

#[test]
fn closed_inputs_end_the_run_unless_it_lingers() {
    let network = ticker(3);
    let stop = |lingers| {
        let (report, _) = play(RealTime::new(&network).linger(lingers), &mut Scripted::with([(millis(1500), None)]));
        (report.stop, report.time)
    };
    assert_eq!([stop(false), stop(true)], [(Stop::InputsClosed, secs(1)), (Stop::Exhausted, secs(3))]);
}

#[test]
fn a_reader_that_goes_away_ends_the_run() {
    let (outputs, _) = bounded(1);
    let report = RealTime::new(&ticker(3)).run_by(&mut Scripted::default(), never(), outputs).unwrap();
    assert_eq!((report.stop, report.time), (Stop::OutputsClosed, secs(1)));
}

#[test]
fn a_reader_that_stalls_holds_back_the_run_and_its_inputs_until_it_is_interrupted() {
    let (network, flag) = (ticker(0), AtomicBool::new(false));
    let ((stimuli, inputs), (outputs, events)) = (bounded(4), bounded(4));
    let report = thread::scope(|scope| {
        let run = scope.spawn(|| RealTime::new(&network).interrupt(&flag).run(inputs, outputs));
        // Two inputs and their echoes fill the outputs, the run holds the third, and four fill the inputs.
        (0..7).for_each(|value| stimuli.send(input("in", value).unwrap()).unwrap());
        assert!(stimuli.is_full() && events.is_full());
        flag.store(true, Ordering::Relaxed);
        run.join().unwrap().unwrap()
    });
    assert_eq!((report.stop, report.inputs), (Stop::Interrupted, 2));
}

#[test]
fn a_models_failure_ends_the_run_with_its_error() {
    let mut top = Coupled::new();
    top.input::<u64>("in");
    top.add("echo", Relay::default());
    top.link("in", "in@echo");
    top.link("out@echo", "in@echo");
    let (network, (outputs, _events)) = (Network::new(top).unwrap(), unbounded());
    let mut clock = Scripted::with([(millis(250), input("in", 1))]);
    let error = RealTime::new(&network).round_limit(9).run_by(&mut clock, never(), outputs).unwrap_err();
    assert_eq!(error.to_string(), "top.echo at 0.25 s: a zero-delay loop went past the limit of 9 rounds");
}

#[test]
fn a_run_until_zero_takes_the_step_of_time_zero() {
    let (report, _) = play(RealTime::new(&ticker(1)).until(Time::ZERO), &mut Scripted::default());
    assert_eq!((report.stop, report.clock_time), (Stop::Until, Duration::ZERO));
}
