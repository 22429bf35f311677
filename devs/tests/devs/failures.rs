//! Failures, panics and warnings: the same in every way of running, and only if they commit.

use serde::{Deserialize, Serialize};
use warpdevs_devs::{Atomic, Bag, Context, Coupled, In, Network, Out, Outputs, Port, Time, Topic};

use crate::{
    atomics::{IN, OUT, Relay, Script, secs},
    runs::Run,
};

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
enum Vice {
    FailsAtStart,
    Fails,
    Warns,
    PanicsInTransition,
    PanicsInOutput,
    Overflows,
    SendsOnUnknownPort,
    SendsForCell,
    ReadsUnknownPort,
    ReadsWrongType,
}

/// Shows its vice when it gets an input.
#[derive(Clone, Serialize, Deserialize)]
struct Faulty(Vice, Time);

impl Atomic for Faulty {
    const PORTS: &[Port] = &[IN.port(), OUT.port()];

    fn initialize(&mut self, context: &mut Context) {
        if self.0 == Vice::FailsAtStart {
            context.fail("not today");
        }
    }

    fn time_advance(&self) -> Time {
        self.1
    }

    fn output(&self, outputs: &mut Outputs) {
        outputs.send(OUT, 1);
        assert!(self.0 != Vice::PanicsInOutput, "no output");
        if self.0 == Vice::SendsForCell {
            outputs.send_as(0, OUT, 1);
        }
        outputs.send(Out::new("nowhere"), 1);
    }

    fn internal(&mut self, _: &mut Context) {}

    fn external(&mut self, _: Time, bag: &Bag, context: &mut Context) {
        match self.0 {
            Vice::Fails | Vice::FailsAtStart => context.fail("no thanks"),
            Vice::Warns => context.warn("careful"),
            Vice::PanicsInTransition => panic!("no transition"),
            Vice::PanicsInOutput | Vice::SendsOnUnknownPort | Vice::SendsForCell => self.1 = Time::ZERO,
            Vice::Overflows => self.1 = Time::from_nanos(u64::MAX - 1),
            Vice::ReadsUnknownPort => context.observe(bag.get(In::<u64>::new("nowhere")).count()),
            Vice::ReadsWrongType => context.observe(bag.get(In::<f64>::new("in")).sum::<f64>()),
        }
    }
}

/// At 3 s, each faulty model gets an input after so many rounds. Meanwhile a chain goes on for longer.
fn chains(faulty: &[(Vice, usize)]) -> Network {
    let mut top = Coupled::new();
    let vices = faulty.iter().map(|&(vice, rounds)| (Some(vice), rounds));
    for (number, (vice, rounds)) in vices.chain([(None, 8)]).enumerate() {
        let mut chain = Coupled::new();
        let mut last = chain.add("script", Script::new(&[(1, &[]), (2, &[7]), (1, &[8])]));
        for relay in 0..rounds {
            let relay = chain.add(&format!("relay{relay}"), Relay::default());
            chain.connect(last.output(OUT), relay.input(IN));
            last = relay;
        }
        if let Some(vice) = vice {
            let faulty = chain.add("faulty", Faulty(vice, Time::NEVER));
            chain.connect(last.output(OUT), faulty.input(IN));
        }
        top.add(&format!("chain{number}"), chain);
    }
    let mut builder = Network::builder(top);
    builder.listen(Topic::Outputs).listen(Topic::Transitions);
    builder.build().unwrap()
}

/// The error and the last line before it, once they prove the same in every way.
fn failure(network: &Network) -> (String, Option<String>) {
    let sequential = Run::sequential(network);
    let expected = sequential.go();
    let (error, lines) = (expected.report.as_ref().unwrap_err().to_string(), expected.lines(network));
    for run in (0..4).flat_map(|seed| sequential.in_every_way(seed)) {
        let outcome = run.go();
        assert_eq!(outcome.report.as_ref().unwrap_err().to_string(), error, "{:?}", run.way);
        assert_eq!(outcome.lines(network), lines, "{:?}", run.way);
    }
    (error, lines.last().cloned())
}

#[test]
fn an_error_names_the_path_the_time_and_the_cause() {
    for (vice, cause) in [
        (Vice::Fails, "no thanks"),
        (Vice::PanicsInTransition, "no transition"),
        (Vice::PanicsInOutput, "no output"),
        (Vice::Overflows, "the time overflows"),
        (Vice::SendsOnUnknownPort, "the output port `nowhere` is not declared"),
        (Vice::SendsForCell, "only a tile"),
        (Vice::ReadsUnknownPort, "the input port `nowhere` is not declared"),
        (Vice::ReadsWrongType, "the input port `in` is read as f64"),
    ] {
        let (error, _) = failure(&chains(&[(vice, 2)]));
        assert!(error.starts_with("top.chain0.faulty at 3 s: ") && error.contains(cause), "{error}");
    }
    assert_eq!(failure(&chains(&[(Vice::FailsAtStart, 0)])), ("top.chain0.faulty at 0 s: not today".to_owned(), None));
}

#[test]
fn the_failure_of_the_earliest_round_and_then_the_least_place_is_reported() {
    let vices = [(Vice::Fails, 5), (Vice::PanicsInOutput, 3), (Vice::Fails, 3), (Vice::PanicsInTransition, 3)];
    let (error, last) = failure(&chains(&vices));
    assert_eq!(error, "top.chain2.faulty at 3 s: no thanks");
    assert_eq!(last.unwrap(), "3 s #3 top.chain4.relay2:out 7");
}

#[test]
fn a_zero_delay_loop_ends_at_the_round_limit() {
    let mut top = Coupled::new();
    top.add("script", Script::new(&[(4, &[1])]));
    top.add("ping", Relay::default());
    top.add("pong", Relay::default());
    for (from, to) in [("out@script", "in@ping"), ("out@ping", "in@pong"), ("out@pong", "in@ping")] {
        top.link(from, to);
    }
    let (error, _) = failure(&Network::new(top).unwrap());
    assert_eq!(error, "top.ping at 4 s: a zero-delay loop went past the limit of 200 rounds");
}

#[test]
fn warnings_come_in_the_order_of_rounds_and_places() {
    let network = chains(&[(Vice::Warns, 1), (Vice::Warns, 0), (Vice::Warns, 0)]);
    let first = [
        "3 s: top.chain1.faulty: careful",
        "3 s: top.chain2.faulty: careful",
        "3 s (round 1): top.chain0.faulty: careful",
    ];
    for run in Run::sequential(&network).in_every_way(0) {
        assert_eq!(run.go().warnings[..3], first, "{:?}", run.way);
    }
}

/// Panics unless it is fed every second. Time Warp often runs it ahead of its feeder.
#[derive(Clone, Serialize, Deserialize)]
struct Watchdog {
    meals_left: u32,
}

impl Atomic for Watchdog {
    const PORTS: &[Port] = &[IN.port()];

    fn time_advance(&self) -> Time {
        if self.meals_left > 0 { secs(2) } else { Time::NEVER }
    }

    fn output(&self, _: &mut Outputs) {}

    fn internal(&mut self, context: &mut Context) {
        context.warn("hungry");
        panic!("starved");
    }

    fn external(&mut self, _: Time, _: &Bag, _: &mut Context) {
        self.meals_left -= 1;
    }
}

#[test]
fn a_panic_on_a_speculative_path_leaves_no_trace() {
    let mut top = Coupled::new();
    top.add("feeder", Script::new(&[(1, &[1][..]); 20]));
    top.add("dog", Watchdog { meals_left: 20 });
    top.link("out@feeder", "in@dog");
    let network = Network::new(top).unwrap();
    let (sequential, mut rollbacks) = (Run::sequential(&network), 0);
    for run in (0..10).flat_map(|seed| sequential.in_every_way(seed)) {
        let outcome = run.go();
        assert_eq!(outcome.report().digest, sequential.go().report().digest, "{:?}", run.way);
        assert_eq!(outcome.warnings, [""; 0]);
        rollbacks += outcome.report().statistics.rollbacks;
    }
    assert!(rollbacks > 0);
}
