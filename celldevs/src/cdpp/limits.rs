//! The sizes past which a model is refused. All are far above real use, and are checked before memory is taken.

/// Bytes of a model or macro file, and of a model once its macros are expanded.
pub(super) const MODEL_BYTES: u64 = 64 << 20;
/// Bytes of a file of events, values, variables, colours or machines.
pub(super) const DATA_BYTES: u64 = 1 << 30;
/// Macro calls in one model, those inside macros included.
pub(super) const MACRO_CALLS: usize = 1_000_000;
/// The depth to which macros call macros.
pub(super) const MACRO_DEPTH: usize = 64;
/// The depth to which coupled models are nested.
pub(super) const NESTING: usize = 100_000;
/// Cells of all the spaces of a model together.
pub(super) const CELLS: u64 = 1 << 30;
/// Cells that the ranges in one file of values or variables set, one by one.
pub(super) const CELLS_IN_RANGES: u64 = 1 << 22;
/// Coordinates of a cell.
pub(super) const DIMENSIONS: usize = 16;
/// Errors shown for one model, and as many warnings.
pub(super) const PROBLEMS: usize = 100;
/// Bytes of one line of a log that is read.
pub(super) const LOG_LINE_BYTES: u64 = 1 << 20;
