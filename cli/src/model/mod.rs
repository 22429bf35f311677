//! From the flags to a model that is loaded, and that has passed the checks which hold for every subcommand.

mod load;
mod loaded;
mod memory;

pub(crate) use self::{
    load::{Purpose, Request},
    loaded::{Body, Loaded},
};
