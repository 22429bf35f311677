//! The values that cells hold and that the ports of CD++ models carry.

use std::{fmt, sync::Arc};

use serde::{Deserialize, Serialize};
use warpdevs_kernel::Data;

/// A number, the undefined value `?`, or a flat tuple of those.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Value {
    /// `?`.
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

/// How an array of `f64` writes `?`. Any NaN reads as `?`.
pub(crate) const UNDEFINED: f64 = f64::NAN;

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

/// What the arrays of a tile hold: a bare `f64` where no tuple can arise, and a [`Value`] elsewhere.
pub(crate) trait Stored: Data + Sync {
    const UNDEFINED: Self;

    fn from_number(number: f64) -> Self;

    /// `None` for a tuple that this type cannot hold.
    fn from_value(value: &Value) -> Option<Self>;

    fn to_value(&self) -> Value;

    /// The number or NaN, or else the elements of the tuple.
    fn unpack(&self) -> Result<f64, &[Option<f64>]>;

    /// Whether `same` holds for two numbers, or for all elements of two tuples of one length.
    #[inline(always)]
    fn matches(&self, other: &Self, same: impl Fn(f64, f64) -> bool) -> bool {
        match (self.unpack(), other.unpack()) {
            (Ok(a), Ok(b)) => same(a, b),
            (Err(a), Err(b)) => {
                a.len() == b.len() && a.iter().zip(b).all(|(a, b)| same(a.unwrap_or(UNDEFINED), b.unwrap_or(UNDEFINED)))
            }
            _ => false,
        }
    }
}

impl Stored for f64 {
    const UNDEFINED: Self = UNDEFINED;

    fn from_number(number: f64) -> Self {
        number
    }

    fn from_value(value: &Value) -> Option<Self> {
        value.unpack().ok().map(saturate)
    }

    fn to_value(&self) -> Value {
        Value::from(*self)
    }

    #[inline(always)]
    fn unpack(&self) -> Result<f64, &[Option<f64>]> {
        Ok(*self)
    }
}

impl Stored for Value {
    const UNDEFINED: Self = Self::Undefined;

    fn from_number(number: f64) -> Self {
        Self::from(number)
    }

    fn from_value(value: &Value) -> Option<Self> {
        Some(value.number().map_or_else(|| value.clone(), Self::from))
    }

    fn to_value(&self) -> Value {
        self.clone()
    }

    fn unpack(&self) -> Result<f64, &[Option<f64>]> {
        match self {
            Self::Undefined => Ok(UNDEFINED),
            Self::Number(number) => Ok(*number),
            Self::Tuple(elements) => Err(elements),
        }
    }
}
