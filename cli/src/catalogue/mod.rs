//! The protocols, models and atomic types that the command knows by name.
//!
//! A run is generic over its protocol and its model. This module pairs them, and the rest of the command sees only
//! trait objects.

mod built_in;
mod definition;
mod engine;
mod kernel_model;
mod lists;
mod parameters;
mod registry;

pub use self::parameters::{ParameterError, Parameters};
pub(crate) use self::{
    built_in::BuiltIn,
    definition::{Built, Definition},
    engine::{AnyProtocol, Choice, Settings},
    kernel_model::{KernelModel, KernelSink},
    lists::{Devs, Models, Nothing, Protocols},
    registry::Catalogue,
};
