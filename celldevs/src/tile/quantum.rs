//! When a result counts as a change: the tolerance, and quantization (Troccoli and Wainer).

use super::{delays::Delay, planes::Planes};
use crate::{
    grid::{Batch, Lanes, bits},
    tuples::{Tuples, tuple_lanes},
    value::{Tolerance, saturate},
    vector::{mask_of, vectorized},
};

/// Makes a cell give out a result only if it lies in another band than the value before it. Results are not rounded.
///
/// With a dynamic quantum each cell multiplies its own by `1 + ratio` or `1 - ratio` at every result. Under an inertial
/// delay every result counts as no change for that purpose, as in CD++.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Quantum {
    /// Bands of this width. With 0 there are none.
    Fixed(f64),
    /// CD++'s `-y`: the quantum grows with a change, and shrinks otherwise.
    Growing {
        /// The quantum at the start.
        initial: f64,
        /// The share by which the quantum changes at each result.
        ratio: f64,
    },
    /// CD++'s `-Y`: the quantum shrinks with a change, and grows otherwise.
    Shrinking {
        /// The quantum at the start.
        initial: f64,
        /// The share by which the quantum changes at each result.
        ratio: f64,
    },
}

impl Default for Quantum {
    fn default() -> Self {
        Self::Fixed(0.0)
    }
}

impl Quantum {
    /// The first quantum, and the share by which it grows with a change.
    pub(crate) fn parameters(self) -> (f64, f64) {
        match self {
            Self::Fixed(quantum) => (quantum, 0.0),
            Self::Growing { initial, ratio } => (initial, ratio),
            Self::Shrinking { initial, ratio } => (initial, -ratio),
        }
    }

    pub(crate) fn is_dynamic(self) -> bool {
        let (initial, growth) = self.parameters();
        initial != 0.0 && growth != 0.0
    }
}

/// The test for change of the cells of one tile.
#[derive(Clone)]
pub(super) struct Threshold {
    tolerance: Tolerance,
    fixed: f64,
    /// What a dynamic quantum is multiplied by when a result is no change, and when it is one.
    factors: [f64; 2],
    /// Each cell's own quantum. There is no plane unless the quantum is dynamic.
    pub(super) quanta: Planes,
}

impl Threshold {
    pub(super) fn new(tolerance: Tolerance, quantum: Quantum, delay: Delay, len: usize) -> Self {
        let (initial, growth) = quantum.parameters();
        let factors = [1.0 - growth, if delay == Delay::Inertial { 1.0 - growth } else { 1.0 + growth }];
        let quanta = Planes::new(vec![initial; if quantum.is_dynamic() { len } else { 0 }], len);
        Self { tolerance, fixed: initial, factors, quanta }
    }

    /// Whether the result `new` of the cell at `index` is a change from `old`. A dynamic quantum adapts to the answer.
    #[inline]
    pub(super) fn judge(&mut self, index: usize, new: f64, old: f64, tuples: &Tuples) -> bool {
        let own = self.quanta.values.get(index).copied();
        let quantum = own.unwrap_or(self.fixed);
        let differs = if quantum == 0.0 {
            !tuples.matches(new, old, |new, old| self.tolerance.equal(new, old))
        } else {
            !tuples.matches(new, old, |new, old| self.tolerance.equal(band(new, quantum), band(old, quantum)))
        };
        if own.is_some() {
            self.quanta.set(0, index, saturate(quantum * self.factors[usize::from(differs)]));
        }
        differs
    }

    /// Those of the `lanes` of a batch whose results are changes. Tuples and dynamic quanta are judged one by one.
    #[inline]
    pub(super) fn judge_batch(&mut self, batch: Batch, lanes: u64, new: &Lanes, old: &Lanes, tuples: &Tuples) -> u64 {
        let singly = match (self.quanta.values.is_empty(), tuples.in_use()) {
            (true, false) => 0,
            (true, true) => lanes & (tuple_lanes(new) | tuple_lanes(old)),
            (false, _) => lanes,
        };
        let mut changed = lanes & !singly & changes(new, old, self.fixed, self.tolerance);
        for lane in bits(singly) {
            changed |= u64::from(self.judge(batch.index(lane), new[lane], old[lane], tuples)) << lane;
        }
        changed
    }
}

#[inline(always)]
fn band(value: f64, quantum: f64) -> f64 {
    let band = quantum * (value / quantum + f64::EPSILON).trunc();
    // A quantum can shrink until the quotient overflows, and by then a band is narrower than the value's last bit.
    if band.is_finite() { band } else { value }
}

vectorized! {
    fn changes(new: &Lanes, old: &Lanes, quantum: f64, tolerance: Tolerance) -> u64 {
        if quantum == 0.0 {
            !mask_of(|lane| tolerance.equal(new[lane], old[lane]))
        } else {
            !mask_of(|lane| tolerance.equal(band(new[lane], quantum), band(old[lane], quantum)))
        }
    }
}
