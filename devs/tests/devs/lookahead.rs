//! What atomic models declare about their inputs: it is checked, it changes no result, and the protocols gain from it.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};
use warpdevs_devs::{
    Atomic, Bag, Component, Context, Coupled, Entry, Meter, Network, NetworkBuilder, Outputs, Port, Random, Time, Topic,
};
use warpdevs_kernel::{Checkpoint, LpId, Partition};

use crate::{
    atomics::{IN, OUT, Script, secs},
    random_model::Mixer,
    runs::{Run, Simulator, Under, WAYS},
};

/// What an input does to the values that are already on a [`Conveyor`].
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
enum Upset {
    Nothing,
    ChangesFirst,
    DelaysFirst,
    DropsSecond,
}

/// Passes each value on after `delay` and up to `jitter` more ticks. Values that are due together leave a round apart.
#[derive(Clone, Serialize, Deserialize)]
struct Conveyor {
    delay: Time,
    jitter: u32,
    upset: Upset,
    now: Time,
    values: VecDeque<(Time, u64)>,
}

impl Conveyor {
    fn new(delay: Time, jitter: u32, upset: Upset) -> Self {
        Self { delay, jitter, upset, now: Time::ZERO, values: VecDeque::new() }
    }
}

impl Atomic for Conveyor {
    const PORTS: &[Port] = &[IN.port(), OUT.port()];

    fn time_advance(&self) -> Time {
        self.values.front().map_or(Time::NEVER, |&(due, _)| due - self.now)
    }

    fn output(&self, outputs: &mut Outputs) {
        outputs.send(OUT, self.values[0].1);
    }

    fn internal(&mut self, context: &mut Context) {
        self.now = context.now();
        self.values.pop_front();
    }

    fn external(&mut self, _: Time, bag: &Bag, context: &mut Context) {
        self.now = context.now();
        match (self.upset, self.values.front_mut()) {
            (Upset::ChangesFirst, Some(first)) => first.1 += 1,
            (Upset::DelaysFirst, Some(first)) => first.0 = first.0 + secs(1),
            (Upset::DropsSecond, _) => drop(self.values.remove(1)),
            _ => {}
        }
        for &value in bag.get(IN) {
            let due = self.now + self.delay + Time::from_nanos(context.random().below(self.jitter + 1).into());
            self.values.push_back((self.values.back().map_or(due, |last| last.0.max(due)), value));
        }
    }
}

/// A script that sends one value at 1 s, at 2 s and at 3 s, to the model under test.
fn fed(conveyor: Component) -> Network {
    let mut top = Coupled::new();
    top.add("script", Script::new(&[(1, &[1]), (1, &[2]), (1, &[3])]));
    top.add("conveyor", conveyor);
    top.add("sink", Conveyor::new(secs(1), 0, Upset::Nothing));
    top.link("out@script", "in@conveyor");
    top.link("out@conveyor", "in@sink");
    Network::new(top).unwrap()
}

/// The error of a sequential run, once it proves the same in every way that `is_checked` selects.
fn error(network: &Network, is_checked: impl Fn(Simulator) -> bool) -> String {
    let sequential = Run::sequential(network);
    let error = sequential.go().report.unwrap_err().to_string();
    for run in (0..3).flat_map(|seed| sequential.in_every_way(seed)).filter(|run| is_checked(run.way.0)) {
        assert_eq!(run.go().report.unwrap_err().to_string(), error, "{:?}", run.way);
    }
    error
}

#[test]
fn a_false_reaction_time_is_reported_in_every_way() {
    let conveyor = |upset| Component::from(Conveyor::new(secs(5), 0, upset));
    assert_eq!(
        error(&fed(conveyor(Upset::Nothing).reaction(secs(100))), |_| true),
        "top.conveyor at 1 s: broke its reaction time of 100 s: an input made it imminent at 6 s",
    );
    // To put an output off is no breach of a reaction time.
    assert!(Run::sequential(&fed(conveyor(Upset::DelaysFirst).reaction(secs(5)))).go().report.is_ok());
}

#[test]
fn a_false_lookahead_is_reported_under_every_protocol() {
    let network = |upset| fed(Component::from(Conveyor::new(secs(5), 0, upset)).lookahead(secs(5)));
    assert_eq!(
        error(&network(Upset::DelaysFirst), |_| true),
        "top.conveyor at 2 s: broke its lookahead of 5 s: an input moved its next transition from 6 s to 7 s",
    );
    // Only the flat simulator makes forecasts, and so only it sees more than the time of the next transition.
    let is_flat = |simulator| matches!(simulator, Simulator::Flat);
    let changed = "top.conveyor at 6 s: broke its lookahead of 5 s: an input has changed what it gives out at";
    assert_eq!(error(&network(Upset::ChangesFirst), is_flat), format!("{changed} 6 s"));
}

#[test]
fn an_output_that_was_sent_ahead_and_is_then_dropped_is_reported() {
    let mut top = Coupled::new();
    top.add("script", Script::new(&[(1, &[1, 2]), (9, &[3])]));
    top.add("conveyor", Component::from(Conveyor::new(secs(10), 0, Upset::DropsSecond)).lookahead(secs(10)));
    top.link("out@script", "in@conveyor");
    assert_eq!(
        error(&Network::new(top).unwrap(), |simulator| matches!(simulator, Simulator::Flat)),
        "top.conveyor at 11 s: broke its lookahead of 10 s: an input has changed what it gives out at 11 s",
    );
}

/// A ring of conveyors with a few cross couplings and busy mixers. `declare` says what each conveyor promises.
fn describe_ring(seed: u64, size: u32, declare: impl Fn(Component, Time) -> Component) -> NetworkBuilder {
    let (mut top, mut random) = (Coupled::new(), Random::new(seed, 0));
    for number in 0..size {
        // Half of the rings have many ties, and the others hardly any.
        let delay = Time::from_millis(250 * u64::from(1 + random.below(4)));
        let conveyor = Conveyor::new(delay, if seed.is_multiple_of(2) { 0 } else { 1 << 29 }, Upset::Nothing);
        top.add(&format!("c{number}"), declare(conveyor.into(), delay));
        if number % 5 == 0 {
            top.add(&format!("m{number}"), Mixer::new(random.below(u32::MAX).into()));
        }
    }
    for number in 0..size {
        top.link(&format!("out@c{number}"), &format!("in@c{}", (number + 1) % size));
        if number % 5 == 0 {
            top.link(&format!("x@m{number}"), &format!("in@c{number}"));
            top.link(&format!("out@c{}", (number + random.below(3)) % size), &format!("a@m{number}"));
        }
    }
    let mut builder = Network::builder(top);
    if seed.is_multiple_of(3) {
        builder.listen(Topic::Inputs).listen(Topic::Transitions);
    }
    builder.watch(&["c0"], "out");
    builder
}

fn ring(seed: u64, size: u32, declare: impl Fn(Component, Time) -> Component) -> Network {
    describe_ring(seed, size, declare).build().unwrap()
}

const DECLARATIONS: [fn(Component, Time) -> Component; 3] =
    [|plain, _| plain, Component::reaction, Component::lookahead];

#[test]
fn declarations_change_no_result_on_any_partition() {
    let mut undone = [0; 3];
    for seed in 0..4 {
        let plain = ring(seed, 60, DECLARATIONS[0]);
        let expected = Run { until: secs(12), ..Run::sequential(&plain) }.go();
        for (declare, undone) in DECLARATIONS.into_iter().zip(&mut undone) {
            let network = ring(seed, 60, declare);
            let sequential = Run { until: secs(12), ..Run::sequential(&network) };
            // Ranges leave each LP an interior, which runs many times in one call. A random partition leaves none.
            let ranges = Partition::blocks(2 + seed as u32 % 2, network.atomics().len() as u32);
            let protocols = [
                Under::Sequential,
                Under::TimeWarp,
                Under::PeriodicSaving,
                Under::LazyCancellation,
                Under::Unified,
                Under::Conservative,
                Under::Window,
            ];
            for (run, protocol) in sequential.in_every_way(seed).zip(protocols) {
                let run = Run { way: (Simulator::Flat, protocol), ..run };
                for run in [Run { partition: ranges.clone(), ..run.clone() }, run] {
                    let outcome = run.go();
                    assert_eq!(outcome.report().digest, expected.report().digest, "ring {seed}, {:?}", run.way);
                    assert_eq!(outcome.lines(&network), expected.lines(&plain), "ring {seed}, {:?}", run.way);
                    assert_eq!(outcome.counter("output_messages_local"), expected.counter("output_messages_local"));
                    *undone += outcome.report().statistics.undone_events;
                }
            }
        }
    }
    assert!(undone.iter().all(|&events| events > 100), "{undone:?}");
}

#[test]
fn outputs_that_were_sent_ahead_are_sent_again_after_a_checkpoint() {
    let (folder, network) = (tempfile::tempdir().unwrap(), ring(3, 20, Component::lookahead));
    let (path, whole) = (folder.path().join("ring"), Run { until: secs(10), ..Run::sequential(&network) });
    let expected = whole.go();
    for run in whole.in_every_way(1).take(5) {
        let mut lines =
            Run { until: Time::from_millis(5100), save_to: Some(&path), ..run.clone() }.go().lines(&network);
        let checkpoint = Checkpoint::read(&path).unwrap();
        let rest = Run { resume: Some(&checkpoint), ..run.clone() }.go();
        lines.extend(rest.lines(&network));
        assert_eq!(
            (rest.report().digest, lines),
            (expected.report().digest, expected.lines(&network)),
            "{:?}",
            run.way
        );
    }
}

#[test]
fn a_lookahead_gives_a_window_its_width_and_unconnected_lps_need_no_promises() {
    let rounds = DECLARATIONS.map(|declare| {
        let network = ring(1, 100, declare);
        // Each cut goes through a coupling from one conveyor to the next, and spares those of the mixers.
        let owners = (0..120).map(|atomic| LpId::new(u32::from((5..65).contains(&atomic)))).collect();
        let partition = Partition::from_owners(2, owners);
        let run =
            Run { way: (Simulator::Flat, Under::Window), partition, until: secs(40), ..Run::sequential(&network) };
        run.go().report().lps[0].gvt_rounds
    });
    assert!(rounds[2] <= 40 * 6 && rounds[2] < rounds[1] && 4 * rounds[1] < rounds[0], "{rounds:?}");

    let mut top = Coupled::new();
    for number in 0..4 {
        top.add(&format!("script{number}"), Script::new(&[(1, &[1][..]); 50]));
    }
    let network = Network::new(top).unwrap();
    let run = Run { way: WAYS[3], partition: network.default_partition(4), ..Run::sequential(&network) };
    assert_eq!(run.go().report().statistics.null_messages, 0);
}

#[test]
fn packed_loads_give_the_metrics_of_single_ones() {
    let mut packed = 0;
    for (seed, declare) in [(1, DECLARATIONS[1]), (1, DECLARATIONS[2]), (2, DECLARATIONS[2])] {
        let mut metrics = |topic, protocol| {
            let mut builder = describe_ring(seed, 60, declare);
            builder.listen(topic);
            let network = builder.build().unwrap();
            let (way, partition) = ((Simulator::Flat, protocol), network.default_partition(2));
            let records = Run { way, partition, until: secs(12), ..Run::sequential(&network) }.go().records;
            packed += records.iter().filter(|output| matches!(output.value.entry(), Entry::LoadSpan(_))).count();
            let mut meter = Meter::new(2);
            records.chunk_by(|a, b| a.time.time() == b.time.time()).for_each(|batch| meter.record(batch));
            meter.finish()
        };
        let expected = metrics(Topic::Load, Under::Conservative);
        assert_eq!(metrics(Topic::Metrics, Under::Conservative), expected);
        assert_eq!(metrics(Topic::Metrics, Under::TimeWarp), expected);
    }
    assert!(packed > 100, "{packed}");
}
