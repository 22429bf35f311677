//! Lists of values for cells: outputs that wait, halos on their way, assignments, undo records.

use serde::{Deserialize, Serialize};

use crate::{
    grid::{Batch, DENSE, LANES, bits},
    vector::{blend, vectorized},
};

/// Values for those of the 64 cells from index `start` on whose bit is set in `mask`.
pub(crate) struct Run<'a, T> {
    pub(crate) plane: usize,
    pub(crate) start: usize,
    pub(crate) mask: u64,
    /// One value for each set bit if `packed`, and else one for each lane.
    values: &'a [T],
    packed: bool,
}

impl<'a, T: Copy> Run<'a, T> {
    /// `values` has one for each lane, as far as the last bit of `mask` at least.
    #[inline]
    pub(crate) fn spread(plane: usize, start: usize, mask: u64, values: &'a [T]) -> Self {
        Self { plane, start, mask, values: &values[..values.len().min(LANES)], packed: false }
    }

    #[inline]
    pub(crate) fn single(plane: usize, index: usize, value: &'a T) -> Self {
        let (start, mask) = (index - index % LANES, 1 << (index % LANES));
        Self { plane, start, mask, values: std::slice::from_ref(value), packed: true }
    }

    /// Visits the runs that give `values` to some `lanes` of a batch. Each starts at a multiple of 64.
    #[inline]
    pub(crate) fn of_batch(plane: usize, batch: Batch, lanes: u64, values: &'a [T], mut visit: impl FnMut(Self)) {
        match batch {
            Batch::Word { word, .. } => visit(Self::spread(plane, word * LANES, lanes, values)),
            Batch::Gathered { .. } => {
                bits(lanes).for_each(|lane| visit(Self::single(plane, batch.index(lane), &values[lane])))
            }
        }
    }

    #[inline]
    pub(crate) fn get(&self, lane: usize) -> T {
        let below = self.mask & !(u64::MAX << lane);
        self.values[if !self.packed {
            lane
        } else if below == 0 {
            0
        } else {
            below.count_ones() as usize
        }]
    }

    /// Each index with its value.
    #[inline]
    pub(crate) fn cells(&self) -> impl Iterator<Item = (usize, T)> + use<'a, T> {
        let Self { start, values, packed, .. } = *self;
        bits(self.mask).enumerate().map(move |(rank, lane)| (start + lane, values[if packed { rank } else { lane }]))
    }

    /// `cells` is a plane from `start` on.
    #[inline]
    pub(crate) fn copy_to(&self, cells: &mut [T]) {
        match (self.values.first_chunk(), cells.first_chunk_mut()) {
            (Some(values), Some(cells)) => copy_lanes(self.mask, values, cells),
            _ => self.cells().for_each(|(index, value)| cells[index - self.start] = value),
        }
    }
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Header {
    mask: u64,
    start: u32,
    /// The plane times 128, plus the number of values that the run takes. That is 64 if the run is dense, and else one
    /// for each set bit.
    plane_and_held: u32,
}

/// Runs, in the order in which they take effect.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Writes<T> {
    headers: Vec<Header>,
    values: Vec<T>,
}

/// How long a list of writes was.
#[derive(Clone, Copy, Default)]
pub(crate) struct Length {
    headers: usize,
    values: usize,
}

impl<T> Default for Writes<T> {
    fn default() -> Self {
        Self { headers: Vec::new(), values: Vec::new() }
    }
}

impl<T: Copy> Writes<T> {
    pub(crate) fn is_empty(&self) -> bool {
        self.headers.is_empty()
    }

    pub(crate) fn length(&self) -> Length {
        Length { headers: self.headers.len(), values: self.values.len() }
    }

    pub(crate) fn clear(&mut self) {
        self.truncate(Length::default());
    }

    /// All values held, and among them the unused lanes of dense runs.
    pub(crate) fn values(&self) -> &[T] {
        &self.values
    }

    /// Replaces the value of each cell.
    pub(crate) fn map(&mut self, mut replace: impl FnMut(T) -> T) {
        let mut rest = &mut self.values[..];
        for header in &self.headers {
            let values;
            (values, rest) = rest.split_at_mut(header.held());
            match values.len() {
                LANES => bits(header.mask).for_each(|lane| values[lane] = replace(values[lane])),
                _ => values.iter_mut().for_each(|value| *value = replace(*value)),
            }
        }
    }

    pub(crate) fn truncate(&mut self, length: Length) {
        self.headers.truncate(length.headers);
        self.values.truncate(length.values);
    }

    /// An empty list with room for as much as this one holds.
    pub(crate) fn empty_twin(&self) -> Self {
        Self { headers: Vec::with_capacity(self.headers.len()), values: Vec::with_capacity(self.values.len()) }
    }

    /// Gives memory back if most of it is unused.
    pub(crate) fn trim(&mut self) {
        if self.values.capacity() > 4 * self.values.len() + LANES {
            self.headers.shrink_to_fit();
            self.values.shrink_to_fit();
        }
    }

    #[inline]
    pub(crate) fn push(&mut self, run: &Run<T>) {
        self.append(run, run.mask, 0, run.start);
    }

    /// Adds the lanes `mask` of a run, for the cells whose indices are greater by `shift`.
    #[inline]
    pub(crate) fn push_shifted(&mut self, run: &Run<T>, mask: u64, shift: isize) {
        // Lane 0 itself may be shifted out of the plane.
        let skipped = mask.trailing_zeros() as usize;
        self.append(run, mask, skipped, (run.start + skipped).wrapping_add_signed(shift));
    }

    #[inline(always)]
    fn append(&mut self, run: &Run<T>, mask: u64, skipped: usize, start: usize) {
        let before = self.values.len();
        if let (u64::MAX, Some(values)) = (mask, run.values.first_chunk::<LANES>()) {
            self.values.extend_from_slice(values);
        } else if mask.is_power_of_two() {
            self.values.push(run.get(mask.trailing_zeros() as usize));
        } else if mask.count_ones() < DENSE {
            self.values.extend(bits(mask).map(|lane| run.get(lane)));
        } else {
            self.values.extend_from_slice(&run.values[skipped..]);
            self.values.resize(before + LANES, run.values[skipped]);
        }
        let plane_and_held = (run.plane << 7 | (self.values.len() - before)) as u32;
        self.headers.push(Header { mask: mask >> skipped, start: start as u32, plane_and_held });
    }

    #[inline]
    pub(crate) fn runs(&self) -> impl Iterator<Item = Run<'_, T>> {
        let mut rest = &self.values[..];
        self.headers.iter().map(move |header| {
            let values;
            (values, rest) = rest.split_at(header.held());
            Run {
                plane: header.plane(),
                start: header.start as usize,
                mask: header.mask,
                values,
                packed: values.len() < LANES,
            }
        })
    }

    /// Carries the writes out on planes of length `len`, and keeps the values that they replace.
    pub(crate) fn swap(&mut self, planes: &mut [T], len: usize) {
        let mut rest = &mut self.values[..];
        for header in &self.headers {
            let values;
            (values, rest) = rest.split_at_mut(header.held());
            header.swap(values, planes, len);
        }
    }

    /// The inverse of [`swap`](Self::swap), also where a cell is written twice.
    pub(crate) fn swap_back(&mut self, planes: &mut [T], len: usize) {
        let mut rest = &mut self.values[..];
        for header in self.headers.iter().rev() {
            let values;
            (rest, values) = rest.split_at_mut(rest.len() - header.held());
            header.swap(values, planes, len);
        }
    }
}

impl Header {
    #[inline]
    fn plane(&self) -> usize {
        self.plane_and_held as usize >> 7
    }

    #[inline]
    fn held(&self) -> usize {
        self.plane_and_held as usize % 128
    }

    #[inline]
    fn swap<T: Copy>(&self, values: &mut [T], planes: &mut [T], len: usize) {
        let cells = &mut planes[self.plane() * len + self.start as usize..];
        match (values.first_chunk_mut(), cells.first_chunk_mut()) {
            (Some(values), Some(cells)) => swap_lanes(self.mask, values, cells),
            _ => bits(self.mask).zip(values).for_each(|(lane, value)| std::mem::swap(&mut cells[lane], value)),
        }
    }
}

vectorized! {
    fn copy_lanes<T: Copy>(mask: u64, from: &[T; LANES], to: &mut [T; LANES]) {
        for lane in 0..LANES {
            to[lane] = blend(mask, lane, from[lane], to[lane]);
        }
    }

    fn swap_lanes<T: Copy>(mask: u64, a: &mut [T; LANES], b: &mut [T; LANES]) {
        for lane in 0..LANES {
            (a[lane], b[lane]) = (blend(mask, lane, b[lane], a[lane]), blend(mask, lane, a[lane], b[lane]));
        }
    }
}
