//! From a name to a protocol or a model.

use warpdevs_celldevs::cdpp::AtomicTypes;
use warpdevs_models::{EXAMPLES, Example};

use super::{
    definition::Definition,
    engine::{AnyProtocol, DevsEngine, Engines},
};
use crate::process::Failure;

pub(crate) struct Catalogue {
    protocols: Vec<Box<dyn AnyProtocol>>,
    /// The program's own models, which win over built-in ones of the same name.
    added: Vec<Definition>,
    built_in: Vec<Definition>,
    pub(super) simulators: Option<Engines<dyn DevsEngine>>,
    pub(crate) atomic_types: AtomicTypes,
}

impl Catalogue {
    /// It knows only the built-in atomic types. Models wait until all the protocols to compile them for are known.
    pub(crate) fn new() -> Self {
        let atomic_types = warpdevs_models::atomic_types();
        Self { protocols: Vec::new(), added: Vec::new(), built_in: Vec::new(), simulators: None, atomic_types }
    }

    pub(super) fn add_protocol(&mut self, protocol: Box<dyn AnyProtocol>) {
        self.protocols.retain(|known| known.name() != protocol.name());
        self.protocols.push(protocol);
    }

    pub(crate) fn add_model(&mut self, model: Definition) {
        self.added.retain(|known| known.name != model.name);
        self.built_in.retain(|known| known.name != model.name);
        self.added.push(model);
    }

    pub(super) fn add_built_in(&mut self, model: Definition) {
        if self.model(model.name).is_none() {
            self.built_in.push(model);
        }
    }

    pub(crate) fn protocols(&self) -> impl Iterator<Item = &dyn AnyProtocol> {
        self.protocols.iter().map(Box::as_ref)
    }

    pub(crate) fn protocol(&self, name: &str) -> Result<&dyn AnyProtocol, Failure> {
        self.protocols().find(|protocol| protocol.name() == name).ok_or_else(|| {
            let names: Vec<&str> = self.protocols().map(AnyProtocol::name).collect();
            Failure::usage(format!("unknown protocol `{name}`; the protocols are {}", names.join(", ")))
        })
    }

    /// The protocol of a run on `lps` LPs that names none. A program without Time Warp takes the last one that it added.
    pub(crate) fn default_protocol(&self, lps: u32) -> Result<&dyn AnyProtocol, Failure> {
        if lps == 1 {
            return self.protocol("sequential");
        }
        self.protocol("timewarp").or_else(|absent| self.protocols().last().ok_or(absent))
    }

    pub(crate) fn models(&self) -> impl Iterator<Item = &Definition> {
        self.built_in.iter().chain(&self.added)
    }

    pub(crate) fn model(&self, name: &str) -> Option<&Definition> {
        self.models().find(|model| model.name == name)
    }

    /// The built-in models in CD++'s language, of which a program without the DEVS simulators has none.
    pub(crate) fn examples(&self) -> &'static [Example] {
        if self.simulators.is_some() { EXAMPLES } else { &[] }
    }

    pub(crate) fn simulators(&self) -> Result<&Engines<dyn DevsEngine>, Failure> {
        let absent = || Failure::usage("this program was built without the DEVS simulators; `App::devs` adds them");
        self.simulators.as_ref().ok_or_else(absent)
    }
}
