//! The protocols, models and atomic types that the command knows by name.
//!
//! The event loop is generic over both. This module pairs them, and the rest of the command sees trait objects.

mod built_in;
mod kernel_model;
mod parameters;
mod protocols;

use warpdevs_celldevs::cdpp::AtomicTypes;
use warpdevs_devs::NetworkBuilder;
use warpdevs_kernel::{Model, protocol::Protocol};

pub use self::parameters::{ParameterError, Parameters};
pub(crate) use self::{
    kernel_model::{KernelModel, KernelModels},
    protocols::{Choice, Engine, Protocols},
};
use crate::failure::Failure;

pub(crate) struct Catalogue {
    protocols: Vec<Box<dyn Engine>>,
    models: Vec<Definition>,
    pub(crate) atomic_types: AtomicTypes,
}

/// A model that is written in Rust.
pub(crate) struct Definition {
    pub(crate) name: &'static str,
    pub(crate) about: &'static str,
    build: Box<Build>,
}

type Build = dyn Fn(&mut Parameters) -> Result<Built, ParameterError>;

pub(crate) enum Built {
    Kernel(Box<dyn KernelModel>),
    Devs(Box<NetworkBuilder>),
}

impl Catalogue {
    /// All that is built in, but for the kernel models: those wait until every protocol is known.
    pub(crate) fn new() -> Self {
        Self {
            protocols: protocols::built_in_engines(),
            models: built_in::devs_models(),
            atomic_types: warpdevs_models::atomic_types(),
        }
    }

    pub(crate) fn add_protocol(&mut self, protocol: impl Protocol + Clone + 'static) {
        self.protocols.retain(|known| known.name() != protocol.name());
        self.protocols.push(Box::new(protocol));
    }

    pub(crate) fn add_model(&mut self, model: Definition) {
        self.models.retain(|known| known.name != model.name);
        self.models.push(model);
    }

    pub(crate) fn protocols(&self) -> impl Iterator<Item = &dyn Engine> {
        self.protocols.iter().map(Box::as_ref)
    }

    pub(crate) fn protocol(&self, name: &str) -> Result<&dyn Engine, Failure> {
        self.protocols().find(|protocol| protocol.name() == name).ok_or_else(|| {
            let names: Vec<&str> = self.protocols().map(Engine::name).collect();
            Failure::usage(format!("unknown protocol `{name}`; the protocols are {}", names.join(", ")))
        })
    }

    pub(crate) fn models(&self) -> impl Iterator<Item = &Definition> {
        self.models.iter()
    }

    pub(crate) fn model(&self, name: &str) -> Option<&Definition> {
        self.models().find(|model| model.name == name)
    }
}

impl Definition {
    pub(crate) fn devs(
        name: &'static str,
        about: &'static str,
        build: impl Fn(&mut Parameters) -> Result<NetworkBuilder, ParameterError> + 'static,
    ) -> Self {
        Self { name, about, build: Box::new(move |parameters| Ok(Built::Devs(Box::new(build(parameters)?)))) }
    }

    fn kernel<M: Model + 'static>(
        name: &'static str,
        about: &'static str,
        build: impl Fn(&mut Parameters) -> Result<M, ParameterError> + 'static,
        protocols: impl Protocols,
    ) -> Self {
        let build = move |parameters: &mut Parameters| {
            Ok(Built::Kernel(kernel_model::pair(build(parameters)?, protocols.clone())))
        };
        Self { name, about, build: Box::new(build) }
    }

    pub(crate) fn build(&self, parameters: &mut Parameters) -> Result<Built, Failure> {
        let built = (self.build)(parameters).and_then(|built| parameters.refuse_unknown().map(|()| built));
        built.map_err(|cause| Failure::usage(format!("{}: {cause}", self.name)))
    }
}
