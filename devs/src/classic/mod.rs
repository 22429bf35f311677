//! Classic DEVS (Zeigler), with the three simulators that Franceschini and Bisgambiglia compare.
//!
//! Write [`Atomic`] models that take one input at a time, couple them in a [`Coupled`] model whose `Select` breaks ties,
//! and make a [`Model`] of it. A [`Run`] simulates that alone. As a [component](Model::component) of a Parallel DEVS
//! model it runs under any protocol.
//!
//! ```
//! use serde::{Deserialize, Serialize};
//! use warpdevs_devs::classic::{Atomic, Coupled, Model, Run, Simulator};
//! use warpdevs_devs::{Context, Out, Outputs, Port, Time};
//!
//! const RING: Out<()> = Out::new("ring");
//!
//! #[derive(Clone, Serialize, Deserialize)]
//! struct Bell;
//!
//! impl Atomic for Bell {
//!     const PORTS: &[Port] = &[RING.port()];
//!     fn time_advance(&self) -> Time { Time::from_secs(1) }
//!     fn output(&self, outputs: &mut Outputs) { outputs.send(RING, ()) }
//!     fn internal(&mut self, _: &mut Context) {}
//! }
//!
//! let mut top = Coupled::new();
//! let heard = top.output("heard");
//! for name in ["low", "high"] {
//!     let bell = top.add(name, Bell);
//!     top.connect(bell.output(RING), heard);
//! }
//! top.select(|imminent| imminent.len() - 1);
//!
//! let (model, mut trace) = (Model::new(top)?, Vec::new());
//! Run::new(&model, Simulator::Decentralized, 1).advance(Time::from_secs(1), &mut trace)?;
//! let order: Vec<_> = trace.iter().map(|(_, record)| model.network().name_of(record.place())).collect();
//! assert_eq!(order, ["high", "low"]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Guarantees
//!
//! - One atomic model *fires* in a round: the one that `Select` picks at every level from the top down. It gives its
//!   outputs and makes its internal transition. Then each value goes to its receivers, depth first in the order in which
//!   the couplings were made.
//! - An input to a model that is imminent, but was not picked, is an external transition after its whole time advance.
//! - The trace, the error that ends a run and the digest are the same under every [`Simulator`]. Only the
//!   [`Messages`] differ.

mod agenda;
mod atomic;
mod coordination;
mod coupled;
mod decentralized;
mod flat;
mod hierarchy;
mod messages;
mod model;
mod resultant;
mod root;
mod run;
mod select;
mod simulators;

pub use self::{
    atomic::Atomic,
    coordination::{Simulator, UnknownSimulator},
    coupled::{Component, Coupled},
    messages::Messages,
    model::Model,
    run::Run,
};
