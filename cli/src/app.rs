//! The command, with what a user's crate adds to it.

use std::{env, ffi::OsString, marker::PhantomData, process::ExitCode};

use warpdevs_celldevs::cdpp;
use warpdevs_devs::{Component, NetworkBuilder};
use warpdevs_kernel::{Model, protocol::Protocol};

use crate::{
    catalogue::{BuiltIn, Catalogue, Definition, Devs, Models, Nothing, ParameterError, Parameters, Protocols},
    commands,
};

/// The `warpdevs` command as it is shipped: the same as `App::new().main()`.
// This function is not generic, so the built-in protocols are compiled for the built-in models here, once. The programs
// of other crates link to that code.
#[inline(never)]
pub fn main() -> ExitCode {
    App::new().main()
}

/// The `warpdevs` command. Whatever is added takes the place of anything of the same name.
///
/// `P` and `M` list the protocols and the models that were added, so that [`main`](Self::main) can compile the
/// event loop for each pair. They never need to be named.
#[must_use]
pub struct App<P = (), M = ()> {
    catalogue: Catalogue,
    protocols: P,
    models: M,
}

impl App {
    /// The command with the built-in protocols, models and atomic types.
    pub fn new() -> Self {
        Self { catalogue: Catalogue::new(), protocols: (), models: () }
    }

    /// The command with no model, and with no protocol but `sequential`. Only what is then added is compiled, so an edit
    /// to a protocol or a model is rebuilt in a few seconds.
    ///
    /// ```no_run
    /// use warpdevs::{App, kernel::protocol::TimeWarp, models::Phold};
    ///
    /// fn main() -> std::process::ExitCode {
    ///     App::empty().protocol(TimeWarp::default()).built_in::<Phold>().main()
    /// }
    /// ```
    pub fn empty() -> App<Nothing, Nothing> {
        App { catalogue: Catalogue::new(), protocols: Nothing, models: Nothing }
    }
}

impl Default for App {
    fn default() -> Self {
        Self::new()
    }
}

#[expect(private_bounds, reason = "the lists can be made only by these methods")]
impl<P: Protocols, M: Models> App<P, M> {
    /// Adds a protocol, which `--protocol` chooses by its name and `compare` includes. `--option` is applied to a copy.
    pub fn protocol<Q: Protocol + Clone + 'static>(self, protocol: Q) -> App<(Q, P), M> {
        let Self { catalogue, protocols, models } = self;
        App { catalogue, protocols: (protocol, protocols), models }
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
        let Self { catalogue, protocols, models } = self;
        App { catalogue, protocols, models: (name, about, build, models) }
    }

    /// Adds one of the built-in kernel models, such as [`Phold`](warpdevs_models::Phold), to an [`empty`](App::empty) app.
    pub fn built_in<K: BuiltIn>(self) -> App<P, (PhantomData<K>, M)> {
        let Self { catalogue, protocols, models } = self;
        App { catalogue, protocols, models: (PhantomData, models) }
    }

    /// Adds the DEVS simulators to an [`empty`](App::empty) app. It then runs the built-in DEVS models, CD++ files and
    /// whatever [`devs_model`](Self::devs_model) adds.
    pub fn devs(self) -> App<P, (Devs, M)> {
        let Self { catalogue, protocols, models } = self;
        App { catalogue, protocols, models: (Devs, models) }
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
        let Self { mut catalogue, protocols, models } = self;
        protocols.register(&mut catalogue);
        models.register(&protocols, &mut catalogue);
        commands::main(catalogue, arguments.into_iter().map(Into::into).collect())
    }
}
