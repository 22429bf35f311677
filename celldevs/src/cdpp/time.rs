//! CD++'s `hh:mm:ss:ms` times.

use std::{fmt, str::FromStr};

use warpdevs_kernel::Time;

const NANOS_PER_MILLI: u64 = 1_000_000;
/// Nanoseconds in each of the four whole fields.
const UNITS: [u64; 4] =
    [3_600_000 * NANOS_PER_MILLI, 60_000 * NANOS_PER_MILLI, 1000 * NANOS_PER_MILLI, NANOS_PER_MILLI];

/// A time as CD++ writes it: `hh:mm:ss:ms`, and a fifth field for the fraction of a millisecond.
///
/// ```
/// use warpdevs_celldevs::cdpp::Clock;
///
/// let Clock(time) = "0:0:75:1500".parse()?;
/// assert_eq!(Clock(time).to_string(), "00:01:16:500:0");
/// # Ok::<(), warpdevs_celldevs::cdpp::ClockError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Clock(pub Time);

/// Why a text is not a [`Clock`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ClockError {
    /// CD++ fills missing fields with garbage, so no reading of a shorter time is safe.
    #[error("a time has four fields, hh:mm:ss:ms, or five with a fraction of a millisecond")]
    Fields,
    /// One of the first four fields is not a whole number.
    #[error("hours, minutes, seconds and milliseconds are whole numbers without a sign")]
    NotWhole,
    /// The fifth field is not a number from 0 up.
    #[error("the fifth field is a fraction of a millisecond with a decimal point, such as 0.25")]
    Fraction,
    /// The time does not fit.
    #[error("a time must be under 584 years")]
    TooLate,
}

impl FromStr for Clock {
    type Err = ClockError;

    fn from_str(text: &str) -> Result<Self, ClockError> {
        let text = text.strip_suffix(':').unwrap_or(text);
        if !matches!(text.bytes().filter(|&byte| byte == b':').count(), 3 | 4) {
            return Err(ClockError::Fields);
        }
        let mut fields = text.split(':');
        let mut nanos = 0u128;
        for (unit, field) in UNITS.into_iter().zip(&mut fields) {
            if field.is_empty() || !field.bytes().all(|byte| byte.is_ascii_digit()) {
                return Err(ClockError::NotWhole);
            }
            nanos += u128::from(unit) * u128::from(field.parse::<u64>().map_err(|_| ClockError::TooLate)?);
        }
        if let Some(field) = fields.next() {
            let fraction = field.parse().ok().filter(|&fraction: &f64| fraction >= 0.0).ok_or(ClockError::Fraction)?;
            nanos += u128::from((fraction * NANOS_PER_MILLI as f64).round() as u64);
        }
        let time = u64::try_from(nanos).map(Time::from_nanos).ok().filter(|&time| time < Time::NEVER);
        time.map(Clock).ok_or(ClockError::TooLate)
    }
}

impl fmt::Display for Clock {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0 == Time::NEVER {
            return formatter.write_str("...");
        }
        let mut rest = self.0.nanos();
        let [hours, minutes, seconds, millis] = UNITS.map(|unit| {
            let count = rest / unit;
            rest %= unit;
            count
        });
        let fraction = super::number::General(rest as f64 / NANOS_PER_MILLI as f64);
        write!(formatter, "{hours:02}:{minutes:02}:{seconds:02}:{millis:03}:{fraction}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_written_time_reads_back_to_the_nanosecond() {
        for nanos in [0, 1, 15, 250_000, 999_999, 100_000_001, 3_600_000_000_000 * 1000 + 123_456_789] {
            let clock = Clock(Time::from_nanos(nanos));
            assert_eq!(clock.to_string().parse(), Ok(clock));
        }
        assert_eq!(Clock(Time::from_nanos(100_000_001)).to_string(), "00:00:00:100:1e-06");
    }

    #[test]
    fn each_malformed_time_has_its_cause() {
        let error = |text: &str| text.parse::<Clock>().unwrap_err();
        assert_eq!(error("00:10:000"), ClockError::Fields);
        assert_eq!(error("0:0:-1:0"), ClockError::NotWhole);
        assert_eq!(error("0:0:0:0:0,5"), ClockError::Fraction);
        assert_eq!(error("9999999:0:0:0"), ClockError::TooLate);
    }
}
