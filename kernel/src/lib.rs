//! A parallel discrete-event simulation kernel: one model, any protocol, any number of workers, the same result.
//!
//! A [`Model`] describes [`Object`]s that send each other time-stamped messages. A [`Simulation`] runs it under a
//! [protocol](protocol::Protocol) on a [transport](transport::Transport).
//!
//! ```
//! use serde::{Deserialize, Serialize};
//! use warpdevs_kernel::{Bag, Context, Model, Object, ObjectId, Simulation, Time, protocol::TimeWarp};
//!
//! struct Ring;
//!
//! #[derive(Clone, Serialize, Deserialize)]
//! struct Station;
//!
//! impl Model for Ring {
//!     type Object = Station;
//!     type Message = ();
//!     type Output = ();
//!     fn objects(&self) -> u32 { 100 }
//!     fn build(&self, _: ObjectId) -> Station { Station }
//! }
//!
//! impl Object<Ring> for Station {
//!     fn initialize(&mut self, context: &mut Context<Ring>) {
//!         context.send(context.id(), Time::ZERO, ());
//!     }
//!
//!     fn execute(&mut self, _: Bag<()>, context: &mut Context<Ring>) {
//!         let delay = Time::from_secs_f64(context.random().exponential());
//!         context.send(ObjectId::new((context.id().get() + 1) % 100), delay, ());
//!     }
//! }
//!
//! let run = || Simulation::new(&Ring).until(Time::from_secs(50));
//! assert_eq!(run().protocol(TimeWarp::default()).workers(3).run()?.digest, run().run()?.digest);
//! # Ok::<(), warpdevs_kernel::Error>(())
//! ```
//!
//! # Guarantees
//!
//! Under every protocol that keeps time order, whatever the transport and the partition:
//!
//! - An object gets all its events of one [`VirtualTime`] as one [`Bag`], ordered by sender and then as sent.
//!   A zero delay lands in the next round, so an event is always later than its cause.
//! - Each object has its own [`Random`] stream, from the seed and its id.
//! - Outputs, warnings and faults reach the [`Sink`] only when committed, in one order. A fault or a panic on a
//!   speculative path vanishes with the rollback.
//! - The [`Digest`] is the same.

mod auto;
mod checkpoint;
pub mod codec;
mod digest;
mod error;
mod event;
mod id;
pub mod kit;
mod lp;
mod lp_map;
mod model;
mod output;
pub mod partition;
mod prefetch;
pub mod protocol;
mod queue;
mod random;
mod run;
pub mod statistics;
mod time;
pub mod transport;
mod unwind;

pub use self::{
    auto::{Auto, Leg, LegReport},
    checkpoint::{Checkpoint, Key, RecordError, Records},
    digest::Digest,
    error::{Error, Fault},
    id::{LpId, ObjectId},
    model::{Bag, Context, Data, Journal, Link, Lookahead, Model, Object, Restriction, Reversible, State, Timer},
    output::{Output, Sink},
    partition::Partition,
    random::Random,
    run::{Activity, CriticalPath, Report, Simulation, Statistics, StopReason},
    statistics::Counters,
    time::{ParseTimeError, Time, VirtualTime},
    unwind::catch_panic,
};

#[cfg(doctest)]
#[doc = include_str!("../../docs/models.md")]
mod model_guide {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/protocols.md")]
mod protocol_guide {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/statistics.md")]
mod statistics_guide {}
