//! What a run reports: outputs, and whatever else somebody listens to.

mod message;
mod order;

use serde::{Deserialize, Serialize};
use warpdevs_kernel::{LpId, Time};

pub(crate) use self::message::MessageCounts;
pub use self::{
    message::{Message, MessageKind, Processor},
    order::InOrder,
};
use crate::{
    metrics::LoadSpan,
    network::{AtomicId, ComponentId, Place, PortId},
    value::Value,
};

/// Something that a run records only if it is [asked to](crate::NetworkBuilder::listen).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Topic {
    /// An [`Entry::Output`] for every output port of every model. Those of `top` are always recorded.
    Outputs,
    /// An [`Entry::Input`] for every input port of every model.
    Inputs,
    /// An [`Entry::Transition`] for every transition.
    Transitions,
    /// The [`Entry::Observation`]s that atomic models make.
    Observations,
    /// An [`Entry::Message`] for every message of the hierarchical simulator. These depend on the partition.
    Messages,
    /// The [`Entry::Load`]s that a [`Meter`](crate::Meter) adds up. These depend on the partition.
    Load,
    /// The same loads for a meter alone, at a fraction of the cost: most come packed in [`Entry::LoadSpan`]s.
    Metrics,
}

/// The output type of both simulators. [`InOrder`] puts records in the model's own order.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Record {
    pub(crate) phase: Phase,
    pub(crate) place: Place,
    /// Orders the records of one phase and place.
    pub(crate) order: u32,
    pub(crate) entry: Entry,
}

impl Record {
    /// The round within its time, from 0.
    pub fn round(&self) -> u32 {
        self.phase.round()
    }

    /// The model or cell that it comes from. For a value on a port, that is the one that first gave the value out.
    pub fn place(&self) -> Place {
        self.place
    }

    /// What happened.
    pub fn entry(&self) -> &Entry {
        &self.entry
    }
}

/// What a [`Record`] tells.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Entry {
    /// A value left an output port.
    #[non_exhaustive]
    Output {
        /// The port.
        port: PortId,
        /// The value.
        value: Value,
    },
    /// A value reached an input port.
    #[non_exhaustive]
    Input {
        /// The port.
        port: PortId,
        /// The value.
        value: Value,
    },
    /// An atomic model or a tile made a transition.
    #[non_exhaustive]
    Transition {
        /// Who made it.
        atomic: AtomicId,
        /// Which function ran.
        kind: Transition,
        /// When the model is imminent next.
        next: Time,
        /// What it [weighs](crate::Context::work).
        work: u32,
    },
    /// An atomic model or a tile [observed](crate::Context::observe) something.
    #[non_exhaustive]
    Observation {
        /// The model, or the tile's space.
        component: ComponentId,
        /// What it observed.
        value: Value,
    },
    /// A processor of the hierarchical simulator received a message.
    Message(Message),
    /// Some of the models on an LP made their transitions of a round.
    #[non_exhaustive]
    Load {
        /// Where they run.
        lp: LpId,
        /// What the transitions [weigh](crate::Context::work).
        work: u64,
        /// The share of that which falls to imminent models.
        imminent: u64,
    },
    /// A model gave a warning. [`InOrder`] passes it to its sink's `warn`.
    Warning(String),
    /// A model failed. [`InOrder`] ends the records before this half of the round, and the run's error tells the rest.
    Failure,
    /// The loads of many rounds, under [`Topic::Metrics`].
    LoadSpan(Box<LoadSpan>),
}

/// A function that changes the state of an atomic model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Transition {
    /// [`Atomic::initialize`](crate::Atomic::initialize).
    Initial,
    /// [`Atomic::internal`](crate::Atomic::internal).
    Internal,
    /// [`Atomic::external`](crate::Atomic::external).
    External,
    /// [`Atomic::confluent`](crate::Atomic::confluent).
    Confluent,
}

/// A step within one time: the start, and then the outputs and the transitions of each round in turn.
///
/// The flat simulator runs a phase in the kernel's round of the same number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Phase(pub(crate) u32);

impl Phase {
    pub(crate) const START: Self = Self(0);
    /// The most rounds whose phases can be numbered, with room for a failure after them.
    pub(crate) const MAX_ROUNDS: u32 = u32::MAX / 2 - 4;

    #[inline]
    pub(crate) const fn outputs(round: u32) -> Self {
        Self(2 * round + 1)
    }

    #[inline]
    pub(crate) const fn transitions(round: u32) -> Self {
        Self(2 * round + 2)
    }

    pub(crate) const fn round(self) -> u32 {
        self.0.saturating_sub(1) / 2
    }
}
