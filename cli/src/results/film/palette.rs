//! Finds the palette that belongs to a model.

use std::{
    fs,
    path::{Path, PathBuf},
};

use warpdevs_celldevs::cdpp::Palette;
use warpdevs_models::EXAMPLES;

use crate::process::Console;

/// The palette of the file or example `model`, if it has one that can be read. Its file is added to `inputs`.
pub(crate) fn of_model(model: &Path, space: &str, inputs: &mut Vec<PathBuf>, console: &Console) -> Option<Palette> {
    if let Some(example) = EXAMPLES.iter().find(|example| model.as_os_str() == example.name()) {
        return Palette::from_text(example.name(), example.palette()?).ok();
    }
    let path = beside(model, space)?;
    inputs.push(path.clone());
    let palette = Palette::read(&path);
    match &palette {
        Ok(_) => console.note(format_args!("the colours are those of {}", path.display())),
        Err(problems) => {
            let first = problems.iter().next().map(ToString::to_string).unwrap_or_default();
            console.warn(format_args!("the palette is not used: {first}"));
        }
    }
    palette.ok()
}

/// The `.pal` that is named like the model or its space, or else the only one in a folder with at most one model.
fn beside(model: &Path, space: &str) -> Option<PathBuf> {
    let folder = model.parent()?;
    let entries = fs::read_dir(Path::new(".").join(folder)).ok()?.flatten();
    let mut files: Vec<PathBuf> = entries.map(|entry| folder.join(entry.file_name())).collect();
    files.sort();
    let of_kind = |kind: &str| -> Vec<&PathBuf> {
        files
            .iter()
            .filter(|file| file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(kind)))
            .collect()
    };
    let palettes = of_kind("pal");
    let named =
        |name| palettes.iter().find(|file| file.file_stem().is_some_and(|stem| stem.eq_ignore_ascii_case(name)));
    let only = || palettes.first().filter(|_| palettes.len() == 1 && of_kind("ma").len() <= 1);
    named(model.file_stem()?).or_else(|| named(space.as_ref())).or_else(only).map(|&file| file.clone())
}
