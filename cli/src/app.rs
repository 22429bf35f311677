//! The command, with what a user's crate adds to it.

use std::{env, ffi::OsString, process::ExitCode};

use warpdevs_celldevs::cdpp;
use warpdevs_devs::{Component, NetworkBuilder};
use warpdevs_kernel::{Model, protocol::Protocol};

use crate::{
    ParameterError, Parameters,
    catalogue::{Catalogue, Definition, KernelModels, Protocols},
    command,
};

/// The `warpdevs` command. Whatever is added takes the place of anything of the same name.
///
/// `P` and `M` list the protocols and the kernel models that were added, so that [`main`](Self::main) can compile the
/// event loop for each pair. They never need to be named.
#[must_use]
pub struct App<P = (), M = ()> {
    catalogue: Catalogue,
    protocols: P,
    kernel_models: M,
}

impl App {
    /// The command with the built-in protocols, models and atomic types.
    pub fn new() -> Self {
        Self { catalogue: Catalogue::new(), protocols: (), kernel_models: () }
    }
}

impl Default for App {
    fn default() -> Self {
        Self::new()
    }
}

#[expect(private_bounds, reason = "the lists can be made only by these methods")]
impl<P: Protocols, M: KernelModels> App<P, M> {
    /// Adds a protocol, which `--protocol` chooses by its name and `compare` includes. `--option` is applied to a copy.
    pub fn protocol<Q: Protocol + Clone + 'static>(self, protocol: Q) -> App<(Q, P), M> {
        let Self { mut catalogue, protocols, kernel_models } = self;
        catalogue.add_protocol(protocol.clone());
        App { catalogue, protocols: (protocol, protocols), kernel_models }
    }

    /// Adds a kernel model. `about` is one line for the list of models, and `build` makes it from what `--set` gives.
    pub fn model<K, F>(
        self,
        name: &'static str,
        about: &'static str,
        build: F,
    ) -> App<P, (&'static str, &'static str, F, M)>
    where
        K: Model + 'static,
        F: Fn(&mut Parameters) -> Result<K, ParameterError> + 'static,
    {
        let Self { catalogue, protocols, kernel_models } = self;
        App { catalogue, protocols, kernel_models: (name, about, build, kernel_models) }
    }

    /// Adds a DEVS model, as [`model`](Self::model) adds a kernel model.
    pub fn devs_model(
        mut self,
        name: &'static str,
        about: &'static str,
        build: impl Fn(&mut Parameters) -> Result<NetworkBuilder, ParameterError> + 'static,
    ) -> Self {
        self.catalogue.add_model(Definition::devs(name, about, build));
        self
    }

    /// Adds an atomic model that CD++ files can use as `name@Type`. `build` makes one from its section, as for
    /// [`AtomicTypes::register`](cdpp::AtomicTypes::register).
    pub fn atomic<C: Into<Component>>(
        mut self,
        type_name: &str,
        build: impl Fn(&mut cdpp::Parameters<'_>) -> Option<C> + Send + Sync + 'static,
    ) -> Self {
        self.catalogue.atomic_types.register(type_name, build);
        self
    }

    /// Does what the command line says.
    pub fn main(self) -> ExitCode {
        self.main_with(env::args_os())
    }

    /// Like [`main`](Self::main), for a program that makes the arguments itself. The first is the program's name.
    ///
    /// For each of its runs `compare` starts the program again as it was started, so it must make the same ones again.
    pub fn main_with(self, arguments: impl IntoIterator<Item: Into<OsString>>) -> ExitCode {
        let Self { mut catalogue, protocols, kernel_models } = self;
        kernel_models.define(&protocols, &mut catalogue);
        command::main(catalogue, arguments.into_iter().map(Into::into).collect())
    }
}
