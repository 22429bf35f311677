//! The hash of a run's committed results.

use std::fmt;

use bincode::{enc::write::Writer, error::EncodeError};
use serde::{Deserialize, Serialize};

use crate::{Key, codec};

/// A hash of keyed values that does not depend on their order, and so not on which LP holds which.
///
/// It detects accidents; it is not cryptographic.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Digest(u64);

impl Digest {
    /// Where the digest of a run with this seed starts.
    pub fn of_seed(seed: u64) -> Self {
        let mut digest = Self::default();
        digest.add(Key::new(u64::MAX, u64::MAX), &seed);
        digest
    }

    /// Takes in one value.
    #[inline]
    pub fn add<T: Serialize + ?Sized>(&mut self, key: Key, value: &T) {
        let mut hasher = Hasher(mix(key.owner()) ^ key.part());
        codec::hash(value, &mut hasher);
        self.0 = self.0.wrapping_add(mix(hasher.0));
    }

    /// Takes in all the values of another digest.
    pub fn merge(&mut self, other: Self) {
        self.0 = self.0.wrapping_add(other.0);
    }

    /// Takes in two words at the cost of one multiplication, for use on every event.
    #[inline]
    pub(crate) fn add_words(&mut self, first: u64, second: u64) {
        let product = u128::from(first ^ 0x2d35_8dcc_aa6c_78a5) * u128::from(second ^ 0x8bb8_4b93_962e_acc9);
        self.0 = self.0.wrapping_add(product as u64 ^ (product >> 64) as u64);
    }
}

/// Sixteen hexadecimal digits.
impl fmt::Display for Digest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:016x}", self.0)
    }
}

impl fmt::Debug for Digest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// SplitMix64's output function: a bijection in which every bit affects every other.
#[inline]
pub(crate) fn mix(word: u64) -> u64 {
    let word = word.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let word = (word ^ word >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let word = (word ^ word >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ word >> 31
}

struct Hasher(u64);

impl Writer for Hasher {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> Result<(), EncodeError> {
        for chunk in bytes.chunks(8) {
            let mut word = [0; 8];
            word[..chunk.len()].copy_from_slice(chunk);
            self.0 = mix(self.0) ^ u64::from_le_bytes(word);
        }
        Ok(())
    }
}
