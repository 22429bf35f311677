//! The `warpdevs` command, as a library: add a protocol, a model or an atomic type to an [`App`], and have the whole
//! command with it.
//!
//! ```no_run
//! use warpdevs::{App, models::Phold};
//!
//! fn main() -> std::process::ExitCode {
//!     App::new()
//!         .model("crowd", "PHOLD with all its events on a few objects", |parameters| {
//!             Ok(Phold::default().objects(8).events(parameters.get("events", 1000)?))
//!         })
//!         .main()
//! }
//! ```
//!
//! # Guarantees
//!
//! - What is added is treated as what is built in: every model runs under every protocol and on every transport.
//! - The event loop is compiled for each pair of a protocol and a model, so it makes no dynamic call.
//! - The exit status is 0 when done, 1 when the model or the run failed, and 2 for wrong usage. Results go to standard
//!   output, progress and messages to standard error.

// Each module imports only from those before it in the way of a run, which `docs/architecture.md` describes.
mod app;
mod catalogue;
mod commands;
mod context;
mod flags;
mod model;
mod plan;
mod process;
mod results;
mod units;

pub use warpdevs_celldevs as celldevs;
pub use warpdevs_devs as devs;
pub use warpdevs_kernel as kernel;
pub use warpdevs_models as models;

pub use self::{
    app::{App, main},
    catalogue::{ParameterError, Parameters},
};
