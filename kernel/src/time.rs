//! Simulated time: ticks, and the rounds within one tick.

use std::{cmp::Ordering, fmt, ops, str::FromStr};

use serde::{Deserialize, Serialize};

const NANOS_PER_SECOND: u64 = 1_000_000_000;

/// The units that a time may be written in, with their ticks. One that ends another comes after it.
const UNITS: [(&str, u64); 10] = [
    ("ns", 1),
    ("us", 1_000),
    ("\u{b5}s", 1_000),
    ("\u{3bc}s", 1_000),
    ("ms", 1_000_000),
    ("s", NANOS_PER_SECOND),
    ("min", 60 * NANOS_PER_SECOND),
    ("h", 3_600 * NANOS_PER_SECOND),
    ("d", 86_400 * NANOS_PER_SECOND),
    ("", NANOS_PER_SECOND),
];

/// An instant or a span of simulated time, in whole ticks of one nanosecond.
///
/// Arithmetic saturates at [`Time::ZERO`] and [`Time::NEVER`].
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Time(u64);

impl Time {
    /// The start of a run, or no delay.
    pub const ZERO: Self = Self(0);
    /// Later than any event: about 584 years.
    pub const NEVER: Self = Self(u64::MAX);
    pub(crate) const TICK: Self = Self(1);

    /// That many ticks.
    pub const fn from_nanos(nanos: u64) -> Self {
        Self(nanos)
    }

    /// That many milliseconds, or [`Time::NEVER`] if they do not fit.
    pub const fn from_millis(millis: u64) -> Self {
        Self(millis.saturating_mul(1_000_000))
    }

    /// That many seconds, or [`Time::NEVER`] if they do not fit.
    pub const fn from_secs(seconds: u64) -> Self {
        Self(seconds.saturating_mul(NANOS_PER_SECOND))
    }

    /// The nearest tick, or [`Time::NEVER`] if it does not fit.
    ///
    /// # Panics
    /// If `seconds` is negative or not a number. Within a model, that is reported as the object's fault.
    #[inline]
    #[track_caller]
    pub fn from_secs_f64(seconds: f64) -> Self {
        Self::try_from_secs_f64(seconds).expect("a time is a number of seconds, and not negative")
    }

    /// Like [`Time::from_secs_f64`], but `None` if `seconds` is negative or not a number.
    #[inline]
    pub fn try_from_secs_f64(seconds: f64) -> Option<Self> {
        // From here on floats have no fraction. Adding it rounds a smaller one, and leaves the result in the low bits.
        const WHOLE_FROM: f64 = (1u64 << 52) as f64;
        let nanos = seconds * NANOS_PER_SECOND as f64;
        // Floats that are not negative sort as their bits do, so this is one comparison.
        if nanos.to_bits() < WHOLE_FROM.to_bits() {
            Some(Self((nanos + WHOLE_FROM).to_bits() - WHOLE_FROM.to_bits()))
        } else {
            (nanos >= 0.0).then_some(Self(nanos as u64))
        }
    }

    /// The number of ticks.
    pub const fn nanos(self) -> u64 {
        self.0
    }

    /// The time in seconds.
    pub fn as_secs_f64(self) -> f64 {
        self.0 as f64 / NANOS_PER_SECOND as f64
    }

    /// The sum, unless it reaches [`Time::NEVER`].
    #[inline]
    pub fn checked_add(self, span: Self) -> Option<Self> {
        Some(self + span).filter(|&sum| sum != Self::NEVER)
    }
}

impl ops::Add for Time {
    type Output = Self;

    #[inline]
    fn add(self, span: Self) -> Self {
        Self(self.0.saturating_add(span.0))
    }
}

impl ops::Sub for Time {
    type Output = Self;

    #[inline]
    fn sub(self, earlier: Self) -> Self {
        Self(self.0.saturating_sub(earlier.0))
    }
}

/// The exact time: in seconds, such as `1.25 s`, or below a tenth of a second in `ms`, `µs` or `ns`.
impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (unit, decimals) = match self.0 {
            u64::MAX => return write!(f, "never"),
            1..1_000 => ("ns", 0),
            1_000..1_000_000 => ("µs", 3),
            1_000_000..100_000_000 => ("ms", 6),
            _ => ("s", 9),
        };
        let ticks = 10_u64.pow(decimals as u32);
        match (self.0 / ticks, self.0 % ticks) {
            (whole, 0) => write!(f, "{whole} {unit}"),
            (whole, rest) => write!(f, "{whole}.{} {unit}", format!("{rest:0decimals$}").trim_end_matches('0')),
        }
    }
}

/// Reads seconds, or a number with `ns`, `us`, `ms`, `s`, `min`, `h` or `d`, to the nearest tick.
///
/// ```
/// # use warpdevs_kernel::Time;
/// assert_eq!("1.5us".parse(), Ok(Time::from_nanos(1500)));
/// ```
impl FromStr for Time {
    type Err = ParseTimeError;

    fn from_str(text: &str) -> Result<Self, ParseTimeError> {
        if text == "never" {
            return Ok(Self::NEVER);
        }
        let split = |&(unit, ticks)| Some((text.strip_suffix(unit)?.trim_end(), ticks));
        let (number, ticks) = UNITS.iter().find_map(split).ok_or(ParseTimeError)?;
        let seconds = ticks as f64 / NANOS_PER_SECOND as f64;
        let rounded = || Self::try_from_secs_f64(number.parse::<f64>().ok()? * seconds);
        exact(number, ticks).or_else(rounded).ok_or(ParseTimeError)
    }
}

/// A plain decimal `number` of units with so many `ticks`. A float has too few digits for a late time to the tick.
fn exact(number: &str, ticks: u64) -> Option<Time> {
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    let digits = format!("{whole}{fraction}");
    let digits: u128 = digits.parse().ok().filter(|_| digits.bytes().all(|digit| digit.is_ascii_digit()))?;
    let scale = 10_u128.checked_pow(fraction.len().try_into().ok()?)?;
    let nearest = digits.checked_mul(ticks.into())?.checked_add(scale / 2)? / scale;
    Some(nearest.try_into().map_or(Time::NEVER, Time))
}

/// A text that is not a [`Time`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("expected seconds, or a number with ns, us, ms, s, min, h or d")]
#[non_exhaustive]
pub struct ParseTimeError;

impl fmt::Debug for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// The order of events: a [`Time`], and a round within it.
///
/// An event is always later than its cause: a zero delay lands in the next round.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
// Twelve bytes leave room in an event for its target.
#[repr(C, packed(4))]
pub struct VirtualTime {
    time: Time,
    round: u32,
}

impl VirtualTime {
    /// When objects are initialized.
    pub const ZERO: Self = Self::new(Time::ZERO, 0);
    /// Later than any event.
    pub const NEVER: Self = Self::new(Time::NEVER, 0);

    /// That round of that time.
    pub const fn new(time: Time, round: u32) -> Self {
        Self { time, round }
    }

    /// The time without its round.
    pub const fn time(self) -> Time {
        self.time
    }

    /// The round, from 0.
    pub const fn round(self) -> u32 {
        self.round
    }

    /// When an event arrives that is sent now with this delay.
    #[inline]
    pub fn after(self, delay: Time) -> Self {
        if delay == Time::ZERO && self.time() != Time::NEVER {
            Self::new(self.time, self.round.saturating_add(1))
        } else {
            Self::new(self.time + delay, 0)
        }
    }

    /// The first round of the next tick.
    pub(crate) fn past(time: Time) -> Self {
        Self::new(time + Time::TICK, 0)
    }
}

/// As one integer, which takes no branch.
impl Ord for VirtualTime {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        let number = |time: &Self| u128::from(time.time().0) << 64 | u128::from(time.round);
        number(self).cmp(&number(other))
    }
}

impl PartialOrd for VirtualTime {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for VirtualTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.round() {
            0 => write!(f, "{}", self.time()),
            round => write!(f, "{} (round {round})", self.time()),
        }
    }
}

impl fmt::Debug for VirtualTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn seconds_round_to_the_nearest_tick() {
        assert_eq!(Time::from_secs_f64(f64::from(0.1f32)).nanos(), 100_000_001);
        assert_eq!(Time::from_secs_f64(1.6e-9).nanos(), 2);
        assert_eq!(Time::from_secs_f64(1e10).nanos(), 10_000_000_000_000_000_000);
        assert_eq!(Time::from_secs_f64(f64::INFINITY), Time::NEVER);
        assert_eq!(Time::try_from_secs_f64(-1.0), None);
        assert_eq!(Time::try_from_secs_f64(f64::NAN), None);
    }

    #[test]
    fn a_time_is_read_with_its_unit() {
        let nanos = |text: &str| text.parse().map(Time::nanos).ok();
        let texts = ["100ns", "5us", "5 µs", "2ms", ".5", "1.5s", "3min", "0.5h", "1d", "1e-3", "2.5e3ns", "1.6ns"];
        let seconds = NANOS_PER_SECOND;
        let short = [100, 5_000, 5_000, 2_000_000, seconds / 2, 3 * seconds / 2];
        let long = [180 * seconds, 1_800 * seconds, 86_400 * seconds, 1_000_000, 2_500, 2];
        assert!(texts.map(nanos).into_iter().eq(short.into_iter().chain(long).map(Some)));
        assert_eq!(nanos("123456789.000000001"), Some(123_456_789_000_000_001));
        assert_eq!([nanos("1e11"), nanos("999999d")], [Some(u64::MAX); 2]);
        for text in ["", ".", "ms", "-1", "-1ms", "nan", "1,5", "1.+5", "5m", "5Ms", "1mins", "1s2", "soon"] {
            assert_eq!(nanos(text), None, "{text}");
        }
    }

    #[test]
    fn a_time_is_printed_exactly_in_a_unit_that_suits_it() {
        for text in ["0 s", "999 ns", "1 µs", "1.05 µs", "2 ms", "99.999999 ms", "0.1 s", "2.000000001 s", "never"] {
            assert_eq!(text.parse::<Time>().unwrap().to_string(), text);
        }
    }

    #[test]
    fn a_zero_delay_lands_in_the_next_round() {
        let now = VirtualTime::new(Time::from_millis(1250), 3);
        assert_eq!(now.after(Time::ZERO).to_string(), "1.25 s (round 4)");
        assert_eq!(now.after(Time::from_millis(750)).to_string(), "2 s");
        assert_eq!(VirtualTime::NEVER.after(Time::ZERO), VirtualTime::NEVER);
    }
}
