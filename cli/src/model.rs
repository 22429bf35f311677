//! Choosing and loading a model.

use std::path::{Path, PathBuf};

use warpdevs_celldevs::{
    Quantum, Tiling,
    cdpp::{Contents, Loader, PartitionFile},
};
use warpdevs_devs::{Network, NetworkBuilder};
use warpdevs_kernel::Time;
use warpdevs_models::{EXAMPLES, Example};

use crate::{
    Parameters,
    catalogue::{Built, Definition, KernelModel},
    failure::Failure,
    program::Program,
    units::{self, Setting},
};

/// Where an example stops if the user does not say. Some would go on for ever.
const EXAMPLE_STOP_TIME: Time = Time::from_secs(1000);

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Model")]
pub(crate) struct ModelArgs {
    /// A CD++ model file, or a built-in model (`warpdevs examples` lists them) [default: model.ma]
    #[arg(conflicts_with = "model_file")]
    model: Option<PathBuf>,
    /// A CD++ model file
    #[arg(short = 'm', value_name = "FILE")]
    model_file: Option<PathBuf>,
    /// A parameter of a built-in model
    #[arg(long = "set", value_name = "KEY=VALUE")]
    parameters: Vec<Setting>,
    /// A file of external events
    #[arg(short = 'e', value_name = "FILE")]
    pub(crate) events: Option<PathBuf>,
    /// Skip the preprocessor: no macros and no comments
    #[arg(short = 'b')]
    without_preprocessor: bool,
    /// How far apart two equal numbers may be [default: 1e-8]
    #[arg(short = 'd', value_name = "X", value_parser = units::finite)]
    tolerance: Option<f64>,
    /// The quantum of every cell; 0 means none
    #[arg(short = 'q', value_name = "X", value_parser = units::finite)]
    quantum: Option<f64>,
    /// Let each cell's quantum grow by this ratio when its value changes, and shrink otherwise
    #[arg(short = 'y', value_name = "RATIO", value_parser = units::finite, conflicts_with = "shrinking")]
    growing: Option<f64>,
    /// Let it shrink by this ratio when the value changes, and grow otherwise
    #[arg(short = 'Y', value_name = "RATIO", value_parser = units::finite)]
    shrinking: Option<f64>,
    /// Try all rules, and fail if two true ones differ in value or delay
    #[arg(short = 'r')]
    check_ambiguity: bool,
    /// The side of a tile of cells; 1 gives each cell its own simulator. It changes no result
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    tile: Option<u32>,
    #[arg(skip)]
    has_live_inputs: bool,
    #[arg(skip)]
    omits_atomics: bool,
}

/// What the command line names.
enum Source<'a> {
    Rust(&'a Definition),
    Example(&'static Example),
    File(&'a Path),
}

/// A model that is ready to run.
pub(crate) struct Loaded {
    pub(crate) name: String,
    /// All that decides the results but the seed, and nothing of how the model is run.
    pub(crate) identity: String,
    /// Where a run stops if the user does not say.
    pub(crate) stop_time: Option<Time>,
    /// Its cell spaces and files. A model in Rust has none.
    pub(crate) contents: Contents,
    pub(crate) body: Body,
}

pub(crate) enum Body {
    Kernel(Box<dyn KernelModel>),
    Devs(Box<Network>),
}

impl Loaded {
    /// The stop time of a run, for which the user has `given` this one or none.
    pub(crate) fn until(&self, given: Option<Time>) -> Time {
        given.or(self.stop_time).unwrap_or(Time::NEVER)
    }
}

impl ModelArgs {
    /// The same model, for a run that takes inputs as it goes.
    pub(crate) fn with_live_inputs(&self) -> Self {
        Self { has_live_inputs: true, ..self.clone() }
    }

    /// The same model, for one who runs nothing, and so needs none of its atomic types.
    pub(crate) fn for_spaces_only(&self) -> Self {
        Self { omits_atomics: true, ..self.clone() }
    }

    /// What the command line names as the model, if anything.
    pub(crate) fn named(&self) -> Option<&Path> {
        self.model.as_deref().or(self.model_file.as_deref())
    }

    /// A built-in's name comes before a file's, so that a command means the same in every folder.
    fn source<'a>(&'a self, program: &'a Program) -> Result<Source<'a>, Failure> {
        let Some(path) = &self.model else {
            return Ok(Source::File(self.model_file.as_deref().unwrap_or(Path::new("model.ma"))));
        };
        let name = path.to_string_lossy();
        if let Some(definition) = program.catalogue.model(&name) {
            Ok(Source::Rust(definition))
        } else if let Some(example) = EXAMPLES.iter().find(|example| example.name() == name) {
            Ok(Source::Example(example))
        } else if name.contains(['.', '/', '\\']) || path.exists() {
            Ok(Source::File(path))
        } else {
            let names = program.catalogue.models().map(|model| model.name).chain(EXAMPLES.iter().map(Example::name));
            let names = names.collect::<Vec<_>>().join(", ");
            Err(Failure::usage(format!("`{name}` is neither a file nor a built-in model; those are {names}")))
        }
    }

    /// Loads the model for a run on `lps` LPs, and prints its warnings. `listen` chooses the records that a DEVS model
    /// makes.
    pub(crate) fn load(
        &self,
        program: &Program,
        lps: u32,
        partition: Option<&PartitionFile>,
        listen: impl FnOnce(&mut NetworkBuilder),
    ) -> Result<Loaded, Failure> {
        let build = |mut builder: NetworkBuilder| {
            listen(&mut builder);
            builder.build().map(|network| Body::Devs(Box::new(network)))
        };
        let loader = || self.loader(program, lps, partition);
        let (name, stop_time, model) = match self.source(program)? {
            Source::Rust(definition) => {
                self.excuse_file_flags(program, definition.name)?;
                let (name, mut parameters) = (definition.name.to_owned(), Parameters::new(&self.parameters));
                let (body, contents) = match (definition.build(&mut parameters)?, &self.events) {
                    (Built::Kernel(model), None) => (Body::Kernel(model), Contents::default()),
                    (Built::Kernel(_), Some(_)) => {
                        return Err(Failure::usage(format!("-e is for DEVS models, and {name} is not one")));
                    }
                    (Built::Devs(builder), None) => (build(*builder)?, Contents::default()),
                    (Built::Devs(builder), Some(path)) => {
                        let model = Loader::add_events(*builder, path)?;
                        program.report(model.warnings());
                        let (builder, contents) = model.into_parts();
                        (build(builder)?, contents)
                    }
                };
                let mut identity = parameters.identity(&name);
                if self.events.is_some() {
                    identity += &format!(" with the events whose fingerprint is {}", contents.fingerprint());
                }
                let stop_time = parameters.default_stop_time();
                return Ok(Loaded { name, identity, stop_time, contents, body });
            }
            Source::Example(example) => {
                let model = loader()?.load_text(&format!("{}.ma", example.name()), example.text())?;
                (example.name().to_owned(), Some(EXAMPLE_STOP_TIME), model)
            }
            Source::File(path) => (path.display().to_string(), None, loader()?.load(path)?),
        };
        program.report(model.warnings());
        let (builder, contents) = model.into_parts();
        let identity = format!("the CD++ model whose files and flags have the fingerprint {}", contents.fingerprint());
        Ok(Loaded { name, identity, stop_time, contents, body: build(builder)? })
    }

    fn loader<'a>(
        &self,
        program: &'a Program,
        lps: u32,
        partition: Option<&'a PartitionFile>,
    ) -> Result<Loader<'a>, Failure> {
        if let Some(Setting { key, .. }) = self.parameters.first() {
            return Err(Failure::usage(format!("unknown parameter `{key}`: a model in CD++'s language has none")));
        }
        let tiling = self.tile.map_or(Tiling::for_workers(lps), Tiling::with_side);
        let mut loader = Loader::new(&program.catalogue.atomic_types).tiling(tiling);
        loader = self.events.iter().fold(loader, Loader::events);
        loader = self.tolerance.into_iter().fold(loader, Loader::tolerance);
        loader = self.quantization(program).into_iter().fold(loader, Loader::quantum);
        loader = partition.into_iter().fold(loader, Loader::partition);
        if self.has_live_inputs {
            loader = loader.live_inputs();
        }
        if self.omits_atomics {
            loader = loader.without_atomics();
        }
        if self.without_preprocessor {
            loader = loader.without_preprocessor();
        }
        Ok(if self.check_ambiguity { loader.check_ambiguity() } else { loader })
    }

    fn quantization(&self, program: &Program) -> Option<Quantum> {
        if self.quantum.is_none() && self.growing.or(self.shrinking).is_some() {
            program.note("-y and -Y have no effect without -q");
        }
        self.quantum.map(|initial| match (self.growing, self.shrinking) {
            (Some(ratio), _) => Quantum::Growing { initial, ratio },
            (_, Some(ratio)) => Quantum::Shrinking { initial, ratio },
            _ => Quantum::Fixed(initial),
        })
    }

    /// A model in Rust is not loaded from files. What would have changed its results is refused.
    fn excuse_file_flags(&self, program: &Program, name: &str) -> Result<(), Failure> {
        let numbers = [self.tolerance, self.quantum, self.growing, self.shrinking];
        if numbers.iter().any(Option::is_some) {
            return Err(Failure::usage(format!("-d, -q, -y and -Y are for CD++ models, and {name} is not one")));
        }
        if self.tile.is_some() || self.without_preprocessor || self.check_ambiguity {
            program.note(format_args!("--tile, -b and -r have no effect on {name}"));
        }
        Ok(())
    }
}
