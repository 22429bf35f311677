//! Three-valued logic, comparisons and predicates.

use super::whole;
use crate::value::Tolerance;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Truth {
    True,
    False,
    Undefined,
}

impl From<bool> for Truth {
    fn from(holds: bool) -> Self {
        if holds { Self::True } else { Self::False }
    }
}

impl std::ops::Not for Truth {
    type Output = Self;

    fn not(self) -> Self {
        match self {
            Self::True => Self::False,
            Self::False => Self::True,
            Self::Undefined => Self::Undefined,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Connective {
    And,
    Or,
    Xor,
    Imp,
    Eqv,
}

impl Connective {
    pub(super) const NAMES: [(&str, Self); 5] =
        [("and", Self::And), ("or", Self::Or), ("xor", Self::Xor), ("imp", Self::Imp), ("eqv", Self::Eqv)];

    /// Kleene's logic, except that `eqv` is never undefined.
    pub(super) fn apply(self, a: Truth, b: Truth) -> Truth {
        use Truth::{False, True, Undefined};
        match (self, a, b) {
            (Self::Eqv, ..) => Truth::from(a == b),
            (Self::And, False, _) | (Self::And, _, False) => False,
            (Self::Or, True, _) | (Self::Or, _, True) | (Self::Imp, False, _) | (Self::Imp, _, True) => True,
            (_, Undefined, _) | (_, _, Undefined) => Undefined,
            (Self::And, ..) => True,
            (Self::Or | Self::Imp, ..) => False,
            (Self::Xor, ..) => Truth::from(a != b),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Comparison {
    Equal,
    NotEqual,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

impl Comparison {
    /// Whether the comparison is true, and not false or undefined.
    #[inline(always)]
    pub(super) fn holds(self, a: f64, b: f64, tolerance: Tolerance) -> bool {
        match self {
            Self::Equal => tolerance.equal(a, b),
            Self::NotEqual => !tolerance.equal(a, b),
            Self::Less => a < b,
            Self::AtMost => (a < b) | tolerance.equal(a, b),
            Self::Greater => a > b,
            Self::AtLeast => (a > b) | tolerance.equal(a, b),
        }
    }

    /// Whether the comparison is undefined when exactly one operand is.
    pub(super) fn is_ordering(self) -> bool {
        !matches!(self, Self::Equal | Self::NotEqual)
    }

    pub(super) fn apply(self, a: f64, b: f64, tolerance: Tolerance) -> Truth {
        if self.is_ordering() && a.is_nan() != b.is_nan() {
            Truth::Undefined
        } else {
            self.holds(a, b, tolerance).into()
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Predicate {
    IsUndefined,
    IsInt,
    Even,
    Odd,
    IsPrime,
}

impl Predicate {
    pub(super) const NAMES: [(&str, Self); 5] = [
        ("isUndefined", Self::IsUndefined),
        ("isInt", Self::IsInt),
        ("even", Self::Even),
        ("odd", Self::Odd),
        ("isPrime", Self::IsPrime),
    ];

    #[inline(always)]
    pub(super) fn holds(self, x: f64) -> bool {
        match self {
            Self::IsUndefined => x.is_nan(),
            Self::IsInt => whole::is_whole(x),
            Self::Even => whole::is_whole(x) & whole::is_whole(x / 2.0),
            Self::Odd => whole::is_whole(x) & !whole::is_whole(x / 2.0),
            Self::IsPrime => whole::is_prime(x),
        }
    }
}
