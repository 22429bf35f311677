//! Random streams that roll back with their owner.

use rand::{Rng, RngCore, SeedableRng};
use rand_xoshiro::Xoroshiro128PlusPlus;
use serde::{Deserialize, Serialize};

use crate::digest::mix;

/// One component's random stream. It works with every distribution of `rand_distr`.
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
        rand_distr::Distribution::sample(&rand_distr::Exp1, &mut self.0)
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
