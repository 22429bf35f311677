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

/// Reads a simulated time: seconds, a number with a unit, or CD++'s `hh:mm:ss:ms`.
pub(crate) fn time(text: &str) -> Result<Time, String> {
    if text.contains(':') {
        return text.parse::<Clock>().map(|clock| clock.0).map_err(|cause| cause.to_string());
    }
    text.parse().map_err(|cause| format!("{cause}, or hh:mm:ss:ms"))
}

pub(crate) fn finite(text: &str) -> Result<f64, String> {
    text.parse().ok().filter(|number: &f64| number.is_finite()).ok_or_else(|| "it takes a finite number".to_owned())
}

/// Reads a [`time`] that is not zero.
pub(crate) fn period(text: &str) -> Result<Time, String> {
    Some(time(text)?).filter(|&time| time > Time::ZERO).ok_or_else(|| "expected a time above zero".to_owned())
}

/// Writes a time as exact seconds. Checkpoints know a model's parameters by this text, so it must not change.
pub(crate) fn seconds(time: Time) -> String {
    if time == Time::NEVER {
        return time.to_string();
    }
    let text = format!("{}.{:09}", time.nanos() / 1_000_000_000, time.nanos() % 1_000_000_000);
    text.trim_end_matches('0').trim_end_matches('.').to_owned()
}

/// Reads a size: bytes, or a number with `K`, `M`, `G` or `T` for a power of 1024.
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

/// Reads a span of real time, in the units of a simulated one.
pub(crate) fn duration(text: &str) -> Result<Duration, String> {
    let time: Time = text.parse().map_err(|_| "expected a duration, such as 500ns, 2us, 10ms, 5s or 30min")?;
    Ok(Duration::from_nanos(time.nanos()))
}

fn quantity(text: &str) -> Option<(f64, &str)> {
    let (number, unit) = text.split_at(text.trim_end_matches(char::is_alphabetic).len());
    Some((number.trim_end().parse().ok()?, unit))
}

/// Writes a count with its digits in groups, as in `1,234,567`.
pub(crate) fn grouped(count: u64) -> String {
    indicatif::HumanCount(count).to_string()
}

/// Writes a number with three digits and a prefix, as in `12.3 M`.
pub(crate) fn abridged(number: f64) -> String {
    scaled(number, 1e3, &["", " k", " M", " G", " T"])
}

/// Writes a model's statistic with six significant digits, and without the zeros at its end.
pub(crate) fn significant(number: f64) -> String {
    let rounded: f64 = format!("{number:.5e}").parse().unwrap_or(number);
    if rounded == 0.0 || (1e-4..1e9).contains(&rounded.abs()) { rounded.to_string() } else { format!("{rounded:e}") }
}

/// Writes seconds with three digits and a unit, as in `1.23 ms`.
pub(crate) fn elapsed(seconds: f64) -> String {
    scaled(seconds * 1e9, 1e3, &[" ns", " µs", " ms", " s"])
}

/// Writes a size with three digits and a unit, as in `12.3 MiB`.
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
    fn a_parameter_is_written_in_seconds_whatever_its_unit() {
        let written = ["2500ms", "100", "0", "5us", "0:1:0:0"].map(|text| seconds(time(text).unwrap()));
        assert_eq!(written, ["2.5", "100", "0", "0.000005", "60"]);
    }

    #[test]
    fn sizes_and_durations_take_units() {
        assert_eq!([size("200M"), size("1.5GiB"), size("64")], [Ok(200 << 20), Ok(3 << 29), Ok(64)]);
        assert!(["0", "-1M", "M", "5Q"].iter().all(|text| size(text).is_err()));
        assert_eq!([duration("2us"), duration("1.5")], [2, 1_500_000].map(Duration::from_micros).map(Ok));
        assert!(duration("-1s").is_err());
    }

    #[test]
    fn figures_keep_their_leading_digits() {
        assert_eq!([abridged(999.7), abridged(12_345_678.0), abridged(7.0)], ["1.00 k", "12.3 M", "7"]);
        assert_eq!([elapsed(0.001_234), elapsed(1234.0), bytes(300 << 20)], ["1.23 ms", "1234 s", "300 MiB"]);
        assert_eq!([0.1 + 0.2, 1234.5678, -2.5e-9, 0.0].map(significant), ["0.3", "1234.57", "-2.5e-9", "0"]);
    }
}
