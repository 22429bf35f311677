//! What a model receives, and in which order.

use serde::{Deserialize, Serialize};
use warpdevs_devs::{Atomic, Bag, Context, Coupled, In, Network, Out, Outputs, Port, Time, Topic};

use crate::{
    atomics::{OUT, Script, secs},
    runs::Run,
};

const ZEBRA: In<u64> = In::new("zebra");
const APPLE: In<u64> = In::new("apple");
const TEXT: In<String> = In::new("text");
const TABLE: In<[u64; 8]> = In::new("table");

/// Tells what it is given.
#[derive(Clone, Serialize, Deserialize)]
struct Witness;

impl Atomic for Witness {
    const PORTS: &[Port] = &[ZEBRA.port(), APPLE.port(), TEXT.port(), TABLE.port()];

    fn time_advance(&self) -> Time {
        Time::NEVER
    }

    fn output(&self, _: &mut Outputs) {}

    fn internal(&mut self, _: &mut Context) {}

    fn external(&mut self, elapsed: Time, bag: &Bag, context: &mut Context) {
        let numbers: Vec<_> = bag.iter().filter_map(|input| input.on(APPLE).or(input.on(ZEBRA))).collect();
        let (texts, sum) = (bag.get(TEXT).collect::<Vec<_>>(), bag.get(TABLE).flatten().sum::<u64>());
        context.observe(format!("{} after {elapsed}: {numbers:?} {texts:?} {sum}", bag.len()));
    }
}

/// Gives out a text and a large table once, after a random time.
#[derive(Clone, Serialize, Deserialize)]
struct Author(Time);

impl Author {
    const TEXT: Out<String> = Out::new("text");
    const TABLE: Out<[u64; 8]> = Out::new("table");
}

impl Atomic for Author {
    const PORTS: &[Port] = &[Self::TEXT.port(), Self::TABLE.port()];

    fn initialize(&mut self, context: &mut Context) {
        self.0 = secs(context.random().below(1_000_000).into());
    }

    fn time_advance(&self) -> Time {
        self.0
    }

    fn output(&self, outputs: &mut Outputs) {
        outputs.send(Self::TEXT, "hello".to_owned());
        outputs.send(Self::TABLE, [5; 8]);
    }

    fn internal(&mut self, _: &mut Context) {
        self.0 = Time::NEVER;
    }
}

fn authors(names: &[&str]) -> Network {
    let mut top = Coupled::new();
    let witness = top.add("witness", Witness);
    for name in names {
        let author = top.add(name, Author(Time::NEVER));
        top.connect(author.output(Author::TEXT), witness.input(TEXT));
        top.connect(author.output(Author::TABLE), witness.input(TABLE));
    }
    let mut builder = Network::builder(top);
    builder.listen(Topic::Observations);
    builder.build().unwrap()
}

#[test]
fn a_bag_is_ordered_by_port_then_events_then_the_senders_place() {
    let mut inner = Coupled::new();
    let (deep, out) = (inner.add("deep", Script::new(&[(2, &[20, 21])])), inner.output("out"));
    inner.connect(deep.output(OUT), out);

    let mut top = Coupled::new();
    let first = top.add("first", Script::new(&[(2, &[10])]));
    let inner = top.add("inner", inner);
    let witness = top.add("witness", Witness);
    let last = top.add("last", Script::new(&[(2, &[30]), (3, &[31])]));
    let input = top.input("in");
    for source in [last.output(OUT), inner.output(OUT), first.output(OUT), first.output(OUT), input] {
        top.connect(source, witness.input(ZEBRA));
    }
    top.connect(last.output(OUT), witness.input(APPLE));
    let mut builder = Network::builder(top);
    builder.event(secs(2), "in", 2_u64).event(secs(2), "in", 1_u64).listen(Topic::Observations);
    let network = builder.build().unwrap();

    let expected = [
        "2 s #0 top.witness saw 8 after 2 s: [30, 2, 1, 10, 10, 20, 21, 30] [] 0",
        "5 s #0 top.witness saw 2 after 3 s: [31, 31] [] 0",
    ];
    for run in Run::sequential(&network).in_every_way(1) {
        assert_eq!(run.go().lines(&network), expected, "{:?}", run.way);
    }
}

#[test]
fn values_of_different_types_and_sizes_cross_between_lps() {
    let network = authors(&["a", "b", "c"]);
    let (expected, mut remote) = (Run::sequential(&network).go().lines(&network), 0);
    assert!(expected.len() == 3 && expected.iter().all(|line| line.ends_with(r#"[] ["hello"] 40"#)));
    for run in (0..10).flat_map(|seed| Run::sequential(&network).in_every_way(seed).collect::<Vec<_>>()) {
        let outcome = run.go();
        assert_eq!(outcome.lines(&network), expected, "{:?}", run.way);
        remote += outcome.report().statistics.remote_messages;
    }
    assert!(remote > 0);
}

#[test]
fn a_random_stream_follows_from_the_seed_and_the_path_alone() {
    let times = |names, seed| -> Vec<_> {
        Run { seed, ..Run::sequential(&authors(names)) }.go().records.iter().map(|record| record.time).collect()
    };
    let (alone, in_company) = (times(&["b"], 1), times(&["a", "b"], 1));
    assert!(in_company.len() == 2 && in_company.contains(&alone[0]));
    assert_ne!(alone, times(&["b"], 2));
}
