//! Numbers as CD++ prints them.

use std::{fmt, io::Write, str::FromStr};

use crate::Value;

/// The field width and the decimals of the numbers in a log, as in `-w 12-5`, which is the default.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NumberFormat {
    width: u8,
    decimals: u8,
}

/// Why a text is not a [`NumberFormat`].
#[derive(Clone, Debug, thiserror::Error)]
#[error("expected WIDTH-DECIMALS, each at most 255, such as 12-5")]
#[non_exhaustive]
pub struct NumberFormatError;

impl Default for NumberFormat {
    fn default() -> Self {
        NumberFormat::new(12, 5)
    }
}

impl FromStr for NumberFormat {
    type Err = NumberFormatError;

    fn from_str(text: &str) -> Result<Self, NumberFormatError> {
        let field = |text: &str| text.trim().parse().map_err(|_| NumberFormatError);
        let (width, decimals) = text.split_once('-').ok_or(NumberFormatError)?;
        Ok(NumberFormat::new(field(width)?, field(decimals)?))
    }
}

impl NumberFormat {
    /// Numbers right-aligned in `width` characters, with `decimals` digits after the point.
    pub fn new(width: u8, decimals: u8) -> Self {
        NumberFormat { width, decimals }
    }

    /// Appends `value`. A tuple ignores the format, and has six significant digits in each element.
    pub fn write(self, value: &Value, out: &mut Vec<u8>) {
        match value {
            Value::Number(number) => self.write_number(*number, out),
            Value::Undefined => self.align(b"?", out),
            Value::Tuple(elements) => {
                let element =
                    |element: &Option<f64>| element.map_or("?".to_owned(), |number| General(number).to_string());
                let elements: Vec<String> = elements.iter().map(element).collect();
                out.extend_from_slice(format!("[{}]", elements.join(", ")).as_bytes());
            }
        }
    }

    fn write_number(self, number: f64, out: &mut Vec<u8>) {
        let decimals = usize::from(self.decimals);
        let Some(scaled) = scaled(number.abs(), self.decimals) else {
            return write!(out, "{number:0$.decimals$}", usize::from(self.width)).expect("a vector takes any bytes");
        };
        let mut digits = itoa::Buffer::new();
        let digits = digits.format(scaled).as_bytes();
        let (whole, fraction) = digits.split_at(digits.len().saturating_sub(decimals));
        let length = usize::from(number.is_sign_negative()) + whole.len().max(1) + decimals.min(1) + decimals;
        out.resize(out.len() + usize::from(self.width).saturating_sub(length), b' ');
        if number.is_sign_negative() {
            out.push(b'-');
        }
        out.extend_from_slice(if whole.is_empty() { b"0" } else { whole });
        if decimals > 0 {
            out.push(b'.');
            out.resize(out.len() + decimals - fraction.len(), b'0');
            out.extend_from_slice(fraction);
        }
    }

    fn align(self, text: &[u8], out: &mut Vec<u8>) {
        out.resize(out.len() + usize::from(self.width).saturating_sub(text.len()), b' ');
        out.extend_from_slice(text);
    }
}

/// `magnitude` times 10 to the `decimals`, rounded exactly as `printf` does, if that fits 64 bits. It nearly always
/// does, and then integer arithmetic is several times as fast as the general algorithm.
fn scaled(magnitude: f64, decimals: u8) -> Option<u64> {
    const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
    const BIAS: u32 = 1023 + FRACTION_BITS;
    let scale = 10u64.checked_pow(decimals.into())?;
    let bits = magnitude.to_bits();
    let shift = BIAS.checked_sub((bits >> FRACTION_BITS) as u32).filter(|&shift| shift > 0)?;
    if shift >= u128::BITS {
        // Zero, the subnormals, and all else that is far below half of the last digit.
        return Some(0);
    }
    let mantissa = bits & ((1 << FRACTION_BITS) - 1) | 1 << FRACTION_BITS;
    let product = u128::from(mantissa) * u128::from(scale);
    // Adding just under a half, and the last bit kept, sends a tie to the even number.
    let rounded = (product + ((1 << (shift - 1)) - 1) + (product >> shift & 1)) >> shift;
    rounded.try_into().ok()
}

/// Displays like C's `%g`: six significant digits, without trailing zeros.
pub(super) struct General(pub(super) f64);

impl fmt::Display for General {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        const DIGITS: i32 = 6;
        let trimmed = |text: &str| match text.contains('.') {
            true => text.trim_end_matches('0').trim_end_matches('.').to_owned(),
            false => text.to_owned(),
        };
        let scientific = format!("{:.*e}", DIGITS as usize - 1, self.0);
        let Some((mantissa, Ok(exponent))) =
            scientific.split_once('e').map(|(left, right)| (left, right.parse::<i32>()))
        else {
            return formatter.write_str(&scientific);
        };
        if (-4..DIGITS).contains(&exponent) {
            formatter.write_str(&trimmed(&format!("{:.*}", (DIGITS - 1 - exponent) as usize, self.0)))
        } else {
            write!(formatter, "{}e{exponent:+03}", trimmed(mantissa))
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::*;

    fn written(value: &Value, width: u8, decimals: u8) -> String {
        let mut out = Vec::new();
        NumberFormat::new(width, decimals).write(value, &mut out);
        String::from_utf8(out).unwrap()
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 20_000, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn the_fast_path_prints_what_the_standard_library_does(
            number in prop_oneof![any::<f64>(), -1e3..1e3, -1e-6..1e-6, (-4096..4096).prop_map(|n| f64::from(n) / 64.0)],
            width in 0..30u8,
            decimals in 0..22u8,
        ) {
            let expected = format!("{number:0$.1$}", usize::from(width), usize::from(decimals));
            prop_assert_eq!(written(&Value::Number(number), width, decimals), expected);
        }
    }

    #[test]
    fn a_tuple_has_six_significant_digits_whatever_the_format() {
        let tuple = Value::tuple([1.0, 1000.0 / 3.0, 12_345_678.0, f64::NAN, 0.0001, -0.000_012_5, 999_999.5, 0.0]);
        assert_eq!(written(&tuple, 3, 1), "[1, 333.333, 1.23457e+07, ?, 0.0001, -1.25e-05, 1e+06, 0]");
        assert_eq!(written(&Value::Undefined, 3, 1), "  ?");
    }
}
