//! A value for each LP that this one deals with.

use rustc_hash::FxHashMap;

use crate::LpId;

/// A map from LPs to values that start as the default. Its memory follows the LPs that were looked up, and not the
/// number of LPs in the run. In a small run a look-up is just an index.
#[derive(Default)]
pub(crate) struct LpMap<T> {
    first: Vec<T>,
    others: FxHashMap<LpId, T>,
}

/// The LPs below this number are kept in a table.
const TABULATED: usize = 64;

impl<T: Default> LpMap<T> {
    /// The value for that LP.
    #[inline(always)]
    pub(crate) fn entry(&mut self, lp: LpId) -> &mut T {
        if lp.index() < self.first.len() { &mut self.first[lp.index()] } else { self.entry_beyond(lp) }
    }

    /// The value for that LP, unless it has never been looked up.
    pub(crate) fn get(&self, lp: LpId) -> Option<&T> {
        self.first.get(lp.index()).or_else(|| self.others.get(&lp))
    }

    #[inline(never)]
    fn entry_beyond(&mut self, lp: LpId) -> &mut T {
        if lp.index() >= TABULATED {
            return self.others.entry(lp).or_default();
        }
        self.first.resize_with(lp.index() + 1, T::default);
        &mut self.first[lp.index()]
    }
}
