//! What a run produces: its files, pictures, figures and messages.

pub(crate) mod chart;
pub(crate) mod destination;
mod files;
pub(crate) mod film;
mod progress;
mod sink;
mod stats;
mod summary;
mod warnings;

pub(crate) use self::{
    destination::Destinations, files::Files, progress::Progress, sink::Results, stats::Stats, summary::Summary,
    warnings::Warnings,
};
