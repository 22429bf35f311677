//! The models and the runs that the tests share.

use serde::{Deserialize, Serialize};
use warpdevs_kernel::{
    Bag, Context, Error, Link, Lookahead, Model, Object, ObjectId, Output, Report, Restriction, Simulation, Time,
    protocol::{Conservative, Protocol, TimeWarp, Unified, Window},
    transport::Simulated,
};

type Start = fn(&mut Context<Script>);
type Act = fn(&mut u64, Bag<u64>, &mut Context<Script>);
/// The links of an object among so many.
type Links = fn(ObjectId, u32) -> Vec<Link>;

/// A model of counters, whose behaviour is two functions.
#[derive(Clone)]
pub(crate) struct Script {
    pub(crate) objects: u32,
    pub(crate) lookahead: Lookahead,
    pub(crate) needs_time_order: bool,
    links: Option<Links>,
    restriction: fn(ObjectId) -> Option<Restriction>,
    start: Start,
    act: Act,
}

impl Script {
    pub(crate) fn new(objects: u32, start: Start, act: Act) -> Self {
        Self {
            objects,
            lookahead: Lookahead::NONE,
            needs_time_order: true,
            links: None,
            restriction: |_| None,
            start,
            act,
        }
    }

    pub(crate) fn with_lookahead(self, lookahead: Lookahead) -> Self {
        Self { lookahead, ..self }
    }

    pub(crate) fn with_links(self, links: Links) -> Self {
        Self { links: Some(links), ..self }
    }

    pub(crate) fn with_restriction(self, restriction: fn(ObjectId) -> Option<Restriction>) -> Self {
        Self { restriction, ..self }
    }

    /// Every object starts an event that hops at random, about once a second, and gives an output now and then.
    pub(crate) fn hopping(objects: u32, lookahead: Time) -> Self {
        Self::new(objects, hop, hop_on).with_lookahead(Lookahead::new(lookahead))
    }
}

pub(crate) fn hop(context: &mut Context<Script>) {
    let model = context.model();
    let target = ObjectId::new(context.random().below(model.objects));
    let delay = model.lookahead.send_delay() + Time::from_secs_f64(context.random().exponential());
    let message = context.random().below(1000).into();
    context.send(target, delay, message);
}

pub(crate) fn hop_on(count: &mut u64, bag: Bag<u64>, context: &mut Context<Script>) {
    for message in bag.iter() {
        *count = count.wrapping_mul(31).wrapping_add(*message);
        if message % 10 == 0 {
            context.output(*count);
        }
        hop(context);
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Counter(u64);

impl Model for Script {
    type Object = Counter;
    type Message = u64;
    type Output = u64;

    fn objects(&self) -> u32 {
        self.objects
    }

    fn build(&self, _id: ObjectId) -> Counter {
        Counter(0)
    }

    fn lookahead(&self, _id: ObjectId) -> Lookahead {
        self.lookahead
    }

    fn links(&self, id: ObjectId) -> Option<impl IntoIterator<Item = Link>> {
        self.links.map(|links| links(id, self.objects))
    }

    fn restriction(&self, id: ObjectId) -> Option<Restriction> {
        (self.restriction)(id)
    }

    fn needs_time_order(&self) -> bool {
        self.needs_time_order
    }
}

impl Object<Script> for Counter {
    fn initialize(&mut self, context: &mut Context<Script>) {
        (context.model().start)(context);
    }

    fn execute(&mut self, bag: Bag<u64>, context: &mut Context<Script>) {
        (context.model().act)(&mut self.0, bag, context);
    }

    fn finalize(&mut self, context: &mut Context<Script>) {
        if context.id().get() == 0 {
            context.output(self.0);
        }
    }
}

pub(crate) type Outcome = (Result<Report, Error>, Vec<Output<u64>>);

pub(crate) fn run<P: Protocol>(simulation: Simulation<Script, P>) -> Outcome {
    let mut outputs = Vec::new();
    (simulation.run_into(&mut outputs), outputs)
}

/// The same run under each parallel protocol that keeps time order, on threads and under a hostile schedule.
pub(crate) fn in_parallel<'a>(simulation: impl Fn() -> Simulation<'a, Script>) -> Vec<Outcome> {
    let hostile = || simulation().transport(Simulated::new(5).hostile(1));
    vec![
        run(simulation().protocol(TimeWarp::default()).workers(2)),
        run(simulation().protocol(Conservative::default()).workers(3)),
        run(simulation().protocol(Window::default()).workers(2)),
        run(hostile().protocol(TimeWarp::default())),
        run(hostile().protocol(Conservative::default())),
        run(hostile().protocol(Window::default())),
        run(hostile().protocol(Unified::default())),
    ]
}

pub(crate) fn time_warp(options: &str) -> TimeWarp {
    let mut protocol = TimeWarp::default();
    for (key, value) in options.split_whitespace().filter_map(|option| option.split_once('=')) {
        protocol.set(key, value).unwrap();
    }
    protocol
}

pub(crate) const TIME_WARP_OPTIONS: [&str; 10] = [
    "",
    "cancellation=lazy",
    "state-saving=copy",
    "state-saving=periodic",
    "save-interval=5 cancellation=lazy",
    "window=none",
    "window=0",
    "window=0.00000001 gvt-period=1",
    "gvt-period=10000",
    "trust=gvt",
];

pub(crate) fn seconds(seconds: u64) -> Time {
    Time::from_secs(seconds)
}
