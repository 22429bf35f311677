//! The settings of a loader.

use std::path::PathBuf;

use crate::{
    Quantum, Tiling,
    cdpp::{AtomicTypes, PartitionFile},
};

/// Loads model files, with the settings that CD++ takes from its command line.
#[derive(Clone, Debug)]
#[must_use]
pub struct Loader<'a> {
    pub(super) types: &'a AtomicTypes,
    pub(super) events: Option<PathBuf>,
    pub(super) atomics: bool,
    pub(super) preprocess: bool,
    pub(super) tolerance: Option<f64>,
    pub(super) quantum: Option<Quantum>,
    pub(super) check_ambiguity: bool,
    pub(super) tiling: Tiling,
    pub(super) partition: Option<&'a PartitionFile>,
}

impl<'a> Loader<'a> {
    /// A loader for models whose atomic components are of these types.
    pub fn new(types: &'a AtomicTypes) -> Self {
        Loader {
            types,
            events: None,
            atomics: true,
            preprocess: true,
            tolerance: None,
            quantum: None,
            check_ambiguity: false,
            tiling: Tiling::for_workers(1),
            partition: None,
        }
    }

    /// Takes external events from this file (`-e`).
    pub fn events(self, path: impl Into<PathBuf>) -> Self {
        Loader { events: Some(path.into()), ..self }
    }

    /// Has no effect: every model is ready for inputs that come while it runs, tuples among them.
    pub fn live_inputs(self) -> Self {
        self
    }

    /// Leaves out the atomic models and their links, for a reader of logs, which needs only the spaces.
    pub fn without_atomics(self) -> Self {
        Loader { atomics: false, ..self }
    }

    /// Reads neither macros nor comments (`-b`).
    pub fn without_preprocessor(self) -> Self {
        Loader { preprocess: false, ..self }
    }

    /// How far apart two equal numbers may be (`-d`).
    pub fn tolerance(self, tolerance: f64) -> Self {
        Loader { tolerance: Some(tolerance), ..self }
    }

    /// Quantizes every cell (`-q`, `-y`, `-Y`).
    pub fn quantum(self, quantum: Quantum) -> Self {
        Loader { quantum: Some(quantum), ..self }
    }

    /// Makes the run fail if two true rules differ in value or delay (`-r`).
    pub fn check_ambiguity(self) -> Self {
        Loader { check_ambiguity: true, ..self }
    }

    /// How the spaces are cut into tiles. It changes no result.
    pub fn tiling(self, tiling: Tiling) -> Self {
        Loader { tiling, ..self }
    }

    /// Cuts the spaces along the boxes of this file too, so that [`PartitionFile::assign`] can follow it (`-P`).
    pub fn partition(self, file: &'a PartitionFile) -> Self {
        Loader { partition: Some(file), ..self }
    }
}
