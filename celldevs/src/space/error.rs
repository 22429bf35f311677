//! Why a space cannot be built.

use super::{MOST_CELLS, MOST_DIMENSIONS};

/// A fault in the description of a space.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum SpaceError {
    /// There are no sizes, or too many.
    #[error("a space has from 1 to {MOST_DIMENSIONS} dimensions, not {0}")]
    Dimensions(usize),
    /// A size is 0.
    #[error("every size of a space must be at least 1")]
    Empty,
    /// The product of the sizes is beyond the limit.
    #[error("a space has at most {MOST_CELLS} cells")]
    TooManyCells,
    /// The tiles are too many, or one with its halo is too large.
    #[error("{0}; choose another tile size")]
    Tiling(String),
    /// A cell, corner or offset has another number of coordinates than the space.
    #[error("{point} has the wrong number of coordinates for a space of {dimensions} dimensions")]
    #[non_exhaustive]
    Coordinates {
        /// The point, as CD++ writes it.
        point: String,
        /// The number of dimensions that the space has.
        dimensions: usize,
    },
    /// A cell is beyond the border.
    #[error("the cell {cell} is outside the space of size {size}")]
    #[non_exhaustive]
    Outside {
        /// The cell, as CD++ writes it.
        cell: String,
        /// The sizes of the space, as CD++ writes them.
        size: String,
    },
    /// The neighbourhood lacks the cell itself.
    #[error("the neighbourhood must list the zero offset, the cell itself")]
    NoZeroOffset,
    /// A neighbour port or a variable of this name exists already.
    #[error("`{0}` is declared twice")]
    Duplicate(String),
    /// There are too many of these.
    #[error("a space has at most 65535 {0}")]
    TooMany(&'static str),
    /// A link names a port that the space does not declare.
    #[error("the space has no {direction} port `{port}`")]
    #[non_exhaustive]
    UnknownPort {
        /// The kind of port, which is `input` or `output`.
        direction: &'static str,
        /// The name of the port.
        port: String,
    },
    /// A list of values has the wrong length.
    #[error("{given} values are given for {needed} {what}")]
    #[non_exhaustive]
    ValueCount {
        /// The length of the list.
        given: usize,
        /// The right length.
        needed: usize,
        /// What the values are for, which is `cells` or `variables`.
        what: &'static str,
    },
    /// The chain of `else` from this section comes back to it.
    #[error("the chain of `else` from [{0}] comes back to it")]
    ElseCycle(String),
    /// There are neither local rules nor zones.
    #[error("the cells have no rules")]
    NoRules,
    /// A space of Rust cells has a tuple among its initial values.
    #[error("cells written in Rust hold numbers, not tuples")]
    Tuple,
    /// A tolerance, quantum or ratio is not a finite number, or a tolerance is negative.
    #[error("{value} is not a valid {what}")]
    #[non_exhaustive]
    Parameter {
        /// The name of the parameter.
        what: &'static str,
        /// The value that was given.
        value: f64,
    },
}
