//! A closed network of first-come-first-served servers (Gordon and Newell), with one atomic model for each server.

use std::{collections::VecDeque, fmt, str::FromStr};

use rand::{RngCore, SeedableRng, seq::SliceRandom};
use rand_xoshiro::SplitMix64;
use serde::{Deserialize, Serialize};
use warpdevs_devs::{
    Atomic, Bag, Child, Component, Context, Counters, Coupled, In, Network, NetworkBuilder, Out, Outputs, Port, Random,
    Time,
    statistics::{Tally, TimeWeighted},
};

const IN: In<Job> = In::new("in");
const EXITS: [Out<Job>; 4] = [Out::new("north"), Out::new("east"), Out::new("south"), Out::new("west")];

const MEAN_SERVICE: Time = Time::from_secs(1);

/// Where the four outputs of each server of [`Queues`] lead.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Routing {
    /// They lead to its four neighbours on a torus.
    #[default]
    Torus,
    /// The targets of each output are shuffled among the servers, in the same way for every seed.
    Random,
}

/// A name that no [`Routing`] has.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("unknown routing `{0}`; the routings are torus and random")]
pub struct UnknownRouting(String);

impl fmt::Display for Routing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Torus => "torus",
            Self::Random => "random",
        })
    }
}

impl FromStr for Routing {
    type Err = UnknownRouting;

    fn from_str(name: &str) -> Result<Self, UnknownRouting> {
        match name {
            "torus" => Ok(Self::Torus),
            "random" => Ok(Self::Random),
            _ => Err(UnknownRouting(name.to_owned())),
        }
    }
}

/// A square of servers, among which a fixed number of jobs circulates for ever.
///
/// A service takes a least time and an exponential time, 1 s on average in all, and then the job leaves on one of four
/// outputs at random. The run counts the jobs `served`, and a `checksum` of their departures. Its statistics are the
/// `sojourn` of a job at a server, in seconds, and the `utilization` of the servers.
///
/// The defaults are a torus of 100 by 100 servers with 4 jobs each, and a least service time of 0.1 s.
#[derive(Clone, Debug)]
#[must_use]
pub struct Queues {
    side: u32,
    jobs: u32,
    least: Time,
    routing: Routing,
}

impl Default for Queues {
    fn default() -> Self {
        Self { side: 100, jobs: 4, least: Time::from_millis(100), routing: Routing::Torus }
    }
}

impl Queues {
    /// The number of servers in a row and in a column.
    pub fn side(self, side: u32) -> Self {
        Self { side, ..self }
    }

    /// The number of jobs that each server starts with.
    pub fn jobs(self, jobs: u32) -> Self {
        Self { jobs, ..self }
    }

    /// The least time of a service. From 1 s on, every service takes just that time.
    pub fn least(self, least: Time) -> Self {
        Self { least, ..self }
    }

    /// Where the outputs lead.
    pub fn routing(self, routing: Routing) -> Self {
        Self { routing, ..self }
    }

    /// The model. It takes no external events.
    pub fn network(&self) -> NetworkBuilder {
        let (mut top, side) = (Coupled::new(), self.side as usize);
        let servers: Vec<Child> =
            (0..side * side).map(|number| top.add(&format!("server{number}"), self.server(number as u64))).collect();
        let steps = [(side.saturating_sub(1), 0), (0, 1), (1, 0), (0, side.saturating_sub(1))];
        let mut shuffler = Random::new(0, 0);
        for (exit, (down, right)) in EXITS.into_iter().zip(steps) {
            let neighbour = |number| servers[(number / side + down) % side * side + (number % side + right) % side];
            let mut targets: Vec<Child> = (0..servers.len()).map(neighbour).collect();
            if self.routing == Routing::Random {
                targets.shuffle(&mut shuffler);
            }
            servers.iter().zip(targets).for_each(|(from, to)| top.connect(from.output(exit), to.input(IN)));
        }
        Network::builder(top)
    }

    fn server(&self, number: u64) -> Component {
        let (jobs, least) = (u64::from(self.jobs), self.least);
        let build = move || Server {
            line: (number * jobs..(number + 1) * jobs).map(|id| Job { id, hops: 0, arrived: Time::ZERO }).collect(),
            remaining: Time::NEVER,
            exit: 0,
            stream: SplitMix64::seed_from_u64(0),
            number,
            least,
            served: 0,
            checksum: 0,
            sojourn: Tally::default(),
            busy: TimeWeighted::default(),
        };
        // An arrival cannot change the service in progress, and its own service takes at least this long.
        Component::new(build).lookahead(least)
    }
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Job {
    id: u64,
    hops: u64,
    arrived: Time,
}

#[derive(Clone, Serialize, Deserialize)]
struct Server {
    /// The first job is in service.
    line: VecDeque<Job>,
    /// The rest of that service, and the output on which the job then leaves.
    remaining: Time,
    exit: u8,
    /// The server draws from a generator that other simulators have too, so that their results can be compared.
    stream: SplitMix64,
    number: u64,
    least: Time,
    served: u64,
    checksum: u64,
    sojourn: Tally,
    busy: TimeWeighted,
}

impl Server {
    fn start_service(&mut self, now: Time) {
        self.busy.set(now, if self.line.is_empty() { 0.0 } else { 1.0 });
        if self.line.is_empty() {
            self.remaining = Time::NEVER;
            return;
        }
        let bits = self.stream.next_u64();
        let uniform = ((bits >> 11) + 1) as f64 / (1_u64 << 53) as f64;
        let exponential = -((MEAN_SERVICE - self.least).nanos() as f64) * libm::log(uniform);
        self.remaining = self.least + Time::from_nanos(1 + exponential as u64);
        self.exit = (bits & 3) as u8;
    }
}

impl Atomic for Server {
    const PORTS: &[Port] = &[IN.port(), EXITS[0].port(), EXITS[1].port(), EXITS[2].port(), EXITS[3].port()];

    fn initialize(&mut self, context: &mut Context) {
        let mut seeder = SplitMix64::seed_from_u64(self.number.wrapping_add(context.seed() << 32));
        self.stream = SplitMix64::seed_from_u64(seeder.next_u64());
        self.start_service(context.now());
    }

    fn time_advance(&self) -> Time {
        self.remaining
    }

    fn output(&self, outputs: &mut Outputs) {
        outputs.send(EXITS[usize::from(self.exit)], self.line[0]);
    }

    fn internal(&mut self, context: &mut Context) {
        let job = self.line.pop_front().expect("only a busy server is imminent");
        self.served += 1;
        self.checksum += (31 * job.id + job.hops).wrapping_add(context.now().nanos()) % 1_000_003;
        self.sojourn.record(context.now(), (context.now() - job.arrived).as_secs_f64());
        self.start_service(context.now());
    }

    fn external(&mut self, elapsed: Time, bag: &Bag, context: &mut Context) {
        let was_idle = self.line.is_empty();
        for job in bag.get(IN) {
            self.line.push_back(Job { id: job.id, hops: job.hops + 1, arrived: context.now() });
        }
        if was_idle {
            self.start_service(context.now());
        } else {
            self.remaining = self.remaining - elapsed;
        }
    }

    fn count(&self, counters: &mut Counters) {
        counters.add("served", self.served);
        counters.add("checksum", self.checksum);
        counters.add_tally("sojourn", &self.sojourn);
        counters.add_time_weighted("utilization", &self.busy);
    }
}
