//! The random functions.

use rand::Rng;
use warpdevs_kernel::Random;

use super::whole::is_whole;
use crate::value::{UNDEFINED, saturate};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Distribution {
    Random,
    RandomSign,
    Uniform,
    RandInt,
    Normal,
    Exponential,
    Poisson,
    Binomial,
    Gamma,
    Beta,
    Chi,
    F,
}

/// Beyond this mean or number of trials a count is drawn from the normal distribution that it tends to.
const LARGEST_COUNT: f64 = 1e15;

impl Distribution {
    pub(super) const NAMES: [(&str, Self); 12] = [
        ("random", Self::Random),
        ("randomSign", Self::RandomSign),
        ("uniform", Self::Uniform),
        ("randInt", Self::RandInt),
        ("normal", Self::Normal),
        ("exponential", Self::Exponential),
        ("poisson", Self::Poisson),
        ("binomial", Self::Binomial),
        ("gamma", Self::Gamma),
        ("beta", Self::Beta),
        ("chi", Self::Chi),
        ("f", Self::F),
    ];

    pub(super) fn arity(self) -> usize {
        match self {
            Self::Random | Self::RandomSign => 0,
            Self::RandInt | Self::Exponential | Self::Poisson | Self::Chi => 1,
            Self::Uniform | Self::Normal | Self::Binomial | Self::Gamma | Self::Beta | Self::F => 2,
        }
    }

    /// One draw, or `?` outside the domain. An argument beyond the arity may be any number.
    pub(super) fn draw(self, [a, b]: [f64; 2], stream: &mut Random) -> f64 {
        if a.is_nan() || b.is_nan() {
            return UNDEFINED;
        }
        saturate(match self {
            Self::Random | Self::Uniform | Self::RandInt => self.scale([a, b], stream.uniform()),
            Self::RandomSign => [-1.0, 1.0][usize::from(stream.random::<bool>())],
            Self::Normal if b >= 0.0 => normal(a, b, stream),
            Self::Exponential if a >= 0.0 => a * stream.exponential(),
            Self::Poisson if a > LARGEST_COUNT => normal(a, a.sqrt(), stream).round_ties_even(),
            Self::Poisson => stream.poisson(a),
            Self::Binomial if is_whole(a) && a >= 0.0 && (0.0..=1.0).contains(&b) => binomial(a, b, stream),
            Self::Gamma if a > 0.0 => stream.gamma(b) / a,
            Self::Beta if a >= 1e-37 && b >= 1e-37 => stream.beta(a, b),
            Self::Chi => stream.chi_squared(a),
            Self::F => stream.chi_squared(a) / stream.chi_squared(b) * (b / a),
            _ => UNDEFINED,
        })
    }

    /// The draw of `random`, `uniform` or `randInt`, given a `unit` that is uniform from 0 to 1. It has no branches, so
    /// that loops over it become vector instructions.
    #[inline(always)]
    pub(super) fn scale(self, [a, b]: [f64; 2], unit: f64) -> f64 {
        // The bounds are halved, so that the width of the widest range is finite.
        let between = |low: f64, high: f64| {
            let draw = saturate(2.0 * (low / 2.0 + (high / 2.0 - low / 2.0) * unit));
            if low <= high { draw } else { UNDEFINED }
        };
        match self {
            Self::Uniform => between(a, b),
            Self::RandInt => between(0.0, a).round_ties_even(),
            _ => unit,
        }
    }
}

fn normal(mean: f64, deviation: f64, stream: &mut Random) -> f64 {
    mean + deviation * stream.normal()
}

fn binomial(trials: f64, probability: f64, stream: &mut Random) -> f64 {
    if trials > LARGEST_COUNT {
        let mean = trials * probability;
        return normal(mean, (mean * (1.0 - probability)).sqrt(), stream).round_ties_even().clamp(0.0, trials);
    }
    stream.binomial(trials as u64, probability)
}
