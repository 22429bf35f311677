//! Applying a method to a model.

use std::cell::OnceCell;

use super::{Graph, Method, Partition, Profile, Trial, activity, links, multilevel};
use crate::{Error, Model, ObjectId, Simulation, Time};

/// Something whose objects can be divided among LPs: any [`Model`], or the components of a layer above.
pub trait Subject {
    /// One range of ids for each LP, of about equal weight.
    fn blocks(&self, lps: u32) -> Partition;

    /// Its weights and links, if they are known before it runs.
    fn structure(&self) -> Option<Graph> {
        None
    }

    /// Runs it on this thread, and records. A failure just ends the profile: it is the real run's to report.
    fn profile(&self, trial: Trial) -> Profile;
}

/// A short run has this many events for each object, and at least [`LEAST_EVENTS`].
const EVENTS_PER_OBJECT: u64 = 16;
const LEAST_EVENTS: u64 = 1 << 16;

impl<M: Model> Subject for M {
    fn blocks(&self, lps: u32) -> Partition {
        Partition::blocks(lps, self.objects())
    }

    fn structure(&self) -> Option<Graph> {
        links::graph(self)
    }

    fn profile(&self, trial: Trial) -> Profile {
        let short = LEAST_EVENTS.max(EVENTS_PER_OBJECT * u64::from(self.objects()));
        let events = if trial.is_short { short } else { u64::MAX }.min(Profile::MOST_TURNS as u64);
        let mut profile = Profile::new(self.objects());
        _ = Simulation::new(self).seed(trial.seed).until(trial.until).profile(events, |bag| {
            profile.add_turn(bag.time(), bag.object(), bag.events() as u32, true);
            bag.targets().for_each(|target| profile.add_messages(bag.object(), target, 1));
        });
        profile
    }
}

/// Partitions a model by any [`Method`]. It makes the graph and the profile when first needed, and keeps them.
///
/// The result follows from the model and these settings alone, so every process of a cluster arrives at the same one.
#[must_use]
pub struct Partitioner<'a> {
    subject: &'a dyn Subject,
    trial: Trial,
    graph: OnceCell<Graph>,
    profile: OnceCell<Profile>,
}

impl<'a> Partitioner<'a> {
    /// A partitioner with the seed 0 and a short profiling run.
    pub fn new(subject: &'a dyn Subject) -> Self {
        Self::with_trial(subject, Trial { seed: 0, until: Time::NEVER, is_short: true })
    }

    fn with_trial(subject: &'a dyn Subject, trial: Trial) -> Self {
        Self { subject, trial, graph: OnceCell::new(), profile: OnceCell::new() }
    }

    /// Seeds the methods and the profiling run.
    pub fn seed(self, seed: u64) -> Self {
        Self::with_trial(self.subject, Trial { seed, ..self.trial })
    }

    /// Says when the real run ends. The profiling run goes no further.
    pub fn until(self, until: Time) -> Self {
        Self::with_trial(self.subject, Trial { until, ..self.trial })
    }

    /// Profiles all the way to this time, for a model whose activity keeps moving.
    pub fn profile_until(self, until: Time) -> Self {
        Self::with_trial(self.subject, Trial { until, is_short: false, ..self.trial })
    }

    /// Divides the objects among `lps`. With few objects, some LPs get none.
    ///
    /// [`Method::Multilevel`] and [`Method::Activity`] call METIS. They fail if it runs out of memory, or if the
    /// graph has over a billion edges.
    pub fn partition(&self, method: Method, lps: u32) -> Result<Partition, Error> {
        let (blocks, seed) = (self.subject.blocks(lps), self.trial.seed);
        Ok(match method {
            _ if lps <= 1 => blocks,
            Method::Block => blocks,
            Method::RoundRobin => Partition::round_robin(lps, blocks.objects()),
            Method::Random => Partition::random(lps, blocks.objects(), seed),
            Method::Multilevel => multilevel::by_weight(self.graph(), lps, seed)?,
            Method::Activity => {
                Partition::from_owners(lps, activity::partition(self.graph(), self.profile(), lps, seed)?)
            }
        })
    }

    /// The model's graph. That of a kernel model comes from its [links](Model::links). If some object declares none,
    /// it is the traffic of the profile, in which every object weighs one more than its events.
    pub fn graph(&self) -> &Graph {
        self.graph.get_or_init(|| {
            self.subject.structure().unwrap_or_else(|| {
                let traffic = self.profile().traffic();
                let weight = |object: ObjectId| traffic.weight(object) + 1;
                Graph::new(traffic.vertices().map(weight).collect(), traffic.edges())
            })
        })
    }

    /// The record of the profiling run.
    pub fn profile(&self) -> &Profile {
        self.profile.get_or_init(|| self.subject.profile(self.trial))
    }
}
