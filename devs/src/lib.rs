//! Parallel DEVS on the warpdevs kernel.
//!
//! Write [`Atomic`] models, couple them in a [`Coupled`] model to any depth, make a [`Network`] of it, and run that
//! under any of the kernel's protocols.
//!
//! ```
#![doc = include_str!("../examples/blinker.rs")]
//! ```
//!
//! # Guarantees
//!
//! - A time has *rounds*. In each, the imminent models give their outputs, the couplings deliver them at once, and
//!   every model that is imminent or has input makes one transition, on its whole [`Bag`].
//! - The order within a bag, the [`Record`]s, the error that ends a run and the digest follow from the model and the
//!   seed alone. They do not depend on the simulator, protocol, transport or partition.
//! - A checkpoint holds the atomic models and nothing of the simulator, so it resumes under any.
//! - A mistake in the structure is refused when the network is built, with the component's path. A failure, a panic, a
//!   broken [lookahead](Component::lookahead) or a zero-delay loop ends the run with the model's path and the time.

mod atomic;
pub mod classic;
mod coupled;
mod execution;
mod flat;
mod hierarchical;
mod metrics;
mod name;
mod network;
mod port;
pub mod realtime;
mod record;
mod table;
mod value;

pub use warpdevs_kernel::{Counters, Key, Random, Reversible, State, Time, statistics};

pub use self::{
    atomic::{Atomic, Bag, Context, Input, Outputs},
    coupled::{BuildError, Child, Component, Coupled, Destination, Flaw, Source},
    flat::{Flat, StepError, Stepper},
    hierarchical::{Hierarchical, Sorting},
    metrics::{LoadSpan, Meter, Metrics, Sample},
    network::{AtomicId, ComponentId, ComponentRef, Network, NetworkBuilder, Place, PortId, PortRef},
    port::{In, Out, Port, Ports},
    record::{Entry, InOrder, Message, MessageKind, Processor, Record, Topic, Transition},
    value::{Payload, Value},
};

#[cfg(doctest)]
#[doc = include_str!("../../docs/devs.md")]
mod guide {}
