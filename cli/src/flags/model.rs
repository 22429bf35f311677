//! Which model to load, and how.

use std::path::{Path, PathBuf};

use crate::units::{self, Setting};

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Model")]
pub(crate) struct ModelFlags {
    /// A CD++ model file, a .bench netlist, or a built-in model (`warpdevs examples` lists them) [default: model.ma]
    #[arg(conflicts_with = "model_file")]
    pub(crate) model: Option<PathBuf>,
    /// A CD++ model file
    #[arg(short = 'm', value_name = "FILE")]
    pub(crate) model_file: Option<PathBuf>,
    /// A parameter of a built-in model
    #[arg(long = "set", value_name = "KEY=VALUE")]
    pub(crate) parameters: Vec<Setting>,
    /// A file of external events
    #[arg(short = 'e', value_name = "FILE")]
    pub(crate) events: Option<PathBuf>,
    /// Skip the preprocessor: no macros and no comments
    #[arg(short = 'b')]
    pub(crate) without_preprocessor: bool,
    /// How far apart two equal numbers may be [default: 1e-8]
    #[arg(short = 'd', value_name = "X", value_parser = units::finite)]
    pub(crate) tolerance: Option<f64>,
    /// The quantum of every cell; 0 means none
    #[arg(short = 'q', value_name = "X", value_parser = units::finite)]
    pub(crate) quantum: Option<f64>,
    /// Let each cell's quantum grow by this ratio when its value changes, and shrink otherwise
    #[arg(short = 'y', value_name = "RATIO", value_parser = units::finite, conflicts_with = "shrinking")]
    pub(crate) growing: Option<f64>,
    /// Let it shrink by this ratio when the value changes, and grow otherwise
    #[arg(short = 'Y', value_name = "RATIO", value_parser = units::finite)]
    pub(crate) shrinking: Option<f64>,
    /// Try all rules, and fail if two true ones differ in value or delay
    #[arg(short = 'r')]
    pub(crate) check_ambiguity: bool,
    /// The side of a tile of cells; 1 gives each cell its own simulator. It changes no result
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub(crate) tile: Option<u32>,
}

impl ModelFlags {
    /// What the command line names as the model, if anything.
    pub(crate) fn named(&self) -> Option<&Path> {
        self.model.as_deref().or(self.model_file.as_deref())
    }
}
