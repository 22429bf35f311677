//! The groups of flags that the later stages read. They only hold what the user typed, and decide nothing.

mod files;
mod model;
mod partition;
mod simulation;
mod transport;

pub(crate) use self::{
    files::{FileFlags, STDOUT, path_or_stdout},
    model::ModelFlags,
    partition::PartitionFlags,
    simulation::{SimulationFlags, Simulator, Sorting},
    transport::{TransportFlags, TransportKind, Workers, lps},
};
