//! The letters of `-L`.

use std::str::FromStr;

const LETTERS: &str = "I@*XYD$S";

/// Which messages are logged: `I` start, `@` give output, `*` make the transition, `X` input, `Y` output, `D` done.
/// `S` adds the simulator's own messages of those kinds, and of the kind `$`, as they are sent.
///
/// The default is all but `S`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Kinds(u8);

/// Why a text names no [`Kinds`].
#[derive(Clone, Debug, thiserror::Error)]
#[error("expected some of the letters {LETTERS}")]
#[non_exhaustive]
pub struct KindsError;

fn bit(letter: char) -> Option<u8> {
    LETTERS.find(letter.to_ascii_uppercase()).map(|index| 1 << index)
}

impl Kinds {
    pub(super) fn has(self, letter: char) -> bool {
        bit(letter).is_some_and(|bit| self.0 & bit != 0)
    }
}

impl Default for Kinds {
    fn default() -> Self {
        Kinds(!bit('S').unwrap_or_default())
    }
}

impl FromStr for Kinds {
    type Err = KindsError;

    fn from_str(letters: &str) -> Result<Self, KindsError> {
        match letters.chars().try_fold(0, |bits, letter| Some(bits | bit(letter)?)) {
            None | Some(0) => Err(KindsError),
            // `S` only says how messages are logged, so by itself it stands for all kinds.
            bits if bits == bit('S') => Ok(Kinds(u8::MAX)),
            Some(bits) => Ok(Kinds(bits)),
        }
    }
}
