//! Benchmark and example models for warpdevs.

mod cdpp;
mod classic_devstone;
mod devstone;
mod examples;
mod flow;
mod gpt;
mod phold;
mod qos;
mod work;

pub use self::cdpp::atomic_types;
pub use self::classic_devstone::{ClassicDevstone, MessageRow, message_table};
pub use self::devstone::{Devstone, DevstoneKind, UnknownKind};
pub use self::examples::{EXAMPLES, Example};
pub use self::flow::{Flow, FlowShape, UnknownShape};
pub use self::gpt::Gpt;
pub use self::phold::Phold;
pub use self::qos::{Qos, QosPart, UnknownPart};

#[cfg(doctest)]
#[doc = include_str!("../../docs/partitioning.md")]
struct PartitioningGuide;
