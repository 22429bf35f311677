//! Finds and reads the files of a model, and keeps account of them.

use std::{
    fs,
    io::{self, Read},
    path::{Component, Path, PathBuf},
    sync::Arc,
};

use warpdevs_kernel::{Digest, Key};

use super::{File, Span, decode::decode};
use crate::cdpp::Problem;

#[derive(Default)]
pub(crate) struct Inputs {
    /// Where the names inside a model are looked for, in order.
    folders: Vec<PathBuf>,
    paths: Vec<PathBuf>,
    texts: u64,
    contents: Digest,
}

impl Inputs {
    /// Looks in the working directory, as CD++ does, and then beside the model.
    pub(crate) fn beside(model: &Path) -> Self {
        let beside = model.parent().filter(|folder| !folder.as_os_str().is_empty());
        Inputs { folders: [Path::new("")].into_iter().chain(beside).map(Path::to_owned).collect(), ..Self::default() }
    }

    /// The file that a command line means, which may have been written for Windows. Without one, `path` as it is.
    pub(crate) fn resolve(path: &Path) -> Result<PathBuf, Problem> {
        Ok(find_in(Path::new(""), path).map_err(Problem::error)?.unwrap_or_else(|| path.to_owned()))
    }

    /// Reads a file that is named from outside a model.
    pub(crate) fn read(&mut self, path: &Path, limit: u64) -> Result<Arc<File>, Problem> {
        self.read_exactly(path, limit).map_err(Problem::error)
    }

    /// Reads a file that is named from outside a model, but may lie beside it.
    pub(crate) fn search(&mut self, path: &Path, limit: u64) -> Result<Arc<File>, Problem> {
        let found = self.find(path).map_err(Problem::error)?;
        self.read(found.as_deref().unwrap_or(path), limit)
    }

    /// Reads the file that a model names at `name`.
    pub(crate) fn open(&mut self, name: Span<'_>, limit: u64) -> Result<Arc<File>, Problem> {
        let path = self.locate(name)?;
        self.read_exactly(&path, limit).map_err(|cause| name.error(cause))
    }

    /// Where the file lies that a model names at `name`.
    pub(crate) fn locate(&self, name: Span<'_>) -> Result<PathBuf, Problem> {
        match self.find(Path::new(name.trim_matches(['"', '\'']))).map_err(|cause| name.error(cause))? {
            Some(path) => Ok(path),
            None => {
                let nearby: Vec<String> = self.folders.iter().flat_map(|folder| entries(folder)).collect();
                let message = format!("there is no file `{name}` in the working directory or beside the model");
                Err(name.error(message).suggest(&name, nearby.iter().map(String::as_str)))
            }
        }
    }

    /// Takes in a text that is not on disk.
    pub(crate) fn adopt(&mut self, name: String, bytes: Vec<u8>) -> Result<Arc<File>, String> {
        let text = decode(bytes).map_err(|cause| format!("cannot read {name}: {cause}"))?;
        self.texts += 1;
        self.contents.add(Key::new(self.texts, 0), &text);
        Ok(File::new(name, text))
    }

    /// The files read, and a hash of their decoded texts that does not depend on where they lie.
    pub(crate) fn finish(self) -> (Vec<PathBuf>, Digest) {
        (self.paths, self.contents)
    }

    fn read_exactly(&mut self, path: &Path, limit: u64) -> Result<Arc<File>, String> {
        let bytes = read_at_most(path, limit).map_err(|cause| format!("cannot read {}: {cause}", path.display()))?;
        self.paths.push(path.to_owned());
        self.adopt(path.display().to_string(), bytes)
    }

    fn find(&self, name: &Path) -> Result<Option<PathBuf>, String> {
        self.folders.iter().find_map(|folder| find_in(folder, name).transpose()).transpose()
    }
}

fn read_at_most(path: &Path, limit: u64) -> io::Result<Vec<u8>> {
    let too_large = || io::Error::other(format!("it is larger than the limit of {} MiB", limit >> 20));
    let file = fs::File::open(path)?;
    let size = file.metadata()?.len();
    if size > limit {
        return Err(too_large());
    }
    // A pipe has no size beforehand.
    let mut bytes = Vec::with_capacity(size as usize + 1);
    if file.take(limit + 1).read_to_end(&mut bytes)? as u64 > limit { Err(too_large()) } else { Ok(bytes) }
}

/// Takes each part of the name as written, else in lower case (which is what CD++ opens), else in any case.
/// A backslash separates parts, unless a file has one in its name.
fn find_in(folder: &Path, name: &Path) -> Result<Option<PathBuf>, String> {
    if folder.join(name).exists() {
        return Ok(Some(folder.join(name)));
    }
    let mut path = folder.to_owned();
    for part in Path::new(&name.to_string_lossy().replace('\\', "/")).components() {
        let written = match part {
            Component::Normal(written) if !path.join(written).exists() => written.to_string_lossy(),
            _ => {
                path.push(part);
                continue;
            }
        };
        let lower = written.to_lowercase();
        let mut alike: Vec<String> = entries(&path).into_iter().filter(|entry| entry.to_lowercase() == lower).collect();
        match alike.len() {
            0 => return Ok(None),
            1 => path.push(alike.remove(0)),
            _ if alike.contains(&lower) => path.push(lower),
            _ => return Err(format!("`{written}` could be any of {}", alike.join(", "))),
        }
    }
    Ok(Some(path))
}

fn entries(folder: &Path) -> Vec<String> {
    let listing = fs::read_dir(Path::new(".").join(folder)).into_iter().flatten().flatten();
    let mut names: Vec<String> = listing.filter_map(|entry| entry.file_name().into_string().ok()).collect();
    names.sort();
    names
}
