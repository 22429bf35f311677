//! Cells that are evaluated together, one in each lane of a vector.

/// The cells in a batch, and so the bits in a mask of lanes.
pub(crate) const LANES: usize = 64;

/// From this many lanes on, working on a whole word of cells is cheaper than picking out the wanted ones.
pub(crate) const DENSE: u32 = 12;

pub(crate) type Lanes = [f64; LANES];

/// Cells, by their indices in the arrays of a tile.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Batch<'a> {
    /// The dense path: those of the cells from index `64 * word` on whose bit is set. They are read where they lie.
    Word { word: usize, lanes: u64 },
    /// The sparse path: from 1 to 64 cells from anywhere, whose values are gathered.
    Gathered(&'a [u32]),
}

impl Batch<'_> {
    /// The lanes that hold a cell of the batch.
    #[inline]
    pub(crate) fn lanes(&self) -> u64 {
        match self {
            Self::Word { lanes, .. } => *lanes,
            Self::Gathered(indices) => u64::MAX >> (LANES - indices.len()),
        }
    }

    #[inline]
    pub(crate) fn index(&self, lane: usize) -> usize {
        match self {
            Self::Word { word, .. } => word * LANES + lane,
            Self::Gathered(indices) => indices[lane] as usize,
        }
    }
}

/// The positions of the bits that are set, rising.
#[inline]
pub(crate) fn bits(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        bit
    })
}

#[inline]
pub(crate) fn window<T>(array: &[T], start: usize) -> &[T; LANES] {
    array[start..].first_chunk().expect("arrays have a margin for whole vectors")
}
