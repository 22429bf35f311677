//! The loops over lanes. Each `match` stands outside its loop, so that the loop is straight vector code.

use super::{
    graph::{NumberId, Operation},
    operands::Operands,
};
use crate::{
    grid::{Batch, DENSE, LANES, Lanes, Layout, bits},
    rules::{
        distributions::Distribution,
        logic::{Comparison, Predicate},
        primitives::{Binary, Unary},
        whole,
    },
    value::Tolerance,
    vector::{blend, mask_of, vectorized},
    view::Streams,
};

/// The partial results of so many lanes fit the processor's registers, and so need not be stored between operands.
const HALF: usize = LANES / 2;

/// Repeats `$body` for each listed variant of `$value`, with `$name` as a constant for that variant.
macro_rules! specialize {
    ($value:expr, $name:ident: $kind:ident { $($variant:ident),+ } => $body:expr $(, else $other:expr)?) => {
        match $value {
            $($kind::$variant => {
                const $name: $kind = $kind::$variant;
                $body
            })+
            $(_ => $other)?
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
fn half(lanes: &Lanes, which: usize) -> &[f64; HALF] {
    &lanes.as_chunks().0[which]
}

#[inline(always)]
fn count_by(neighbors: &[NumberId], operands: Operands, out: &mut Lanes, counts: impl Fn(usize, f64) -> bool) {
    for (which, out) in out.as_chunks_mut::<HALF>().0.iter_mut().enumerate() {
        let mut sums = [0.0; HALF];
        for &neighbor in neighbors {
            let seen = half(operands.get(neighbor), which);
            for lane in 0..HALF {
                sums[lane] += if counts(which * HALF + lane, seen[lane]) { 1.0 } else { 0.0 };
            }
        }
        *out = sums;
    }
}

/// Gives the bits of `fmod` for a divisor of at least 1.
#[inline(always)]
fn remainder(x: &Lanes, divisor: f64, out: &mut Lanes) {
    /// Below this a quotient by the reciprocal, rounded up, is too large by at most 1, and the fused operation is exact.
    const LARGEST_QUOTIENT: f64 = (1u64 << 48) as f64;
    let (reciprocal, mut too_large) = ((1.0 / divisor).next_up(), 0);
    for (x, out) in x.iter().zip(&mut *out) {
        let quotient = (x.abs() * reciprocal).trunc();
        let rest = quotient.mul_add(-divisor, x.abs());
        *out = (rest + if rest < 0.0 { divisor } else { 0.0 }).copysign(*x);
        too_large |= u64::from(quotient >= LARGEST_QUOTIENT).wrapping_neg();
    }
    if too_large != 0 {
        fill(out, |lane| whole::remainder(x[lane], divisor));
    }
}

/// Runs the `operations` on the number `first`. The partial results go back and forth between `out` and `spare`.
#[inline]
pub(super) fn chain(
    first: NumberId,
    operations: &[Operation],
    operands: &Operands,
    tolerance: Tolerance,
    [out, spare]: [&mut Lanes; 2],
) {
    let (mut to, mut from) = if operations.len() % 2 == 1 { (out, spare) } else { (spare, out) };
    apply(&operations[0], operands.get(first), operands, tolerance, to);
    for operation in &operations[1..] {
        std::mem::swap(&mut from, &mut to);
        apply(operation, from, operands, tolerance, to);
    }
}

vectorized! {
    fn apply(operation: &Operation, x: &Lanes, operands: &Operands, tolerance: Tolerance, out: &mut Lanes) {
        match *operation {
            Operation::Unary(unary) => {
                specialize!(unary, UNARY: Unary { Negate, Abs, Sign, Round, Floor, Ceiling, Fractional, Sqrt } => {
                    fill(out, |lane| UNARY.apply(x[lane]))
                })
            }
            Operation::Binary(operator, operand) => {
                let operand = operands.get(operand);
                specialize!(operator, OPERATOR: Binary { Subtract, Multiply, Divide, Min, Max } => {
                    fill(out, |lane| OPERATOR.apply(x[lane], operand[lane], tolerance))
                }, else unreachable!("the graph has an addition as a sum"))
            }
            Operation::Sum(ref terms) => sum(x, terms, operands, tolerance, out),
            Operation::Quotient(divisor) => fill(out, |lane| x[lane] / f64::from_bits(divisor)),
            Operation::Remainder(divisor) => remainder(x, f64::from_bits(divisor), out),
        }
    }

    /// Adds `term` to the `lanes` of `sum`.
    pub(super) fn add_in(lanes: u64, term: &Lanes, tolerance: Tolerance, sum: &mut Lanes) {
        if lanes.count_ones() < DENSE {
            return bits(lanes).for_each(|lane| sum[lane] = Binary::Add.apply(sum[lane], term[lane], tolerance));
        }
        for lane in 0..LANES {
            sum[lane] = blend(lanes, lane, Binary::Add.apply(sum[lane], term[lane], tolerance), sum[lane]);
        }
    }

    fn sum(first: &Lanes, terms: &[NumberId], operands: &Operands, tolerance: Tolerance, out: &mut Lanes) {
        let operands = *operands;
        for (which, out) in out.as_chunks_mut::<HALF>().0.iter_mut().enumerate() {
            let mut partial = *half(first, which);
            for &operand in terms {
                let operand = half(operands.get(operand), which);
                for lane in 0..HALF {
                    partial[lane] = Binary::Add.apply(partial[lane], operand[lane], tolerance);
                }
            }
            *out = partial;
        }
    }

    pub(super) fn select(mask: u64, then: &Lanes, otherwise: &Lanes, out: &mut Lanes) {
        fill(out, |lane| blend(mask, lane, then[lane], otherwise[lane]));
    }

    pub(super) fn count(value: &Lanes, neighbors: &[NumberId], operands: &Operands, tolerance: Tolerance, out: &mut Lanes) {
        count_by(neighbors, *operands, out, |lane, seen| tolerance.equal(seen, value[lane]));
    }

    pub(super) fn count_within(low: f64, high: f64, neighbors: &[NumberId], operands: &Operands, out: &mut Lanes) {
        count_by(neighbors, *operands, out, |_, seen| (low <= seen) & (seen <= high));
    }

    /// Draws in the `lanes` of a batch, and leaves the others. `cells` has the number of the cell at each index.
    pub(super) fn draw(
        distribution: Distribution,
        streams: Streams,
        (batch, cells): (Batch, &[u32]),
        [a, b]: [&Lanes; 2],
        lanes: u64,
        out: &mut Lanes,
    ) {
        specialize!(distribution, SCALED: Distribution { Random, Uniform, RandInt } => if lanes.count_ones() < 2 * DENSE {
            for lane in bits(lanes) {
                out[lane] = SCALED.scale([a[lane], b[lane]], streams.uniform_of_cell(cells[batch.index(lane)]));
            }
        } else {
            let units = units(streams, batch, cells, lanes);
            for lane in 0..LANES {
                out[lane] = blend(lanes, lane, SCALED.scale([a[lane], b[lane]], units[lane]), out[lane]);
            }
        }, else for lane in bits(lanes) {
            out[lane] = distribution.draw([a[lane], b[lane]], &mut streams.of_cell(cells[batch.index(lane)]));
        })
    }

    fn units(streams: Streams, batch: Batch, cells: &[u32], lanes: u64) -> Lanes {
        let mut units = [0.0; LANES];
        for lane in bits(lanes) {
            units[lane] = streams.uniform_of_cell(cells[batch.index(lane)]);
        }
        units
    }

    pub(super) fn ascending(first: f64, out: &mut Lanes) {
        fill(out, |lane| first + f64::from(lane as u8));
    }

    /// Turns indices into coordinates. The numbers are whole and below 2³², so with a half added the error of a
    /// reciprocal never changes the floor of a quotient.
    pub(super) fn position(layout: &Layout, dimension: usize, indices: &mut Lanes) {
        let (margin, per_stride) = (layout.margin as f64, 1.0 / layout.strides[dimension] as f64);
        let (low, extent) = (layout.padded.low[dimension] as f64, layout.padded.extent(dimension) as f64);
        let per_extent = 1.0 / extent;
        for index in indices {
            let steps = ((*index - margin + 0.5) * per_stride).floor();
            *index = steps - ((steps + 0.5) * per_extent).floor() * extent + low;
        }
    }

    pub(super) fn holds(comparison: Comparison, a: &Lanes, b: &Lanes, tolerance: Tolerance) -> u64 {
        specialize!(comparison, COMPARISON: Comparison { Equal, Less, AtMost, AtLeast } => {
            mask_of(|lane| COMPARISON.holds(a[lane], b[lane], tolerance))
        }, else unreachable!("the graph has `!=` as the complement of `=`, and `>` as `<` turned round"))
    }

    pub(super) fn within(x: &Lanes, low: f64, high: f64) -> u64 {
        mask_of(|lane| (low <= x[lane]) & (x[lane] <= high))
    }

    /// The result is right in the `lanes` at least.
    pub(super) fn test(predicate: Predicate, x: &Lanes, lanes: u64) -> u64 {
        specialize!(predicate, PREDICATE: Predicate { IsUndefined, IsInt, Even, Odd } => {
            mask_of(|lane| PREDICATE.holds(x[lane]))
        }, else bits(lanes).fold(0, |primes, lane| primes | u64::from(whole::is_prime(x[lane])) << lane))
    }

    pub(super) fn other_bits(a: &Lanes, b: &Lanes) -> u64 {
        !mask_of(|lane| a[lane].to_bits() == b[lane].to_bits())
    }
}
