//! Random nested models with many ties, zero delays, doubled couplings, self-couplings and pass-through couplings.

use serde::{Deserialize, Serialize};
use warpdevs_devs::{
    Atomic, Bag, Context, Coupled, Flaw, In, Network, NetworkBuilder, Out, Outputs, Port, Random, Time, Topic,
};

pub(crate) const UNTIL: Time = Time::from_secs(8);
pub(crate) const INPUTS: [&str; 2] = ["a", "b"];
pub(crate) const OUTPUTS: [&str; 2] = ["x", "y"];
pub(crate) const A: In<u64> = In::new("a");
pub(crate) const B: In<u64> = In::new("b");
const X: Out<u64> = Out::new("x");
const Y: Out<u64> = Out::new("y");

/// Hashes all that it sees, in order, and lets the hash decide what it does next.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Mixer {
    hash: u64,
    advance: Time,
    /// Zero delays left at the time `now`, so that every time ends.
    haste: u8,
    now: Time,
}

impl Mixer {
    pub(crate) fn new(seed: u64) -> Self {
        let mut mixer = Self { hash: seed, advance: Time::NEVER, haste: 1, now: Time::ZERO };
        mixer.change(Time::ZERO, false, None, []);
        mixer
    }

    /// Its outputs, as the index of the port and the value.
    pub(crate) fn values(&self) -> impl Iterator<Item = (usize, u64)> {
        (0..self.hash % 3).map(|number| ((self.hash >> (8 + number) & 1) as usize, (self.hash >> 16) % 1000 + number))
    }

    pub(crate) fn change(
        &mut self,
        now: Time,
        imminent: bool,
        elapsed: Option<Time>,
        bag: impl IntoIterator<Item = (usize, u64)>,
    ) {
        let seen = bag.into_iter().flat_map(|(port, value)| [port as u64, value]);
        for word in [imminent.into(), elapsed.map_or(1, Time::nanos)].into_iter().chain(seen) {
            self.hash = (self.hash ^ word).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29);
        }
        if std::mem::replace(&mut self.now, now) != now {
            self.haste = 2;
        }
        self.advance = match (self.hash >> 32) % 8 {
            0..3 if self.haste > 0 => Time::ZERO,
            7 => Time::NEVER,
            draw => Time::from_secs(1 + draw % 3),
        };
        self.haste -= u8::from(self.advance == Time::ZERO);
    }
}

fn contents<'a>(bag: &Bag<'a>) -> impl Iterator<Item = (usize, u64)> + use<'a> {
    bag.iter().map(|input| input.on(A).map(|&value| (0, value)).or(input.on(B).map(|&value| (1, value))).unwrap())
}

impl Atomic for Mixer {
    // Not in alphabetical order, which is the order of a bag.
    const PORTS: &[Port] = &[B.port(), Y.port(), A.port(), X.port()];

    fn time_advance(&self) -> Time {
        self.advance
    }

    fn output(&self, outputs: &mut Outputs) {
        self.values().for_each(|(port, value)| outputs.send([X, Y][port], value));
    }

    fn internal(&mut self, context: &mut Context) {
        self.change(context.now(), true, None, []);
    }

    fn external(&mut self, elapsed: Time, bag: &Bag, context: &mut Context) {
        self.change(context.now(), false, Some(elapsed), contents(bag));
    }

    fn confluent(&mut self, bag: &Bag, context: &mut Context) {
        self.change(context.now(), true, None, contents(bag));
    }
}

/// A model in plain terms, where a port is `path:name`.
#[derive(Default)]
pub(crate) struct Description {
    /// Depth first, each with its seed.
    pub(crate) atomics: Vec<(String, u64)>,
    pub(crate) couplings: Vec<(String, String)>,
    pub(crate) events: Vec<(Time, &'static str, u64)>,
    pub(crate) pass_throughs: usize,
}

pub(crate) struct RandomModel {
    pub(crate) description: Description,
    pub(crate) network: Network,
}

impl RandomModel {
    /// With every port and transition recorded, or else only the outputs of `top` and of one inner model.
    pub(crate) fn new(seed: u64, record_all: bool) -> Self {
        let (description, mut builder) = describe(Random::new(seed, 0), true);
        if record_all {
            builder.listen(Topic::Outputs).listen(Topic::Inputs).listen(Topic::Transitions);
        }
        builder.watch(&["c0"], "x");
        Self { description, network: builder.build().unwrap() }
    }
}

pub(crate) fn describe(mut random: Random, with_events: bool) -> (Description, NetworkBuilder) {
    // Couplings drawn at random may form a loop with no atomic model in it. Those draws are skipped.
    let mut trial = random.clone();
    while let Err(error) = Network::new(coupled("top", 3, &mut trial, &mut Description::default())) {
        assert!(matches!(error.flaw, Flaw::CouplingLoop { .. }), "{error}");
        random = trial.clone();
    }
    let mut description = Description::default();
    let mut builder = Network::builder(coupled("top", 3, &mut random, &mut description));
    for value in 0..random.below(6) {
        let event = (Time::from_secs(random.below(6).into()), INPUTS[random.below(2) as usize], value.into());
        if with_events {
            builder.event(event.0, event.1, event.2);
        }
        description.events.push(event);
    }
    (description, builder)
}

fn coupled(path: &str, depth: u32, random: &mut Random, description: &mut Description) -> Coupled {
    let mut model = Coupled::new();
    for (input, output) in INPUTS.into_iter().zip(OUTPUTS) {
        model.input::<u64>(input);
        model.output::<u64>(output);
    }
    let components = random.below(4) + if path == "top" { 2 } else { 0 };
    for name in (0..components).map(|number| format!("c{number}")) {
        let path = format!("{path}.{name}");
        if depth > 0 && (path == "top.c0" || random.below(3) == 0) {
            model.add(&name, coupled(&path, depth - 1, random, description));
        } else {
            let seed = random.below(u32::MAX).into();
            model.add(&name, Mixer::new(seed));
            description.atomics.push((path, seed));
        }
    }
    for _ in 0..1 + 2 * components + random.below(3) {
        let mut end =
            |own: [&str; 2], of_component: [&str; 2]| match (random.below(components + 1), random.below(2) as usize) {
                (0, port) => (own[port].to_owned(), format!("{path}:{}", own[port])),
                (c, port) => {
                    (format!("{}@c{}", of_component[port], c - 1), format!("{path}.c{}:{}", c - 1, of_component[port]))
                }
            };
        let (from, to) = (end(INPUTS, OUTPUTS), end(OUTPUTS, INPUTS));
        model.link(&from.0, &to.0);
        description.pass_throughs += usize::from(!from.0.contains('@') && !to.0.contains('@'));
        description.couplings.push((from.1, to.1));
    }
    model
}
