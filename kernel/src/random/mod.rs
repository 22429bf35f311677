//! Random streams that roll back with their owner.

mod binomial;
mod portable;
mod ziggurat;

use rand::{Rng, RngCore, SeedableRng};
use rand_distr::{Beta, ChiSquared, Distribution, Gamma, Poisson};
use rand_xoshiro::Xoroshiro128PlusPlus;
use serde::{Deserialize, Serialize};

use self::portable::Portable;
use crate::digest::mix;

/// One component's random stream.
///
/// Its methods give the same bits on every machine, and NaN for a parameter outside its domain. The stream also works
/// with the distributions of `rand_distr`, but those use the system's mathematics, whose last bits vary.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Random(Xoroshiro128PlusPlus);

impl Random {
    /// The stream of the component `identity` in the run with that seed.
    #[inline]
    pub fn new(seed: u64, identity: u64) -> Self {
        let (low, high) = first_state(seed, identity);
        Self(Xoroshiro128PlusPlus::from_seed((u128::from(high) << 64 | u128::from(low)).to_le_bytes()))
    }

    /// Gives what `Random::new(seed, identity).uniform()` gives, at less cost, for streams that serve a single draw.
    #[doc(hidden)]
    #[inline]
    pub fn first_uniform(seed: u64, identity: u64) -> f64 {
        let (low, high) = first_state(seed, identity);
        let output = low.wrapping_add(high).rotate_left(17).wrapping_add(low);
        (output >> 11) as i64 as f64 / (1u64 << 53) as f64
    }

    /// Uniform, from 0 up to but without 1.
    #[inline]
    pub fn uniform(&mut self) -> f64 {
        self.0.random()
    }

    /// Uniform among the whole numbers below `count`; 0 if there are none.
    #[inline]
    pub fn below(&mut self, count: u32) -> u32 {
        ((u128::from(self.0.next_u64()) * u128::from(count)) >> 64) as u32
    }

    /// Exponential, with mean 1.
    #[inline]
    pub fn exponential(&mut self) -> f64 {
        ziggurat::exponential(&mut self.0)
    }

    /// Normal, with mean 0 and standard deviation 1.
    #[inline]
    pub fn normal(&mut self) -> f64 {
        ziggurat::normal(&mut self.0)
    }

    /// Gamma, with a `shape` above 0 and scale 1.
    pub fn gamma(&mut self, shape: f64) -> f64 {
        self.draw(Gamma::new(Portable(shape), Portable(1.0)).ok())
    }

    /// Beta, with both shapes above 0.
    pub fn beta(&mut self, alpha: f64, beta: f64) -> f64 {
        self.draw(Beta::new(Portable(alpha), Portable(beta)).ok())
    }

    /// Chi-squared, with degrees of `freedom` above 0.
    pub fn chi_squared(&mut self, freedom: f64) -> f64 {
        self.draw(ChiSquared::new(Portable(freedom)).ok())
    }

    /// Poisson, with a `mean` from 0 to 10¹⁹.
    pub fn poisson(&mut self, mean: f64) -> f64 {
        if mean == 0.0 { 0.0 } else { self.draw(Poisson::new(Portable(mean)).ok()) }
    }

    /// The number of successes in at most 2⁵³ `trials`, each with a `chance` from 0 to 1.
    pub fn binomial(&mut self, trials: u64, chance: f64) -> f64 {
        let is_valid = trials <= 1 << 53 && (0.0..=1.0).contains(&chance);
        if is_valid { binomial::binomial(trials as f64, chance, self) } else { f64::NAN }
    }

    fn draw(&mut self, distribution: Option<impl Distribution<Portable>>) -> f64 {
        distribution.map_or(f64::NAN, |distribution| distribution.sample(&mut self.0).0)
    }
}

#[inline]
fn first_state(seed: u64, identity: u64) -> (u64, u64) {
    let low = mix(mix(seed) ^ identity);
    (low, mix(low ^ seed.rotate_left(32)))
}

impl RngCore for Random {
    #[inline]
    fn next_u32(&mut self) -> u32 {
        self.0.next_u32()
    }

    #[inline]
    fn next_u64(&mut self) -> u64 {
        self.0.next_u64()
    }

    fn fill_bytes(&mut self, bytes: &mut [u8]) {
        self.0.fill_bytes(bytes);
    }
}

#[cfg(test)]
mod tests {
    use rand_distr::{Binomial, Exp1, StandardNormal};

    use super::*;

    /// The draws may differ in their last bits, but must use up the stream alike.
    #[track_caller]
    fn assert_follows(draws: u32, ours: impl Fn(&mut Random) -> f64, theirs: impl Distribution<f64>) {
        let (mut a, mut b) = (Random::new(1, 2), Random::new(1, 2));
        for _ in 0..draws {
            let (ours, theirs) = (ours(&mut a), theirs.sample(&mut b));
            assert!((ours - theirs).abs() <= 1e-13 * theirs.abs(), "{ours} {theirs}");
        }
        assert_eq!(a, b);
    }

    #[test]
    fn the_distributions_keep_the_sequences_of_the_library() {
        assert_follows(200_000, Random::exponential, Exp1);
        assert_follows(200_000, Random::normal, StandardNormal);
        for x in [0.5, 1.0, 3.7, 40.0, 1e6] {
            assert_follows(5000, |random| random.gamma(x), Gamma::new(x, 1.0).unwrap());
            assert_follows(5000, |random| random.beta(x, 0.8), Beta::new(x, 0.8).unwrap());
            assert_follows(5000, |random| random.chi_squared(x), ChiSquared::new(x).unwrap());
            assert_follows(5000, |random| random.poisson(x), Poisson::new(x).unwrap());
        }
        for (trials, chance) in [(9, 1.0), (12, 0.3), (21, 0.5), (500, 0.9), (100_000, 0.3), (1 << 50, 1e-17)] {
            let library = Distribution::<u64>::map(Binomial::new(trials, chance).unwrap(), |count| count as f64);
            assert_follows(50_000, |random| random.binomial(trials, chance), library);
        }
    }

    #[test]
    fn the_common_draws_are_those_of_the_library_to_the_last_bit() {
        let (mut a, mut b) = (Random::new(3, 4), Random::new(3, 4));
        for _ in 0..20_000 {
            let ours = [a.exponential(), a.normal()];
            let theirs: [f64; 2] = [b.sample(Exp1), b.sample(StandardNormal)];
            assert!(ours == theirs || ours[0] > 7.6 || ours[1].abs() > 3.6, "{ours:?} {theirs:?}");
        }
        assert!((0..100).all(|identity| Random::first_uniform(5, identity) == Random::new(5, identity).uniform()));
    }

    #[test]
    fn the_draws_have_the_same_bits_on_every_machine() {
        let (mut random, mut sum) = (Random::new(1, 2), 0);
        for _ in 0..20_000 {
            let smooth = [random.exponential(), random.normal(), random.gamma(0.5), random.beta(0.5, 2.0)];
            let counts = [random.poisson(30.0), random.binomial(1000, 0.3)];
            sum = smooth.iter().chain(&counts).fold(sum, |sum, draw| mix(sum ^ draw.to_bits()));
        }
        assert_eq!(sum, 17_593_475_766_283_395_392);
    }
}
