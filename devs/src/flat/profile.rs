//! A network as the subject of a partitioner: its atomic models are the objects.

use warpdevs_kernel::{
    ObjectId, Partition, Time, VirtualTime,
    partition::{Graph, Profile, Subject, Trial, Turn},
};

use super::{Flat, coordinator::Coordinator};
use crate::{
    execution::{Setting, Start},
    network::{AtomicId, Network},
    record::{Entry, Transition},
};

/// A short run ends once it has seen this many cycles and this many transitions,
const ENOUGH_CYCLES: usize = 128;
const ENOUGH_TURNS: usize = 1 << 15;
/// or has done this much work and at least a few times the model's weight, which is what limits a large cell space.
const ENOUGH_WORK: u64 = 1 << 24;
const ENOUGH_SWEEPS: u64 = 4;

/// The rounds of one time that are worth a profile. More are most likely a zero-delay loop.
const MOST_ROUNDS: u32 = 100_000;

impl Subject for Network {
    fn blocks(&self, lps: u32) -> Partition {
        self.ranges(lps)
    }

    /// A vertex has the model's [weight](crate::Component::weight), and each direct coupling weighs 1.
    fn structure(&self) -> Option<Graph> {
        let weights = self.atomics().map(|atomic| atomic.weight().into()).collect();
        Some(Graph::new(weights, self.edges().map(|(from, to)| (object(from), object(to), 1))))
    }

    /// A short run stops between two times: when it has seen enough, or when the whole model just repeats itself.
    /// The profile is empty if a model is [irreversible](crate::Component::irreversible), since that must run only once.
    fn profile(&self, trial: Trial) -> Profile {
        if self.has_restrictions() {
            return Profile::new(self.atomics().len() as u32);
        }
        let flat = Flat::undivided(self);
        let mut profiler = Profiler::new(&flat, trial.seed);
        let weight: u64 = self.atomics().map(|atomic| u64::from(atomic.weight())).sum();
        let (mut work, mut previous) = (0, 0..0);
        while profiler.can_go_on() {
            let (now, start) = (profiler.coordinator.next_time(), profiler.profile.turns().len());
            if now > trial.until || now == Time::NEVER {
                break;
            }
            profiler.run(now);

            let (cycles, turns) = (profiler.profile.cycles().len(), profiler.profile.turns());
            work += turns[start..].iter().map(|turn| u64::from(turn.work)).sum::<u64>();
            let has_seen_enough = (cycles >= ENOUGH_CYCLES && turns.len() >= ENOUGH_TURNS)
                || work >= ENOUGH_WORK.max(ENOUGH_SWEEPS * weight);
            let repeats = turns[previous] == turns[start..] && involves_all(&turns[start..], self.atomics().len());
            if trial.is_short && (has_seen_enough || repeats) {
                break;
            }
            previous = start..turns.len();
        }
        profiler.finish()
    }
}

struct Profiler<'a> {
    flat: &'a Flat<'a>,
    coordinator: Coordinator,
    seed: u64,
    profile: Profile,
    /// The number of transitions so far, including those that did no work.
    transitions: usize,
    /// The values that have left each port.
    sent: Vec<u64>,
}

impl<'a> Profiler<'a> {
    fn new(flat: &'a Flat<'a>, seed: u64) -> Self {
        let (network, block) = (flat.network, ObjectId::new(0));
        let mut coordinator = Coordinator::new(flat, block);
        coordinator.start(Start::Fresh, &Setting::new(network, Time::ZERO, seed, 0));
        coordinator.stage.reports.records.clear();
        let profile = Profile::new(network.atomics().len() as u32);
        Self { flat, coordinator, seed, profile, transitions: 0, sent: vec![0; network.tree.owners.len()] }
    }

    fn can_go_on(&self) -> bool {
        !self.coordinator.has_failed() && self.transitions < Profile::MOST_TURNS
    }

    /// Runs the rounds of one time.
    fn run(&mut self, now: Time) {
        let setting = Setting::new(self.flat.network, now, self.seed, MOST_ROUNDS).recording_transitions();
        self.coordinator.collect(&self.flat.routes, &setting);
        let mut round = 0;
        while self.coordinator.has_round() && self.can_go_on() {
            self.coordinator.stage.emitted.iter().for_each(|emitted| self.sent[emitted.origin.index()] += 1);
            self.coordinator.transition(&self.flat.routes, round, &setting);
            for record in self.coordinator.stage.reports.records.drain(..) {
                if let Entry::Transition { atomic, kind, work, .. } = record.entry {
                    self.transitions += 1;
                    self.profile.add_turn(
                        VirtualTime::new(now, round),
                        object(atomic),
                        work,
                        kind != Transition::External,
                    );
                }
            }
            round += 1;
        }
    }

    fn finish(mut self) -> Profile {
        for (from, port, to) in self.flat.network.links().filter(|(_, port, _)| self.sent[port.index()] > 0) {
            self.profile.add_messages(object(from), object(to), self.sent[port.index()]);
        }
        self.profile
    }
}

fn involves_all(turns: &[Turn], atomics: usize) -> bool {
    if turns.len() < atomics {
        return false;
    }
    let mut is_involved = vec![false; atomics];
    turns.iter().for_each(|turn| is_involved[turn.object.index()] = true);
    !is_involved.contains(&false)
}

fn object(atomic: AtomicId) -> ObjectId {
    ObjectId::new(atomic.get())
}
