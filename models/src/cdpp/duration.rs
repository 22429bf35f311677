//! The distributions of the durations of generators and CPUs.

use serde::{Deserialize, Serialize};
use warpdevs_celldevs::cdpp::Parameters;
use warpdevs_devs::{Random, Time};

/// A distribution of seconds. A duration is the absolute value of a draw.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) enum Duration {
    Constant(f64),
    Normal { mean: f64, deviation: f64 },
    Exponential { mean: f64 },
    Poisson { mean: f64 },
    ChiSquared { freedom: f64 },
}

impl Duration {
    pub(super) fn read(parameters: &mut Parameters<'_>) -> Option<Duration> {
        let name = parameters.choice("distribution", &["constant", "normal", "exponential", "poisson", "chi"])?;
        let mut read = |key, is_valid: fn(f64) -> bool, demand| {
            // CD++ holds these in 32 bits, which decides what is simultaneous: ten periods of 0.1 are over a second.
            let number = f64::from(parameters.number(key)? as f32);
            if is_valid(number) { Some(number) } else { parameters.refuse(key, demand) }
        };
        let any = |_| true;
        let from_zero = |number| number >= 0.0;
        Some(match name {
            "constant" => Duration::Constant(read("value", any, "")?),
            "normal" => {
                let (mean, deviation) = (read("mean", any, ""), read("deviation", from_zero, "must not be negative"));
                Duration::Normal { mean: mean?, deviation: deviation? }
            }
            "exponential" => Duration::Exponential { mean: read("mean", from_zero, "must not be negative")? },
            "poisson" => Duration::Poisson { mean: read("mean", from_zero, "must not be negative")? },
            _ => Duration::ChiSquared { freedom: read("degreesFreedom", |number| number > 0.0, "must be above 0")? },
        })
    }

    pub(super) fn draw(self, random: &mut Random) -> Time {
        span(self.seconds(random).abs())
    }

    /// No draw is shorter.
    pub(super) fn least(self) -> Time {
        if let Duration::Constant(seconds) = self { span(seconds.abs()) } else { Time::ZERO }
    }

    fn seconds(self, random: &mut Random) -> f64 {
        match self {
            Duration::Constant(seconds) => seconds,
            Duration::Normal { mean, deviation } => mean + deviation * random.normal(),
            Duration::Exponential { mean } => mean * random.exponential(),
            // A mean that is too large to draw from lies beyond all time, as its draws would.
            Duration::Poisson { mean } => Some(random.poisson(mean)).filter(|draw| !draw.is_nan()).unwrap_or(mean),
            Duration::ChiSquared { freedom } => random.chi_squared(freedom),
        }
    }
}

/// `seconds` to the nearest tick; what does not fit never comes.
pub(super) fn span(seconds: f64) -> Time {
    Time::try_from_secs_f64(seconds).unwrap_or(Time::NEVER)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_distribution_has_its_mean_and_variance() {
        const DRAWS: usize = 100_000;
        for (duration, mean, variance) in [
            (Duration::Constant(-2.5), 2.5, 0.0),
            (Duration::Normal { mean: 20.0, deviation: 3.0 }, 20.0, 9.0),
            (Duration::Exponential { mean: 4.0 }, 4.0, 16.0),
            (Duration::Poisson { mean: 6.0 }, 6.0, 6.0),
            (Duration::ChiSquared { freedom: 5.0 }, 5.0, 10.0),
        ] {
            let mut random = Random::new(1, 0);
            let draws: Vec<f64> = (0..DRAWS).map(|_| duration.draw(&mut random).as_secs_f64()).collect();
            let found = draws.iter().sum::<f64>() / DRAWS as f64;
            let spread = draws.iter().map(|draw| (draw - found).powi(2)).sum::<f64>() / DRAWS as f64;
            assert!((found - mean).abs() <= 0.01 * mean, "{duration:?} has the mean {found}");
            assert!((spread - variance).abs() <= 0.03 * variance, "{duration:?} has the variance {spread}");
        }
    }
}
