//! The loops over lanes. Each `match` stands outside its loop, so that the loop is straight vector code.

use crate::grid::{LANES, Lanes};
use crate::rules::logic::{Comparison, Predicate, Truth};
use crate::rules::primitives::{Binary, Unary};
use crate::value::Tolerance;
use crate::vector::{mask_of, vectorized};

/// Repeats `$body` for each listed variant of `$value`, with `$name` as a constant for that variant.
macro_rules! specialize {
    ($value:expr, $name:ident: $kind:ident { $($variant:ident),+ } => $body:expr) => {
        match $value {
            $($kind::$variant => {
                const $name: $kind = $kind::$variant;
                $body
            })+
        }
    };
}

#[inline(always)]
fn fill(out: &mut Lanes, value: impl Fn(usize) -> f64) {
    for (lane, out) in out.iter_mut().enumerate() {
        *out = value(lane);
    }
}

vectorized! {
    pub(super) fn splat(value: f64, out: &mut Lanes) {
        *out = [value; LANES];
    }

    pub(super) fn unary(unary: Unary, x: &Lanes, out: &mut Lanes) {
        specialize!(unary, UNARY: Unary { Negate, Abs, Sign, Round, Floor, Ceiling, Fractional, Sqrt } => {
            fill(out, |lane| UNARY.apply(x[lane]))
        })
    }

    pub(super) fn chain<'a, I>(first: &Lanes, steps: I, tolerance: Tolerance, out: &mut Lanes)
    where
        I: Iterator<Item = (Binary, &'a Lanes)>,
    {
        let mut result = *first;
        for (operator, operand) in steps {
            specialize!(operator, OPERATOR: Binary { Add, Subtract, Multiply, Divide, Min, Max } => {
                for lane in 0..LANES {
                    result[lane] = OPERATOR.apply(result[lane], operand[lane], tolerance);
                }
            })
        }
        *out = result;
    }

    pub(super) fn select(mask: u64, then: &Lanes, otherwise: &Lanes, out: &mut Lanes) {
        fill(out, |lane| {
            let (then, otherwise) = (then[lane], otherwise[lane]);
            if mask & (1 << lane) != 0 { then } else { otherwise }
        });
    }

    /// Adds 1 in each lane in which `seen` equals `value`.
    pub(super) fn count(seen: &Lanes, value: &Lanes, tolerance: Tolerance, counts: &mut Lanes) {
        for lane in 0..LANES {
            counts[lane] += if tolerance.equal(seen[lane], value[lane]) { 1.0 } else { 0.0 };
        }
    }

    /// Turns places in a box into coordinates along a dimension with the given `stride`, `extent` and `low` end.
    /// The numbers are whole and far below 2⁵³, so the floor of a quotient is exact.
    pub(super) fn position(stride: f64, extent: f64, low: f64, places: &mut Lanes) {
        for place in places {
            let steps = (*place / stride).floor();
            *place = steps - (steps / extent).floor() * extent + low;
        }
    }

    pub(super) fn holds(comparison: Comparison, a: &Lanes, b: &Lanes, tolerance: Tolerance) -> u64 {
        specialize!(comparison, COMPARISON: Comparison { Equal, NotEqual, Less, AtMost, Greater, AtLeast } => {
            mask_of(|lane| COMPARISON.holds(a[lane], b[lane], tolerance))
        })
    }

    pub(super) fn fails(comparison: Comparison, a: &Lanes, b: &Lanes, tolerance: Tolerance) -> u64 {
        specialize!(comparison, COMPARISON: Comparison { Equal, NotEqual, Less, AtMost, Greater, AtLeast } => {
            mask_of(|lane| COMPARISON.apply(a[lane], b[lane], tolerance) == Truth::False)
        })
    }

    pub(super) fn within(x: &Lanes, low: f64, high: f64) -> u64 {
        mask_of(|lane| (low <= x[lane]) & (x[lane] <= high))
    }

    pub(super) fn test(predicate: Predicate, x: &Lanes) -> u64 {
        specialize!(predicate, PREDICATE: Predicate { IsUndefined, IsInt, Even, Odd, IsPrime } => {
            mask_of(|lane| PREDICATE.holds(x[lane]))
        })
    }
}
