//! Ends legs at random, so that objects change their LP and the run its protocol.

use crate::{
    Random,
    auto::{Pilot, Reading},
};

/// Asks for any of these numbers of LPs, ever more rarely.
pub(super) struct RandomPilot {
    pub(super) random: Random,
    pub(super) choices: Vec<u32>,
    pub(super) odds: u32,
}

impl Pilot for RandomPilot {
    fn steer(&mut self, _lps: u32, _reading: Reading) -> Option<u32> {
        if self.random.below(self.odds) > 0 {
            return None;
        }
        self.odds = self.odds.saturating_mul(2);
        Some(self.choices[self.random.below(self.choices.len() as u32) as usize])
    }
}
