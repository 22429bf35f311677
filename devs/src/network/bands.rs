//! Deals the tiles of a cell space out to the LPs.

use warpdevs_kernel::LpId;

/// An LP gets up to so many bands of a space, as long as each has at least so many cells.
const MOST_BANDS: u64 = 4;
const BAND_CELLS: u64 = 1 << 13;

/// The LP of each tile, in their order. There are at least as many tiles as LPs.
///
/// Tiles are about equal, so each LP gets equally many. The bands are dealt back and forth, which evens out activity
/// that rises toward one side, and gives an LP the same neighbours in all its bands.
pub(super) fn deal(tiles: u64, cells: u64, lps: u64) -> impl Iterator<Item = LpId> {
    let bands = lps * (cells / lps / BAND_CELLS).clamp(1, MOST_BANDS).min(tiles / lps);
    (0..tiles).map(move |tile| {
        let band = tile * bands / tiles;
        let (turn, seat) = (band / lps, band % lps);
        LpId::new(if turn % 2 == 0 { seat } else { lps - 1 - seat } as u32)
    })
}
