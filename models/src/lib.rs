//! Benchmark and example models for warpdevs.
//!
//! [`Phold`], [`Circuit`], [`Sandpile`] and [`Pcs`] are kernel models.
//! [`Devstone`], [`ClassicDevstone`], [`Gpt`], [`Flow`], [`Qos`] and [`Queues`] describe DEVS networks.
//! [`EXAMPLES`] are models in CD++'s language, and [`atomic_types`] are the atomic models that such files can name.
//!
//! ```
//! use warpdevs_kernel::{Simulation, Time, protocol::TimeWarp};
//! use warpdevs_models::Phold;
//!
//! let phold = Phold::default().objects(64);
//! let run = || Simulation::new(&phold).until(Time::from_secs(10));
//! assert_eq!(run().protocol(TimeWarp::default()).workers(2).run()?.digest, run().run()?.digest);
//! # Ok::<(), warpdevs_kernel::Error>(())
//! ```

mod cdpp;
mod circuit;
mod classic_devstone;
mod devstone;
mod examples;
mod flow;
mod gpt;
mod pcs;
mod phold;
mod qos;
mod queues;
mod sandpile;
mod torus;
mod work;

pub use self::{
    cdpp::atomic_types,
    circuit::{Circuit, Netlist, NetlistError},
    classic_devstone::{ClassicDevstone, MessageRow, message_table},
    devstone::{Devstone, DevstoneKind, UnknownKind},
    examples::{EXAMPLES, Example},
    flow::{Flow, FlowShape, UnknownShape},
    gpt::Gpt,
    pcs::Pcs,
    phold::Phold,
    qos::{Qos, QosPart, UnknownPart},
    queues::{Queues, Routing, UnknownRouting},
    sandpile::Sandpile,
};

#[cfg(doctest)]
#[doc = include_str!("../../docs/partitioning.md")]
mod partitioning_guide {}
