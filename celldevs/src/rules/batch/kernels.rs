//! The loops over lanes. Each `match` stands outside its loop, so that the loop is straight vector code.

use super::{graph::NumberId, operands::Operands};
use crate::{
    grid::{LANES, Lanes, Layout},
    rules::{
        logic::{Comparison, Predicate, Truth},
        primitives::{Binary, Unary},
    },
    value::Tolerance,
    vector::{mask_of, vectorized},
};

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

#[inline(always)]
fn count_by(neighbors: &[NumberId], operands: Operands, out: &mut Lanes, counts: impl Fn(usize, f64) -> bool) {
    fill(out, |_| 0.0);
    for &neighbor in neighbors {
        let seen = operands.get(neighbor);
        for lane in 0..LANES {
            out[lane] += if counts(lane, seen[lane]) { 1.0 } else { 0.0 };
        }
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

    pub(super) fn chain(
        first: NumberId,
        rest: &[(Binary, NumberId)],
        operands: &Operands,
        tolerance: Tolerance,
        out: &mut Lanes,
    ) {
        let operands = *operands;
        let first = operands.get(first);
        fill(out, |lane| first[lane]);
        let mut rest = rest;
        // Sums are the long chains. Several terms in one pass save the stores between them.
        while let [(Binary::Add, a), (Binary::Add, b), (Binary::Add, c), (Binary::Add, d), ..] = *rest {
            let terms = [operands.get(a), operands.get(b), operands.get(c), operands.get(d)];
            for lane in 0..LANES {
                out[lane] = terms.iter().fold(out[lane], |sum, term| Binary::Add.apply(sum, term[lane], tolerance));
            }
            rest = &rest[4..];
        }
        for &(operator, operand) in rest {
            let operand = operands.get(operand);
            specialize!(operator, OPERATOR: Binary { Add, Subtract, Multiply, Divide, Min, Max } => {
                for lane in 0..LANES {
                    out[lane] = OPERATOR.apply(out[lane], operand[lane], tolerance);
                }
            })
        }
    }

    pub(super) fn select(mask: u64, then: &Lanes, otherwise: &Lanes, out: &mut Lanes) {
        fill(out, |lane| {
            let (then, otherwise) = (then[lane], otherwise[lane]);
            if mask & (1 << lane) != 0 { then } else { otherwise }
        });
    }

    pub(super) fn count(value: &Lanes, neighbors: &[NumberId], operands: &Operands, tolerance: Tolerance, out: &mut Lanes) {
        count_by(neighbors, *operands, out, |lane, seen| tolerance.equal(seen, value[lane]));
    }

    pub(super) fn count_within(low: f64, high: f64, neighbors: &[NumberId], operands: &Operands, out: &mut Lanes) {
        count_by(neighbors, *operands, out, |_, seen| (low <= seen) & (seen <= high));
    }

    pub(super) fn ascending(first: f64, out: &mut Lanes) {
        fill(out, |lane| first + f64::from(lane as u8));
    }

    /// Turns indices into coordinates. The numbers are whole and far below 2⁵³, so the floor of a quotient is exact.
    pub(super) fn position(layout: &Layout, dimension: usize, indices: &mut Lanes) {
        let (margin, stride) = (layout.margin as f64, layout.strides[dimension] as f64);
        let (low, extent) = (layout.padded.low[dimension] as f64, layout.padded.extent(dimension) as f64);
        for index in indices {
            let steps = ((*index - margin) / stride).floor();
            *index = steps - (steps / extent).floor() * extent + low;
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
