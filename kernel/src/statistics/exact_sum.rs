//! A sum of floats that does not depend on their order: Kulisch's long accumulator.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// A digit is kept in 64 bits, so 2³⁹ terms can be added before a carry is needed.
const DIGIT_BITS: i32 = 24;
const DIGIT_MASK: i64 = (1 << DIGIT_BITS) - 1;
/// Every float is a whole multiple of two to this power.
const LEAST_EXPONENT: i32 = -1074;

/// A fixed-point number that is wide enough for any float, so that adding to it never rounds.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct ExactSum {
    /// The digits in use, by their place. They have signs, and their carries are left until the sum is read.
    digits: BTreeMap<i32, i64>,
    /// Whether a term was infinite, upwards and downwards. A NaN counts as both.
    infinite: [bool; 2],
}

impl ExactSum {
    pub(super) fn add(&mut self, term: f64) {
        if !term.is_finite() {
            self.infinite[0] |= term != f64::NEG_INFINITY;
            self.infinite[1] |= term != f64::INFINITY;
            return;
        }
        let bits = term.abs().to_bits();
        // A subnormal float has no leading 1, and the same scale as the least normal one.
        let shift = (bits >> 52).saturating_sub(1);
        let (significand, shift) = (bits - (shift << 52), shift as i32);
        let (mut rest, mut place) = (u128::from(significand) << (shift % DIGIT_BITS), shift / DIGIT_BITS);
        while rest != 0 {
            let digit = rest as i64 & DIGIT_MASK;
            *self.digits.entry(place).or_default() += if term < 0.0 { -digit } else { digit };
            (rest, place) = (rest >> DIGIT_BITS, place + 1);
        }
    }

    /// Adds the product, and also what rounding it has lost.
    pub(super) fn add_product(&mut self, left: f64, right: f64) {
        let product = left * right;
        self.add(product);
        if product.is_finite() {
            self.add(left.mul_add(right, -product));
        }
    }

    pub(super) fn merge(&mut self, other: &Self) {
        other.digits.iter().for_each(|(&place, digit)| *self.digits.entry(place).or_default() += digit);
        self.infinite = [0, 1].map(|side| self.infinite[side] | other.infinite[side]);
    }

    /// The sum, to within one unit in the last place.
    pub(super) fn value(&self) -> f64 {
        match self.infinite {
            [true, true] => return f64::NAN,
            [true, false] => return f64::INFINITY,
            [false, true] => return f64::NEG_INFINITY,
            [false, false] => {}
        }
        // Digits are taken in from the top, until the lower ones are too small to show in a float.
        let (mut leading, mut place) = (0i128, self.digits.last_key_value().map_or(0, |(&place, _)| place + 1));
        while place > 0 && leading.abs() < 1 << 100 {
            place -= 1;
            leading = (leading << DIGIT_BITS) + i128::from(self.digits.get(&place).copied().unwrap_or(0));
        }
        // The scale is applied in two halves, because it may itself be outside the range of floats.
        let exponent = place * DIGIT_BITS + LEAST_EXPONENT;
        let power_of_two = |exponent: i32| f64::from_bits(((exponent + 1023) as u64) << 52);
        leading as f64 * power_of_two(exponent / 2) * power_of_two(exponent - exponent / 2)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sum(terms: &[f64]) -> f64 {
        let mut sum = ExactSum::default();
        terms.iter().for_each(|&term| sum.add(term));
        sum.value()
    }

    #[test]
    fn nothing_is_lost_beside_larger_terms() {
        for small in [0.0, 0.1, -3.5, 5e-324, f64::MIN_POSITIVE, 1e300, f64::MIN] {
            assert_eq!(sum(&[f64::MAX, small, f64::MAX, -f64::MAX, -f64::MAX]), small);
        }
        assert_eq!(sum(&[0.1; 10]), 1.0);
    }

    #[test]
    fn infinities_add_as_floats_do() {
        assert_eq!(sum(&[1.0, f64::NEG_INFINITY]), f64::NEG_INFINITY);
        assert_eq!(sum(&[f64::MAX, f64::MAX]), f64::INFINITY);
        assert!(sum(&[f64::INFINITY, f64::NEG_INFINITY]).is_nan() && sum(&[f64::NAN]).is_nan());
    }
}
