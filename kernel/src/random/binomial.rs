//! The binomial distribution, by the methods BINV and BTPE of Kachitvichyanukul and Schmeiser.
//!
//! `rand_distr` has them only for `f64`, and so with the system's mathematics. These give its sequences.

use libm::log;
use rand::Rng;

use super::Random;

/// From this mean on, rejection is faster than inversion.
const LARGE_MEAN: f64 = 10.0;

/// The number of successes in `trials`, each with a `chance` from 0 to 1.
pub(super) fn binomial(trials: f64, chance: f64, random: &mut Random) -> f64 {
    match chance {
        0.0 => 0.0,
        _ if chance > 0.5 => trials - binomial(trials, 1.0 - chance, random),
        _ if trials * chance >= LARGE_MEAN => by_rejection(trials, chance, random),
        _ if 1.0 - chance == 1.0 => random.poisson(trials * chance),
        _ => by_inversion(trials, chance, random),
    }
}

fn by_inversion(trials: f64, chance: f64, random: &mut Random) -> f64 {
    /// Only rounding errors lead the search this far, and then it starts again.
    const MOST: u8 = 110;
    let (odds, of_none) = (chance / (1.0 - chance), libm::pow(1.0 - chance, trials));
    loop {
        let (mut left, mut mass) = (random.uniform(), of_none);
        for count in (0..=MOST).map(f64::from) {
            if left <= mass {
                return count;
            }
            left -= mass;
            mass *= (trials + 1.0) * odds / (count + 1.0) - odds;
        }
    }
}

/// The distribution is covered by a triangle around its mode, two parallelograms beside that, and two exponential tails.
fn by_rejection(trials: f64, chance: f64, random: &mut Random) -> f64 {
    let (miss, peak) = (1.0 - chance, trials * chance + chance);
    let radius = (2.195 * (trials * chance * miss).sqrt() - 4.6 * miss).floor() + 0.5;
    let (mode, middle) = (peak.floor(), peak.floor() + 0.5);
    let (left, right, height) = (middle - radius, middle + radius, 0.134 + 20.5 / (15.3 + mode));
    let slopes = [(peak - left) / (peak - left * chance), (right - peak) / (right * miss)];
    let [left_rate, right_rate] = slopes.map(|slope| slope * (1.0 + 0.5 * slope));
    // These are the areas of the cover, added up part by part. That of the triangle is its radius.
    let body = radius * (1.0 + 2.0 * height);
    let with_left_tail = body + height / left_rate;
    let whole = with_left_tail + height / right_rate;
    loop {
        let (area, v): (f64, f64) = (random.random_range(0.0..whole), random.random_range(0.0..1.0));
        let (x, level) = if area <= radius {
            return (middle - radius * v + area).trunc();
        } else if area <= body {
            let x = left + (area - radius) / height;
            (x, v * height + 1.0 - (x - middle).abs() / radius)
        } else if area <= with_left_tail {
            (left + log(v) / left_rate, v * (area - body) * left_rate)
        } else {
            (right - log(v) / right_rate, v * (area - with_left_tail) * right_rate)
        };
        // Adding 0 drops the sign of a negative zero.
        let count = x.trunc() + 0.0;
        if (0.0..=trials).contains(&count) && level <= 1.0 && is_below(level, count, mode, trials, chance) {
            return count;
        }
    }
}

/// Whether `level` lies below the probability of `count`, in units of the probability of the `mode`.
fn is_below(level: f64, count: f64, mode: f64, trials: f64, chance: f64) -> bool {
    let (odds, variance, distance) = (chance / (1.0 - chance), trials * chance * (1.0 - chance), (count - mode).abs());
    if distance <= 20.0 || distance >= variance / 2.0 - 1.0 {
        let step = |step| (trials + 1.0) * odds / (count.min(mode) + step as f64) - odds;
        let ratio: f64 = (1..=distance as u64).map(step).product();
        return level <= if count > mode { ratio } else { ratio.recip() };
    }
    // The normal density decides most cases, and Stirling's formula the rest.
    let (level, normal) = (log(level), -0.5 * distance * distance / variance);
    let error = distance / variance * ((distance * (distance / 3.0 + 0.625) + 1.0 / 6.0) / variance + 0.5);
    if (level - normal).abs() > error {
        return level < normal;
    }
    let correction =
        |x: f64| [99.0, 132.0, 462.0, 13860.0].iter().fold(140.0, |sum, c| c - sum / (x * x)) / x / 166_320.0;
    let [hits, misses, usual_hits, usual_misses] = [count, trials - count, mode, trials - mode].map(|x| x + 1.0);
    let leading = (mode + 0.5) * log(usual_hits / hits)
        + (trials - mode + 0.5) * log(usual_misses / misses)
        + (count - mode) * log(misses * odds / hits);
    level <= leading + correction(usual_hits) + correction(usual_misses) - correction(hits) - correction(misses)
}
