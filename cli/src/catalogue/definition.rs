//! A model that is written in Rust: its name, and how its parameters build it.

use std::rc::Rc;

use warpdevs_devs::NetworkBuilder;
use warpdevs_kernel::Model;

use super::{
    engine::{Engine, Engines},
    kernel_model::{KernelModel, erase},
    parameters::{ParameterError, Parameters},
};
use crate::process::Failure;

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

impl Definition {
    pub(crate) fn devs(
        name: &'static str,
        about: &'static str,
        build: impl Fn(&mut Parameters) -> Result<NetworkBuilder, ParameterError> + 'static,
    ) -> Self {
        Self { name, about, build: Box::new(move |parameters| Ok(Built::Devs(Box::new(build(parameters)?)))) }
    }

    pub(super) fn kernel<M: Model + 'static>(
        name: &'static str,
        about: &'static str,
        build: impl Fn(&mut Parameters) -> Result<M, ParameterError> + 'static,
        engines: Engines<dyn Engine<M>>,
    ) -> Self {
        let engines = Rc::new(engines);
        let build = move |parameters: &mut Parameters| Ok(Built::Kernel(erase(build(parameters)?, engines.clone())));
        Self { name, about, build: Box::new(build) }
    }

    pub(crate) fn build(&self, parameters: &mut Parameters) -> Result<Built, Failure> {
        let built = (self.build)(parameters).and_then(|built| parameters.refuse_unknown().map(|()| built));
        built.map_err(|cause| cause.into_failure(self.name))
    }
}
