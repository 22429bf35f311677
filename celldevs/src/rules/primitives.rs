//! The operators, and the functions that processors have as instructions.
//!
//! IEEE 754 fixes their results to the bit, and they have no branches. So the batch evaluator applies these same
//! definitions to whole vectors.

use std::hint::select_unpredictable;

use crate::value::{Tolerance, UNDEFINED, saturate};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Unary {
    Negate,
    Abs,
    Sign,
    Round,
    Floor,
    Ceiling,
    Fractional,
    Sqrt,
}

impl Unary {
    pub(super) const NAMES: [(&str, Self); 7] = [
        ("abs", Self::Abs),
        ("sign", Self::Sign),
        ("round", Self::Round),
        ("trunc", Self::Floor),
        ("truncUpper", Self::Ceiling),
        ("fractional", Self::Fractional),
        ("sqrt", Self::Sqrt),
    ];

    #[inline(always)]
    pub(super) fn apply(self, x: f64) -> f64 {
        match self {
            Self::Negate => -x,
            Self::Abs => x.abs(),
            Self::Sign if x == 0.0 => 0.0,
            Self::Sign => x.signum(),
            Self::Round => x.round_ties_even(),
            Self::Floor => x.floor(),
            Self::Ceiling => x.ceil(),
            Self::Fractional => x - x.trunc(),
            Self::Sqrt => x.sqrt(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Min,
    Max,
}

impl Binary {
    pub(super) const NAMES: [(&str, Self); 2] = [("min", Self::Min), ("max", Self::Max)];

    #[inline(always)]
    pub(super) fn apply(self, a: f64, b: f64, tolerance: Tolerance) -> f64 {
        match self {
            Self::Add => saturate(a + b),
            Self::Subtract => saturate(a - b),
            Self::Multiply => saturate(a * b),
            Self::Divide => saturate(a / if b.abs() <= tolerance.0 { UNDEFINED } else { b }),
            Self::Min => select_unpredictable((a < b) | a.is_nan(), a, b),
            Self::Max => select_unpredictable((a > b) | a.is_nan(), a, b),
        }
    }
}
