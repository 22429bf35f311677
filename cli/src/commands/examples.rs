//! `warpdevs examples`.

use std::{
    fs,
    path::{Path, PathBuf},
};

use warpdevs_models::{EXAMPLES, Example};

use crate::{
    catalogue::Parameters,
    context::Context,
    process::{Failure, resources::MemoryBound},
    units,
};

#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:\n  warpdevs examples\n  warpdevs examples life && warpdevs run life.ma --until 10")]
pub(crate) struct Flags {
    /// The CD++ example to write out, as NAME.ma and, if it has a palette, NAME.pal
    name: Option<String>,
    /// Where to write it [default: the working directory]
    #[arg(long, value_name = "FOLDER", requires = "name")]
    into: Option<PathBuf>,
}

pub(super) fn execute(flags: &Flags, context: &Context) -> Result<(), Failure> {
    let Some(name) = &flags.name else { return context.console.print(list(context)) };
    let example = EXAMPLES.iter().find(|example| example.name() == name.trim_end_matches(".ma")).ok_or_else(|| {
        let names: Vec<&str> = EXAMPLES.iter().map(Example::name).collect();
        Failure::usage(format!("`{name}` is not an example with a file; those are {}", names.join(", ")))
    })?;
    write(example, flags.into.as_deref().unwrap_or(Path::new("")), context)
}

fn list(context: &Context) -> String {
    let mut lines = vec!["Models in Rust, with the defaults of what --set changes:".to_owned()];
    for model in context.catalogue.models() {
        lines.push(format!("  {:10} {}", model.name, model.about));
        // A model names its parameters by asking for them. Given no memory, a large built-in stops once it has asked.
        let mut parameters = Parameters::new(&[], MemoryBound::EMPTY);
        let _ = model.build(&mut parameters);
        let stop_time = parameters.default_stop_time().map(|time| format!("(--until {})", units::seconds(time)));
        let defaults: Vec<String> = parameters.answers().chain(stop_time).collect();
        lines.extend((!defaults.is_empty()).then(|| format!("  {:10}   {}", "", defaults.join(" "))));
    }
    let examples = context.catalogue.examples();
    if !examples.is_empty() {
        lines.push("\nModels in CD++'s language, which `warpdevs examples NAME` writes out:".to_owned());
    }
    lines.extend(examples.iter().map(|example| format!("  {:10} {}", example.name(), example.about())));
    lines.join("\n")
}

/// A copy that the user has changed is kept.
fn write(example: &Example, folder: &Path, context: &Context) -> Result<(), Failure> {
    let files = [("ma", Some(example.text())), ("pal", example.palette())];
    let named =
        |(extension, text): (_, Option<_>)| Some((folder.join(example.name()).with_extension(extension), text?));
    let files: Vec<(PathBuf, &str)> = files.into_iter().filter_map(named).collect();
    let differs = |path: &Path, text: &str| path.exists() && fs::read(path).ok().as_deref() != Some(text.as_bytes());
    if let Some((path, _)) = files.iter().find(|(path, text)| differs(path, text)) {
        return Err(Failure::new(format!("{} exists and differs from the example; move it first", path.display())));
    }
    fs::create_dir_all(folder).map_err(|cause| Failure::unwritable(folder, cause))?;
    for (path, text) in files {
        fs::write(&path, text).map_err(|cause| Failure::unwritable(&path, cause))?;
        context.console.print(path.display())?;
    }
    Ok(())
}
