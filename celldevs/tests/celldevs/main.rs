//! Cell spaces, as their users see them.

mod building;
mod checkpoints;
mod delays;
mod distributions;
mod evaluators;
mod experiment;
mod functions;
mod parsing;
mod random_space;
mod rust_cells;
mod tiles;
