//! Cells that are evaluated together, one in each lane of a vector.

use crate::vector::vectorized;

/// The cells in a batch, and so the bits in a mask of lanes.
pub(crate) const LANES: usize = 64;

/// With fewer lanes than this, working on a whole word of cells never beats picking out the wanted ones.
pub(crate) const DENSE: u32 = 12;

/// Gathering copies this many adjacent values at once, wanted or not.
pub(crate) const STRIDE: usize = 4;

pub(crate) type Lanes = [f64; LANES];

/// Lanes with room for the surplus of the last copy, aligned to the cache's lines, which the widest vectors fill.
#[derive(Clone)]
#[repr(align(64))]
pub(crate) struct Register([f64; LANES + STRIDE]);

impl Default for Register {
    fn default() -> Self {
        Self([0.0; LANES + STRIDE])
    }
}

impl Register {
    #[inline(always)]
    pub(crate) fn lanes(&self) -> &Lanes {
        window(&self.0, 0)
    }

    #[inline(always)]
    pub(crate) fn lanes_mut(&mut self) -> &mut Lanes {
        self.0.first_chunk_mut().expect("a register has all lanes")
    }
}

/// Cells, by their indices in the arrays of a tile.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Batch<'a> {
    /// The dense path: those of the cells from index `64 * word` on whose bit is set. They are read where they lie.
    Word { word: usize, lanes: u64 },
    /// The sparse path: from 1 to 64 cells from anywhere, whose values are gathered. A copy starts at each lane of
    /// `copies`, and serves the following lanes too as far as their cells are adjacent.
    Gathered { indices: &'a [u32], copies: u64 },
}

impl<'a> Batch<'a> {
    pub(crate) fn gathered(indices: &'a [u32]) -> Self {
        // A copy starts where a cell does not follow the one before, and where the copy before has served its lanes.
        let (mut copies, mut next, mut served) = (0, u32::MAX, 0);
        for (lane, &index) in indices.iter().enumerate() {
            served = std::hint::select_unpredictable(index == next, (served + 1) % STRIDE, 0);
            copies |= u64::from(served == 0) << lane;
            next = index + 1;
        }
        Self::Gathered { indices, copies }
    }

    #[inline]
    pub(crate) fn single(index: &'a u32) -> Self {
        Self::Gathered { indices: std::slice::from_ref(index), copies: 1 }
    }

    /// The lanes that hold a cell of the batch.
    #[inline]
    pub(crate) fn lanes(&self) -> u64 {
        match self {
            Self::Word { lanes, .. } => *lanes,
            Self::Gathered { indices, .. } => u64::MAX >> (LANES - indices.len()),
        }
    }

    #[inline]
    pub(crate) fn index(&self, lane: usize) -> usize {
        match self {
            Self::Word { word, .. } => word * LANES + lane,
            Self::Gathered { indices, .. } => indices[lane] as usize,
        }
    }

    /// The values of the cells, given that the one of index 0 would be at `origin` in `array`.
    #[inline]
    pub(crate) fn read<'v>(&self, array: &'v [f64], origin: usize, register: &'v mut Register) -> &'v Lanes {
        match *self {
            Self::Word { word, .. } => window(array, origin.wrapping_add(word * LANES)),
            Self::Gathered { indices, copies } => {
                gather(array, origin, indices, copies, register);
                register.lanes()
            }
        }
    }
}

vectorized! {
    /// Each copy overwrites the surplus of the one before.
    fn gather(array: &[f64], origin: usize, indices: &[u32], copies: u64, register: &mut Register) {
        for lane in bits(copies) {
            let start = origin.wrapping_add(indices[lane] as usize);
            register.0[lane..lane + STRIDE].copy_from_slice(&array[start..start + STRIDE]);
        }
    }
}

/// The positions of the bits that are set, rising.
#[inline(always)]
pub(crate) fn bits(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        bit
    })
}

/// The indices of the cells that some words and their masks stand for.
pub(crate) fn indices(words: &[(usize, u64)]) -> impl Iterator<Item = usize> {
    words.iter().flat_map(|&(word, cells)| bits(cells).map(move |lane| word * LANES + lane))
}

#[inline(always)]
fn window(array: &[f64], start: usize) -> &Lanes {
    array[start..].first_chunk().expect("arrays have a margin for whole vectors")
}
