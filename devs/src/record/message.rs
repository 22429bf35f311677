//! The messages of the abstract simulators, as they are counted and logged.

use std::fmt;

use serde::{Deserialize, Serialize};
use warpdevs_kernel::{Counters, LpId, Time};

use crate::{
    network::{ComponentId, PortId},
    value::Value,
};

/// The kinds of message in the papers. They display as `I`, `@`, `*`, `$`, `y`, `q` and `done`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum MessageKind {
    /// `I`: report your first time.
    Start,
    /// `@`: give your outputs.
    Collect,
    /// `*`: make your transition.
    Transition,
    /// `$`: I have sorted all my outputs.
    Sorted,
    /// `y`: an output.
    Output,
    /// `q`: an input.
    Input,
    /// `done`: the answer to `I`, `@` or `*`.
    Done,
}

impl MessageKind {
    /// Every kind.
    pub const ALL: &[Self] =
        &[Self::Start, Self::Collect, Self::Transition, Self::Sorted, Self::Output, Self::Input, Self::Done];

    /// The statistic that counts the messages of this kind, within an LP or between two.
    pub const fn counter(self, remote: bool) -> &'static str {
        let names = match self {
            Self::Start => ["start_messages_local", "start_messages_remote"],
            Self::Collect => ["collect_messages_local", "collect_messages_remote"],
            Self::Transition => ["transition_messages_local", "transition_messages_remote"],
            Self::Sorted => ["sorted_messages_local", "sorted_messages_remote"],
            Self::Output => ["output_messages_local", "output_messages_remote"],
            Self::Input => ["input_messages_local", "input_messages_remote"],
            Self::Done => ["done_messages_local", "done_messages_remote"],
        };
        names[remote as usize]
    }
}

impl fmt::Display for MessageKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["I", "@", "*", "$", "y", "q", "done"][*self as usize])
    }
}

/// A simulator or a coordinator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Processor {
    /// The root coordinator, on LP 0.
    Root,
    /// The master coordinator of a coupled model, on that LP.
    Master(ComponentId, LpId),
    /// A slave coordinator of a coupled model, on that LP.
    Slave(ComponentId, LpId),
    /// The simulator of an atomic model or a tile, on that LP.
    Simulator(ComponentId, LpId),
}

impl Processor {
    /// Its model; `None` for the root.
    pub fn component(self) -> Option<ComponentId> {
        match self {
            Self::Root => None,
            Self::Master(id, _) | Self::Slave(id, _) | Self::Simulator(id, _) => Some(id),
        }
    }

    /// Where it stands.
    pub fn lp(self) -> LpId {
        match self {
            Self::Root => LpId::new(0),
            Self::Master(_, lp) | Self::Slave(_, lp) | Self::Simulator(_, lp) => lp,
        }
    }
}

/// A message between two processors.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Message {
    /// Its kind.
    pub kind: MessageKind,
    /// Who sent it.
    pub from: Processor,
    /// Who received it.
    pub to: Processor,
    pub(crate) content: Option<Box<(PortId, Value)>>,
    /// For a `done` that answers `I` or `*`, when the sender is imminent next.
    pub next: Option<Time>,
}

impl Message {
    /// For `y` and `q`, the port that the value is at, and the value.
    pub fn content(&self) -> Option<(PortId, &Value)> {
        self.content.as_deref().map(|(port, value)| (*port, value))
    }

    /// Whether it went from one LP to another.
    pub fn is_remote(&self) -> bool {
        self.from.lp() != self.to.lp()
    }
}

/// The messages of each kind, local and remote.
#[derive(Clone, Copy, Default)]
pub(crate) struct MessageCounts([[u64; 2]; MessageKind::ALL.len()]);

impl MessageCounts {
    #[inline]
    pub(crate) fn add(&mut self, kind: MessageKind, remote: bool, messages: usize) {
        self.0[kind as usize][usize::from(remote)] += messages as u64;
    }

    pub(crate) fn count(&self, counters: &mut Counters) {
        for (kind, [local, remote]) in MessageKind::ALL.iter().zip(self.0) {
            counters.add(kind.counter(false), local);
            counters.add(kind.counter(true), remote);
        }
    }
}
