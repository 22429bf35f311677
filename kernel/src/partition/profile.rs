//! Who is active when, and who talks to whom.

use super::Graph;
use crate::{ObjectId, Time, VirtualTime};

/// The settings of a profiling run. They never involve the wall clock, so every process records the same profile.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Trial {
    /// The seed of the real run.
    pub seed: u64,
    /// The last time to run.
    pub until: Time,
    /// Whether to stop as soon as the model's habits show.
    pub is_short: bool,
}

/// What one object did in one cycle.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Turn {
    /// The object that was active.
    pub object: ObjectId,
    /// How much it did: events, transitions or cells.
    pub work: u32,
    /// Whether it was due in this cycle, and not just given input within it. A kernel object always is.
    pub is_imminent: bool,
}

/// The record of a sequential run, cycle by cycle. A *cycle* is all that happens at one virtual time.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Profile {
    objects: u32,
    turns: Vec<Turn>,
    /// The time and the first turn of each cycle.
    cycles: Vec<(VirtualTime, usize)>,
    messages: Vec<(ObjectId, ObjectId, u64)>,
}

impl Profile {
    /// No profiling run goes on beyond this many turns, which bounds its memory.
    pub const MOST_TURNS: usize = 1 << 23;

    /// An empty profile of so many objects.
    pub fn new(objects: u32) -> Self {
        Self { objects, turns: Vec::new(), cycles: Vec::new(), messages: Vec::new() }
    }

    /// Records a turn, unless it did no work. Times must not decrease.
    pub fn add_turn(&mut self, time: VirtualTime, object: ObjectId, work: u32, is_imminent: bool) {
        if work == 0 {
            return;
        }
        if self.cycles.last().is_none_or(|&(last, _)| last != time) {
            self.cycles.push((time, self.turns.len()));
        }
        self.turns.push(Turn { object, work, is_imminent });
    }

    /// Records messages from one object to another.
    pub fn add_messages(&mut self, from: ObjectId, to: ObjectId, count: u64) {
        if from != to {
            self.messages.push((from, to, count));
        }
    }

    /// All turns, in the order of time.
    pub fn turns(&self) -> &[Turn] {
        &self.turns
    }

    /// The cycles in order, each with its turns.
    pub fn cycles(&self) -> impl ExactSizeIterator<Item = (VirtualTime, &[Turn])> + DoubleEndedIterator {
        self.cycles.iter().enumerate().map(|(index, &(time, start))| {
            (time, &self.turns[start..self.cycles.get(index + 1).map_or(self.turns.len(), |next| next.1)])
        })
    }

    /// The graph of what happened: a vertex weighs its work, and an edge its messages. So the
    /// [cut](Graph::cut) of a partition is the number of messages that it makes remote.
    pub fn traffic(&self) -> Graph {
        let mut work = vec![0; self.objects as usize];
        self.turns.iter().for_each(|turn| work[turn.object.index()] += u64::from(turn.work));
        Graph::new(work, self.messages())
    }

    pub(super) fn messages(&self) -> impl Iterator<Item = (ObjectId, ObjectId, u64)> + '_ {
        self.messages.iter().copied()
    }
}
