//! The files and words that hold data: values, cells, events, partitions and palettes.

pub(super) mod cells;
pub(super) mod coordinates;
pub(super) mod events;
mod palette;
mod partition;
pub(super) mod targets;
pub(super) mod value;

pub use palette::Palette;
pub use partition::PartitionFile;
