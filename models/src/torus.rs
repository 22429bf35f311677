//! A square grid whose edges wrap around, numbered row after row.

use warpdevs_kernel::ObjectId;

/// The longest side whose places all have an id.
pub(crate) const LONGEST_SIDE: u32 = u16::MAX as u32;

/// The places to the north, east, south and west of one place.
#[inline]
pub(crate) fn neighbours(place: ObjectId, side: u32) -> [ObjectId; 4] {
    let (row, column) = (place.get() / side, place.get() % side);
    let before = |index| if index == 0 { side - 1 } else { index - 1 };
    let after = |index| if index + 1 == side { 0 } else { index + 1 };
    [(before(row), column), (row, after(column)), (after(row), column), (row, before(column))]
        .map(|(row, column)| ObjectId::new(row * side + column))
}
