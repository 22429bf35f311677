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
        let low = mix(mix(seed) ^ identity);
        let high = mix(low ^ seed.rotate_left(32));
        Self(Xoroshiro128PlusPlus::from_seed((u128::from(high) << 64 | u128::from(low)).to_le_bytes()))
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
