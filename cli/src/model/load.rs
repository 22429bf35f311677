//! Finding the model that the command line names, and loading it.

use std::path::Path;

use warpdevs_celldevs::{
    Quantum, Tiling,
    cdpp::{self, Contents, Loader, PartitionFile},
};
use warpdevs_devs::NetworkBuilder;
use warpdevs_kernel::{Time, partition::Method};
use warpdevs_models::Example;

use super::{
    loaded::{Body, Loaded},
    memory,
};
use crate::{
    catalogue::{Built, Definition, Parameters},
    context::Context,
    flags::{ModelFlags, PartitionFlags},
    process::{Failure, Watchdog, resources::MemoryBound},
    units::Setting,
};

/// Where an example stops if the user does not say. Some would go on for ever.
const EXAMPLE_STOP_TIME: Time = Time::from_secs(1000);
/// To share each phase of a run, `activity` and `--balance` need tiles as for this many times the LPs.
const FINER_TILES: u32 = 4;

/// What a subcommand wants a model for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// The model is run or profiled.
    Run,
    /// The model is run, and takes inputs as it goes.
    RealTime,
    /// The model is only described, so it may be too large for this machine.
    Describe,
    /// A log is drawn, which takes only the model's cell spaces and none of its atomic types.
    Replay,
}

/// How a subcommand wants its model loaded.
pub(crate) struct Request<'a> {
    pub(crate) context: &'a Context,
    pub(crate) flags: &'a ModelFlags,
    pub(crate) purpose: Purpose,
    /// Cell spaces are cut into tiles for this many LPs.
    pub(crate) lps: u32,
    pub(crate) partition: Option<&'a PartitionFlags>,
    /// Whether tiles are to move between LPs during the run.
    pub(crate) is_balanced: bool,
    /// The model must fit into this many processes, with at most `memory_limit` bytes in each.
    pub(crate) ranks: u32,
    pub(crate) memory_limit: Option<u64>,
    /// Chooses the records that a DEVS model makes.
    pub(crate) listen: &'a dyn Fn(&mut NetworkBuilder),
}

/// What the command line names.
enum Source<'a> {
    Rust(&'a Definition),
    /// A `.bench` file, and the model that takes it as its parameter `netlist`.
    Netlist(&'a Definition, &'a Path),
    Example(&'static Example),
    File(&'a Path),
}

impl<'a> Request<'a> {
    /// A request for one LP of this process, with no records.
    pub(crate) fn new(context: &'a Context, flags: &'a ModelFlags, purpose: Purpose) -> Self {
        Self {
            context,
            flags,
            purpose,
            lps: 1,
            partition: None,
            is_balanced: false,
            ranks: 1,
            memory_limit: None,
            listen: &|_| {},
        }
    }

    /// Loads the model and prints its warnings. A model that is to run is refused if it cannot fit.
    pub(crate) fn load(&self) -> Result<Loaded, Failure> {
        #[cfg(feature = "mimalloc")]
        if self.memory_limit.is_some() {
            crate::process::allocator::keep_nothing();
        }
        let _watchdog = Watchdog::start(self.memory_limit);
        let partition_path = self.partition.and_then(|flags| flags.partition_file.as_ref());
        let partition_file = partition_path.map(PartitionFile::read).transpose()?;
        let loader = || self.loader(partition_file.as_ref());
        let mut model = match self.source()? {
            Source::Rust(definition) => self.load_rust(definition, &self.flags.parameters)?,
            Source::Netlist(circuit, path) => self.load_netlist(circuit, path)?,
            Source::Example(example) => {
                let model = loader()?.load_text(&format!("{}.ma", example.name()), example.text())?;
                self.load_cdpp(example.name().to_owned(), Some(EXAMPLE_STOP_TIME), model)?
            }
            Source::File(path) => self.load_cdpp(path.display().to_string(), None, loader()?.load(path)?)?,
        };
        model.inputs.extend(model.contents.inputs().iter().chain(partition_path).cloned());
        model.partition_file = partition_file;

        match (memory::check(&model, self.ranks, &self.memory()), self.purpose) {
            (Err(excess), Purpose::Run | Purpose::RealTime) => return Err(excess),
            (Err(excess), Purpose::Describe) => self.context.console.warn(excess.cause()),
            _ => {}
        }
        Ok(model)
    }

    /// The memory of each process that takes part.
    fn memory(&self) -> MemoryBound {
        MemoryBound::tightest(self.memory_limit, self.context.cluster.ranks_here().min(self.ranks))
    }

    /// A built-in's name comes before a file's, so that a command means the same in every folder.
    fn source(&self) -> Result<Source<'a>, Failure> {
        let catalogue = &self.context.catalogue;
        let file = |path: &'a Path| match (path.extension(), catalogue.model("circuit")) {
            (Some(extension), Some(circuit)) if extension.eq_ignore_ascii_case("bench") => {
                Source::Netlist(circuit, path)
            }
            _ => Source::File(path),
        };
        let Some(path) = &self.flags.model else {
            return Ok(file(self.flags.model_file.as_deref().unwrap_or(Path::new("model.ma"))));
        };
        let name = path.to_string_lossy();
        if let Some(definition) = catalogue.model(&name) {
            Ok(Source::Rust(definition))
        } else if let Some(example) = catalogue.examples().iter().find(|example| example.name() == name) {
            Ok(Source::Example(example))
        } else if name.contains(['.', '/', '\\']) || path.exists() {
            Ok(file(path))
        } else {
            let names =
                catalogue.models().map(|model| model.name).chain(catalogue.examples().iter().map(Example::name));
            let names = names.collect::<Vec<_>>().join(", ");
            Err(Failure::usage(format!("`{name}` is neither a file nor a built-in model; those are {names}")))
        }
    }

    fn load_netlist(&self, circuit: &Definition, path: &Path) -> Result<Loaded, Failure> {
        let netlist = Setting { key: "netlist".to_owned(), value: path.display().to_string() };
        if self.flags.parameters.iter().any(|given| given.key == netlist.key) {
            return Err(Failure::usage(format!("{} is the netlist, so --set cannot name another", netlist.value)));
        }
        let name = netlist.value.clone();
        Ok(Loaded { name, ..self.load_rust(circuit, &[&self.flags.parameters[..], &[netlist]].concat())? })
    }

    fn load_rust(&self, definition: &Definition, given: &[Setting]) -> Result<Loaded, Failure> {
        self.refuse_cdpp_flags(definition.name)?;
        let (name, mut parameters) = (definition.name.to_owned(), Parameters::new(given, self.memory()));
        let (body, contents) = match (definition.build(&mut parameters)?, &self.flags.events) {
            (Built::Kernel(model), None) => (Body::Kernel(model), Contents::default()),
            (Built::Kernel(_), Some(_)) => {
                return Err(Failure::usage(format!("-e is for DEVS models, and {name} is not one")));
            }
            (Built::Devs(builder), None) => (self.build(*builder)?, Contents::default()),
            (Built::Devs(builder), Some(path)) => self.build_cdpp(Loader::add_events(*builder, path)?)?,
        };
        let mut identity = parameters.identity(&name);
        if self.flags.events.is_some() {
            identity += &format!(" with the events whose fingerprint is {}", contents.fingerprint());
        }
        let (stop_time, inputs) = (parameters.default_stop_time(), parameters.files().to_vec());
        Ok(Loaded { name, identity, stop_time, contents, inputs, partition_file: None, body })
    }

    fn load_cdpp(&self, name: String, stop_time: Option<Time>, model: cdpp::Model) -> Result<Loaded, Failure> {
        let (body, contents) = self.build_cdpp(model)?;
        let identity = format!("the CD++ model whose files and flags have the fingerprint {}", contents.fingerprint());
        Ok(Loaded { name, identity, stop_time, contents, inputs: Vec::new(), partition_file: None, body })
    }

    fn build_cdpp(&self, model: cdpp::Model) -> Result<(Body, Contents), Failure> {
        self.context.console.report(model.warnings());
        let (builder, contents) = model.into_parts();
        Ok((self.build(builder)?, contents))
    }

    fn build(&self, mut builder: NetworkBuilder) -> Result<Body, Failure> {
        self.context.catalogue.simulators()?;
        (self.listen)(&mut builder);
        Ok(Body::Devs(Box::new(builder.build()?)))
    }

    fn loader<'l>(&'l self, partition: Option<&'l PartitionFile>) -> Result<Loader<'l>, Failure> {
        let flags = self.flags;
        if let Some(Setting { key, .. }) = flags.parameters.first() {
            return Err(Failure::usage(format!("unknown parameter `{key}`: a model in CD++'s language has none")));
        }
        let mut loader = Loader::new(&self.context.catalogue.atomic_types).tiling(self.tiling());
        loader = flags.events.iter().fold(loader, Loader::events);
        loader = flags.tolerance.into_iter().fold(loader, Loader::tolerance);
        loader = self.quantum().into_iter().fold(loader, Loader::quantum);
        loader = partition.into_iter().fold(loader, Loader::partition);
        loader = match self.purpose {
            Purpose::RealTime => loader.live_inputs(),
            Purpose::Replay => loader.without_atomics(),
            Purpose::Run | Purpose::Describe => loader,
        };
        if flags.without_preprocessor {
            loader = loader.without_preprocessor();
        }
        Ok(if flags.check_ambiguity { loader.check_ambiguity() } else { loader })
    }

    fn tiling(&self) -> Tiling {
        let is_by_activity = self.partition.is_some_and(|flags| flags.method == Some(Method::Activity));
        let workers =
            if (is_by_activity || self.is_balanced) && self.lps > 1 { self.lps * FINER_TILES } else { self.lps };
        self.flags.tile.map_or(Tiling::for_workers(workers), Tiling::with_side)
    }

    fn quantum(&self) -> Option<Quantum> {
        let ModelFlags { quantum, growing, shrinking, .. } = *self.flags;
        if quantum.is_none() && growing.or(shrinking).is_some() {
            self.context.console.note("-y and -Y have no effect without -q");
        }
        quantum.map(|initial| match (growing, shrinking) {
            (Some(ratio), _) => Quantum::Growing { initial, ratio },
            (_, Some(ratio)) => Quantum::Shrinking { initial, ratio },
            _ => Quantum::Fixed(initial),
        })
    }

    /// A model in Rust is not loaded from CD++'s files, so a flag that would have changed its results is refused.
    fn refuse_cdpp_flags(&self, name: &str) -> Result<(), Failure> {
        let flags = self.flags;
        if [flags.tolerance, flags.quantum, flags.growing, flags.shrinking].iter().any(Option::is_some) {
            return Err(Failure::usage(format!("-d, -q, -y and -Y are for CD++ models, and {name} is not one")));
        }
        if flags.tile.is_some() || flags.without_preprocessor || flags.check_ambiguity {
            self.context.console.note(format_args!("--tile, -b and -r have no effect on {name}"));
        }
        Ok(())
    }
}
