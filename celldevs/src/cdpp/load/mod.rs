//! From a model file to a DEVS model.

mod cell_links;
mod coupled;
mod draft;
mod initial;
mod keys;
mod links;
mod reading;
mod rules;
mod settings;
mod space;
mod tree;
mod zones;

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use warpdevs_devs::{Network, NetworkBuilder};
use warpdevs_kernel::{Digest, Key};

use self::reading::Reading;
pub use self::settings::Loader;
use super::{
    Problem, Problems,
    data::events::{Event, events},
    limits,
    sections::Sections,
    text::{File, Inputs, Text, preprocess},
};
use crate::Space;

/// A loaded model.
pub struct Model {
    builder: NetworkBuilder,
    contents: Contents,
    warnings: Problems,
}

/// What a model file holds beyond the DEVS model. The default stands for a model that comes from no file.
#[derive(Clone, Default)]
pub struct Contents {
    spaces: Vec<Space>,
    /// The atomic models that write `NAME.csv`, each with the port that it records.
    pub(super) tables: Vec<(String, &'static str)>,
    inputs: Vec<PathBuf>,
    fingerprint: Digest,
}

impl Loader<'_> {
    /// Loads a model. The files that it names are looked for in the working directory and then beside it.
    pub fn load(&self, path: impl AsRef<Path>) -> Result<Model, Problems> {
        let path = Inputs::resolve(path.as_ref())?;
        let mut inputs = Inputs::beside(&path);
        let file = inputs.read(&path, limits::MODEL_BYTES)?;
        self.load_file(file, inputs)
    }

    /// Like [`load`](Self::load), as if the file `name` held `text`.
    pub fn load_text(&self, name: &str, text: &str) -> Result<Model, Problems> {
        let mut inputs = Inputs::beside(Path::new(name));
        let file = inputs.adopt(name.to_owned(), text.into()).map_err(Problem::error)?;
        self.load_file(file, inputs)
    }

    /// Gives a model that is written in Rust the external events of a file. Its inputs must carry [`Value`](crate::Value)s.
    pub fn add_events(mut builder: NetworkBuilder, path: impl AsRef<Path>) -> Result<Model, Problems> {
        let (mut inputs, mut problems) = (Inputs::default(), Problems::default());
        let text = Text::Verbatim(inputs.read(path.as_ref(), limits::DATA_BYTES)?);
        // A flaw of the model's own is not the file's.
        if let Some(flaw) = builder.take_flaw() {
            return Err(Problem::error(format!("in `top`: {flaw}")).into());
        }
        for Event { time, port, value } in events(text.all(), &mut problems) {
            if let Some(flaw) = builder.event(time, &port, value).take_flaw() {
                problems.push(port.error(flaw.to_string()));
            }
        }
        let (inputs, fingerprint) = inputs.finish();
        let contents = Contents { inputs, fingerprint, ..Contents::default() };
        if problems.has_errors() { Err(problems) } else { Ok(Model { builder, contents, warnings: problems }) }
    }

    fn load_file(&self, file: Arc<File>, mut inputs: Inputs) -> Result<Model, Problems> {
        let mut problems = Problems::default();
        let text =
            if self.preprocess { preprocess(&file, &mut inputs, &mut problems) } else { Some(Text::Verbatim(file)) };
        let built = text.and_then(|text| self.build(&text, &mut inputs, &mut problems));
        let Some((builder, contents)) = built.filter(|_| !problems.has_errors()) else { return Err(problems) };
        let (inputs, mut fingerprint) = inputs.finish();
        let settings = (self.preprocess, self.tolerance, self.quantum.map(|quantum| format!("{quantum:?}")));
        fingerprint.add(Key::new(0, 1), &settings);
        Ok(Model { builder, contents: Contents { inputs, fingerprint, ..contents }, warnings: problems })
    }

    fn build(&self, text: &Text, inputs: &mut Inputs, problems: &mut Problems) -> Option<(NetworkBuilder, Contents)> {
        let sections = Sections::parse(text.all());
        let no_top = || text.all().cut_at(0).0.error("there is no section `[top]`, the root of a model");
        let top = problems.check(sections.get("top").ok_or_else(no_top))?;
        let mut reading =
            Reading { loader: self, sections: &sections, inputs, problems, rules: Default::default(), cells: 0 };
        let nodes = tree::read(top, &mut reading);

        let events_file = self.events.as_ref().map(|path| reading.inputs.search(path, limits::DATA_BYTES));
        let events_text = events_file.and_then(|file| reading.problems.check(file)).map(Text::Verbatim);
        let events = events_text.as_ref().map_or(Vec::new(), |text| events(text.all(), reading.problems));
        // What is wrong with the links of `top` is reported when they are made.
        let unheard = &mut Problems::default();
        let ports = links::Ports::of(top, &links::pairs(top, "link", unheard), unheard);
        for event in &events {
            ports.input(event.port, reading.problems);
        }

        let assembled = coupled::assemble(nodes, &mut reading)?;
        let mut builder = Network::builder(assembled.top);
        for Event { time, port, value } in events {
            builder.event(time, &port.name(), value);
        }
        for (path, port) in &assembled.tables {
            builder.watch(&path.iter().map(String::as_str).collect::<Vec<_>>(), port);
        }
        let tables = assembled.tables.into_iter().filter_map(|(mut path, port)| Some((path.pop()?, port))).collect();
        Some((builder, Contents { spaces: assembled.spaces, tables, ..Contents::default() }))
    }
}

impl Model {
    /// What loads, but may not be what was meant.
    pub fn warnings(&self) -> &Problems {
        &self.warnings
    }

    /// The model's spaces and files.
    pub fn contents(&self) -> &Contents {
        &self.contents
    }

    /// The DEVS model with its external events, and the rest.
    pub fn into_parts(self) -> (NetworkBuilder, Contents) {
        (self.builder, self.contents)
    }
}

impl Contents {
    /// The cell spaces, in the order of their ids.
    pub fn spaces(&self) -> &[Space] {
        &self.spaces
    }

    /// Every file that was read, the model first.
    pub fn inputs(&self) -> &[PathBuf] {
        &self.inputs
    }

    /// A hash of all that decides the results: the texts of the files, the tolerance and the quantum. It does not
    /// depend on where the files lie, on their encoding or on the tiling.
    pub fn fingerprint(&self) -> Digest {
        self.fingerprint
    }
}
