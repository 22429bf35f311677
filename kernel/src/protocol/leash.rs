//! Keeps an LP that is free to run from getting far ahead of the others.

use std::{collections::VecDeque, time::Duration};

use super::Lp;
use crate::{Model, VirtualTime};

/// A bound on how much work an LP has committed beyond GVT.
///
/// With a long lookahead nothing else holds an LP back. Its outputs would pile up until the others catch up, and so
/// would the wait after an interrupt.
#[derive(Debug, Default)]
pub struct Leash {
    /// The last bag of each stretch of work. The next event would not do: earlier ones may yet arrive, and GVT would wait
    /// for those while they wait for the leash.
    marks: VecDeque<VirtualTime>,
    bags: usize,
}

const STRETCH: Duration = Duration::from_millis(1);
const STRETCHES: usize = 32;

impl Leash {
    /// Counts bags that [`Lp::execute`] has run. Returns `true` now and then, when it is time for a GVT round.
    pub fn count<M: Model>(&mut self, lp: &Lp<'_, M>, bags: usize) -> bool {
        self.bags += bags;
        let is_due = self.bags >= lp.bags_in(STRETCH);
        if is_due {
            self.bags = 0;
            self.marks.push_back(lp.latest);
        }
        is_due
    }

    /// Gives back the length that GVT has caught up.
    pub fn release(&mut self, gvt: VirtualTime) {
        self.marks.retain(|&mark| mark > gvt);
    }

    /// Whether the LP should wait for GVT. The earliest LP never has to for longer than a round.
    pub fn is_taut(&self) -> bool {
        self.marks.len() >= STRETCHES
    }
}
