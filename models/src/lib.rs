//! Benchmark and example models for warpdevs.
//!
//! [`Phold`] is a kernel model. [`Devstone`], [`ClassicDevstone`], [`Gpt`], [`Flow`] and [`Qos`] describe DEVS networks.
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
mod classic_devstone;
mod devstone;
mod examples;
mod flow;
mod gpt;
mod phold;
mod qos;
mod work;

pub use self::{
    cdpp::atomic_types,
    classic_devstone::{ClassicDevstone, MessageRow, message_table},
    devstone::{Devstone, DevstoneKind, UnknownKind},
    examples::{EXAMPLES, Example},
    flow::{Flow, FlowShape, UnknownShape},
    gpt::Gpt,
    phold::Phold,
    qos::{Qos, QosPart, UnknownPart},
};

#[cfg(doctest)]
#[doc = include_str!("../../docs/partitioning.md")]
mod partitioning_guide {}
