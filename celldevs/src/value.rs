//! The values that cells hold and that the ports of CD++ models carry.

use std::{fmt, sync::Arc};

use serde::{Deserialize, Serialize};

/// A number, the undefined value `?`, or a flat tuple of those.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Value {
    /// The undefined value, which is written `?`.
    #[default]
    Undefined,
    /// A finite number.
    Number(f64),
    /// A tuple, in which `None` is `?`.
    Tuple(Arc<[Option<f64>]>),
}

impl Value {
    /// A tuple of `elements`, each converted as [`Value::from`] converts a number.
    pub fn tuple(elements: impl IntoIterator<Item = f64>) -> Self {
        Self::Tuple(elements.into_iter().map(|element| Self::from(element).number()).collect())
    }

    /// The number, unless this is `?` or a tuple.
    pub fn number(&self) -> Option<f64> {
        match self {
            Self::Number(number) => Some(*number),
            _ => None,
        }
    }
}

/// NaN becomes `?`, and an infinity the largest finite number of its sign.
impl From<f64> for Value {
    fn from(number: f64) -> Self {
        if number.is_nan() { Self::Undefined } else { Self::Number(saturate(number)) }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Undefined => f.write_str("?"),
            Self::Number(number) if number.abs() >= 1e16 => write!(f, "{number:e}"),
            Self::Number(number) => write!(f, "{number}"),
            Self::Tuple(elements) => {
                let texts = elements.iter().map(|element| element.map_or(Self::Undefined, Self::Number).to_string());
                write!(f, "[{}]", texts.collect::<Vec<_>>().join(", "))
            }
        }
    }
}

/// How an array of `f64` writes `?`. Any NaN reads as `?`, except those that [stand for tuples](crate::tuples).
pub(crate) const UNDEFINED: f64 = f64::NAN;

/// Makes a number from outside the crate fit for an array, where it must be finite and must not pass for a tuple.
#[inline]
pub(crate) fn sanitize(number: f64) -> f64 {
    if number.is_nan() { UNDEFINED } else { saturate(number) }
}

/// Stops an overflow at the largest finite number, and lets `?` through.
#[inline(always)]
pub(crate) fn saturate(number: f64) -> f64 {
    number.clamp(f64::MIN, f64::MAX)
}

/// The τ within which two numbers are equal.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tolerance(pub(crate) f64);

impl Default for Tolerance {
    fn default() -> Self {
        Self(1e-8)
    }
}

impl Tolerance {
    /// The language's one test of equality. It has no branches, so that loops over it become vector instructions.
    #[inline(always)]
    pub(crate) fn equal(self, a: f64, b: f64) -> bool {
        ((b - self.0 <= a) & (a <= b + self.0)) | (a.is_nan() & b.is_nan())
    }
}
