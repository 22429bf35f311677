//! Times, sizes and counts, from the command line and for people to read.

use std::{fmt, str::FromStr, time::Duration};

use warpdevs_celldevs::cdpp::Clock;
use warpdevs_kernel::Time;

/// `KEY=VALUE`, as `--set` and `--option` take it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Setting {
    pub(crate) key: String,
    pub(crate) value: String,
}

impl FromStr for Setting {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (key, value) = text.split_once('=').ok_or("expected KEY=VALUE")?;
        Ok(Self { key: key.to_owned(), value: value.to_owned() })
    }
}

impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}={}", self.key, self.value)
    }
}

/// Simulated time: seconds, or CD++'s `hh:mm:ss:ms`.
pub(crate) fn time(text: &str) -> Result<Time, String> {
    if text.contains(':') {
        return text.parse::<Clock>().map(|clock| clock.0).map_err(|cause| cause.to_string());
    }
    // A float has too few digits for a late time to the nanosecond, and a stop time is inclusive.
    let exact = || {
        let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
        let is_plain = fraction.len() <= 9 && fraction.bytes().all(|digit| digit.is_ascii_digit());
        let nanos = format!("{fraction:0<9}").parse().ok().filter(|_| is_plain)?;
        Some(Time::from_secs(whole.parse().ok()?) + Time::from_nanos(nanos))
    };
    let rounded = || Time::try_from_secs_f64(text.parse().ok()?);
    exact().or_else(rounded).ok_or_else(|| "expected seconds, such as 2.5, or hh:mm:ss:ms".to_owned())
}

pub(crate) fn finite(text: &str) -> Result<f64, String> {
    text.parse().ok().filter(|number: &f64| number.is_finite()).ok_or_else(|| "it takes a finite number".to_owned())
}

/// A [`time`] that is not zero.
pub(crate) fn period(text: &str) -> Result<Time, String> {
    Some(time(text)?).filter(|&time| time > Time::ZERO).ok_or_else(|| "expected a time above zero".to_owned())
}

/// Exact seconds, as [`time`] reads them.
pub(crate) fn seconds(time: Time) -> String {
    time.to_string().trim_end_matches(" s").to_owned()
}

/// Bytes, or a number with `K`, `M`, `G` or `T` for a power of 1024.
pub(crate) fn size(text: &str) -> Result<u64, String> {
    let bytes = || {
        let (number, unit) = quantity(text)?;
        let unit = unit.to_ascii_uppercase();
        let prefix = unit.strip_suffix("IB").or(unit.strip_suffix('B')).unwrap_or(&unit);
        let power = ["", "K", "M", "G", "T"].iter().position(|&known| known == prefix)?;
        Some((number * 1024_f64.powi(power as i32)) as u64).filter(|&bytes| bytes > 0)
    };
    bytes().ok_or_else(|| "expected a size above zero, such as 256M or 1.5G".to_owned())
}

/// Real time: seconds, or a number with `ns`, `us`, `ms` or `s`.
pub(crate) fn duration(text: &str) -> Result<Duration, String> {
    const UNITS: [(&str, f64); 6] = [("ns", 1e-9), ("us", 1e-6), ("µs", 1e-6), ("ms", 1e-3), ("s", 1.0), ("", 1.0)];
    let duration = || {
        let (number, unit) = quantity(text)?;
        Duration::try_from_secs_f64(number * UNITS.iter().find(|known| known.0 == unit)?.1).ok()
    };
    duration().ok_or_else(|| "expected a duration, such as 500ns, 2us, 10ms or 5s".to_owned())
}

fn quantity(text: &str) -> Option<(f64, &str)> {
    let (number, unit) = text.split_at(text.trim_end_matches(char::is_alphabetic).len());
    Some((number.trim_end().parse().ok()?, unit))
}

/// `1,234,567`
pub(crate) fn grouped(count: u64) -> String {
    indicatif::HumanCount(count).to_string()
}

/// Three digits and a prefix, such as `12.3 M`.
pub(crate) fn abridged(number: f64) -> String {
    scaled(number, 1e3, &["", " k", " M", " G", " T"])
}

/// Three digits and a unit, such as `1.23 ms`.
pub(crate) fn elapsed(seconds: f64) -> String {
    scaled(seconds * 1e9, 1e3, &[" ns", " µs", " ms", " s"])
}

/// Three digits and a unit, such as `12.3 MiB`.
pub(crate) fn bytes(bytes: u64) -> String {
    scaled(bytes as f64, 1024.0, &[" B", " KiB", " MiB", " GiB", " TiB"])
}

fn scaled(mut number: f64, step: f64, units: &[&str]) -> String {
    let mut unit = 0;
    while number >= 999.5 && unit + 1 < units.len() {
        (number, unit) = (number / step, unit + 1);
    }
    let decimals = if unit == 0 { 0 } else { usize::from(number < 99.95) + usize::from(number < 9.995) };
    format!("{number:.decimals$}{}", units[unit])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_late_time_is_exact_to_the_nanosecond() {
        assert_eq!(time("123456789.000000001"), Ok(Time::from_nanos(123_456_789_000_000_001)));
        assert_eq!(time("1e-3"), Ok(Time::from_millis(1)));
        assert_eq!(time(".5"), Ok(Time::from_millis(500)));
        assert_eq!(seconds(Time::from_millis(2500)), "2.5");
    }

    #[test]
    fn what_is_no_time_is_refused() {
        for text in ["", "-1", "nan", "1,5", "1.+5", "soon"] {
            assert!(time(text).is_err(), "{text}");
        }
    }

    #[test]
    fn sizes_and_durations_take_units() {
        assert_eq!([size("200M"), size("1.5GiB"), size("64")], [Ok(200 << 20), Ok(3 << 29), Ok(64)]);
        assert!(["0", "-1M", "M", "5Q"].iter().all(|text| size(text).is_err()));
        assert_eq!([duration("2us"), duration("1.5")], [2, 1_500_000].map(Duration::from_micros).map(Ok));
        assert!(duration("-1s").is_err());
    }

    #[test]
    fn figures_keep_three_digits() {
        assert_eq!([abridged(999.7), abridged(12_345_678.0), abridged(7.0)], ["1.00 k", "12.3 M", "7"]);
        assert_eq!([elapsed(0.001_234), elapsed(1234.0), bytes(300 << 20)], ["1.23 ms", "1234 s", "300 MiB"]);
    }
}
