//! What every subcommand works with.

use crate::{
    catalogue::Catalogue,
    process::{Cluster, Console},
};

/// What one start of the program knows, with whom it works, and how it speaks. Every process of a cluster has one.
pub(crate) struct Context {
    pub(crate) catalogue: Catalogue,
    pub(crate) cluster: Cluster,
    pub(crate) console: Console,
}
