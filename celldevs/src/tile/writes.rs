//! Lists of values for cells: outputs that wait, halos on their way, assignments, undo records.

use serde::{Deserialize, Serialize};

use crate::{
    grid::{Batch, DENSE, LANES, Lanes, bits},
    vector::{blend, vectorized},
};

/// Values for some cells of one plane.
#[derive(Clone, Copy)]
pub(crate) enum Run<'a> {
    /// The cells from index `start` on whose bit is set in `mask`. There is a value for each lane, as far as the last
    /// bit at least.
    Word { start: usize, mask: u64, values: &'a [f64] },
    /// Cells from anywhere, with one value each.
    List { indices: &'a [u32], values: &'a [f64] },
}

impl Run<'_> {
    /// Visits the index and the value of each cell.
    #[inline(always)]
    pub(crate) fn for_each(self, mut visit: impl FnMut(usize, f64)) {
        match self {
            Self::Word { start, mask, values } => bits(mask).for_each(|lane| visit(start + lane, values[lane])),
            Self::List { indices, values } => {
                indices.iter().zip(values).for_each(|(&index, &value)| visit(index as usize, value));
            }
        }
    }

    #[inline]
    pub(crate) fn copy_to(self, plane: &mut [f64]) {
        if let Self::Word { start, mask, values } = self
            && let (Some(values), Some(cells)) = (values.first_chunk(), plane[start..].first_chunk_mut())
            && is_dense(mask)
        {
            return copy_lanes(mask, values, cells);
        }
        self.for_each(|index, value| plane[index] = value);
    }
}

#[inline(always)]
fn is_dense(mask: u64) -> bool {
    mask == u64::MAX || mask.count_ones() >= DENSE
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Header {
    /// The mask of a word, or 0 for a list.
    mask: u64,
    /// The index at which a word starts, or the length of a list.
    extent: u32,
    plane: u32,
}

/// Runs, in the order in which they take effect. A word is kept as such only if it is dense, and then takes 64 values.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Writes {
    headers: Vec<Header>,
    indices: Vec<u32>,
    values: Vec<f64>,
}

/// How long a list of writes was.
#[derive(Clone, Copy, Default)]
pub(crate) struct Length {
    headers: usize,
    indices: usize,
    values: usize,
    /// The extent of the last run, which grows if it is a list.
    extent: u32,
}

impl Writes {
    pub(crate) fn is_empty(&self) -> bool {
        self.headers.is_empty()
    }

    #[inline]
    pub(crate) fn length(&self) -> Length {
        let extent = self.headers.last().map_or(0, |last| last.extent);
        Length { headers: self.headers.len(), indices: self.indices.len(), values: self.values.len(), extent }
    }

    pub(crate) fn truncate(&mut self, length: Length) {
        self.headers.truncate(length.headers);
        self.indices.truncate(length.indices);
        self.values.truncate(length.values);
        if let Some(last) = self.headers.last_mut() {
            last.extent = length.extent;
        }
    }

    pub(crate) fn clear(&mut self) {
        self.truncate(Length::default());
    }

    /// An empty list with room for as much as this one holds.
    pub(crate) fn empty_twin(&self) -> Self {
        Self {
            headers: Vec::with_capacity(self.headers.len()),
            indices: Vec::with_capacity(self.indices.len()),
            values: Vec::with_capacity(self.values.len()),
        }
    }

    /// Gives memory back if most of it is unused.
    pub(crate) fn trim(&mut self) {
        if self.values.capacity() > 4 * self.values.len() + LANES {
            self.headers.shrink_to_fit();
            self.indices.shrink_to_fit();
            self.values.shrink_to_fit();
        }
    }

    /// All values held, and among them the unused lanes of words.
    pub(crate) fn values(&self) -> &[f64] {
        &self.values
    }

    #[inline]
    pub(crate) fn push_one(&mut self, plane: usize, index: usize, value: f64) {
        self.indices.push(index as u32);
        self.values.push(value);
        self.lengthen_list(plane, 1);
    }

    /// Adds the cells from index `start` on whose bit is set in `mask`, which is not 0.
    #[inline]
    pub(crate) fn push_word(&mut self, plane: usize, start: usize, mask: u64, values: &[f64]) {
        if let Some(values) = values.first_chunk::<LANES>().filter(|_| is_dense(mask)) {
            self.headers.push(Header { mask, extent: start as u32, plane: plane as u32 });
            return self.values.extend_from_slice(values);
        }
        // The first lanes may lie before the plane, and then `start` has wrapped round.
        self.push_lanes(plane, mask, values, |lane| start.wrapping_add(lane) as u32);
    }

    /// Adds some `lanes` of a batch, at least one.
    #[inline]
    pub(crate) fn push_batch(&mut self, plane: usize, batch: Batch, lanes: u64, values: &[f64]) {
        match batch {
            Batch::Word { word, .. } => self.push_word(plane, word * LANES, lanes, values),
            Batch::Gathered { indices, .. } => self.push_lanes(plane, lanes, values, |lane| indices[lane]),
        }
    }

    /// Adds the values that the cells of `run` have at present among `cells`, which is their plane.
    #[inline]
    pub(crate) fn push_present(&mut self, plane: usize, run: Run, cells: &[f64]) {
        match run {
            Run::Word { start, mask, .. } => self.push_word(plane, start, mask, &cells[start..]),
            Run::List { indices, .. } => {
                self.indices.extend_from_slice(indices);
                self.values.extend(indices.iter().map(|&index| cells[index as usize]));
                self.lengthen_list(plane, indices.len());
            }
        }
    }

    #[inline(always)]
    fn push_lanes(&mut self, plane: usize, lanes: u64, values: &[f64], index: impl Fn(usize) -> u32) {
        let before = self.indices.len();
        for lane in bits(lanes) {
            self.indices.push(index(lane));
            self.values.push(values[lane]);
        }
        self.lengthen_list(plane, self.indices.len() - before);
    }

    #[inline(always)]
    fn lengthen_list(&mut self, plane: usize, cells: usize) {
        match self.headers.last_mut() {
            Some(Header { mask: 0, extent, plane: last }) if *last == plane as u32 => *extent += cells as u32,
            _ => self.headers.push(Header { mask: 0, extent: cells as u32, plane: plane as u32 }),
        }
    }

    /// Each run with its plane.
    #[inline]
    pub(crate) fn runs(&self) -> impl Iterator<Item = (usize, Run<'_>)> {
        let (mut all_indices, mut all_values) = (&self.indices[..], &self.values[..]);
        self.headers.iter().map(move |header| {
            let (indices, values);
            (indices, all_indices) = all_indices.split_at(header.indices());
            (values, all_values) = all_values.split_at(header.values());
            let run = match header.mask {
                0 => Run::List { indices, values },
                mask => Run::Word { start: header.extent as usize, mask, values },
            };
            (header.plane as usize, run)
        })
    }

    /// Replaces the value of each cell.
    pub(crate) fn map(&mut self, mut replace: impl FnMut(f64) -> f64) {
        let mut rest = &mut self.values[..];
        for header in &self.headers {
            let values;
            (values, rest) = rest.split_at_mut(header.values());
            match header.mask {
                0 => values.iter_mut().for_each(|value| *value = replace(*value)),
                mask => bits(mask).for_each(|lane| values[lane] = replace(values[lane])),
            }
        }
    }

    /// Carries the writes out on planes of length `len`, and keeps the values that they replace.
    pub(crate) fn swap(&mut self, planes: &mut [f64], len: usize) {
        let (mut all_indices, mut all_values) = (&self.indices[..], &mut self.values[..]);
        for header in &self.headers {
            let (indices, values);
            (indices, all_indices) = all_indices.split_at(header.indices());
            (values, all_values) = all_values.split_at_mut(header.values());
            let plane = &mut planes[header.plane as usize * len..];
            match header.mask {
                0 => swap_cells(indices.iter().zip(values), plane),
                _ => header.swap_word(values, plane),
            }
        }
    }

    /// The inverse of [`swap`](Self::swap), also where a cell is written twice.
    pub(crate) fn swap_back(&mut self, planes: &mut [f64], len: usize) {
        let (mut all_indices, mut all_values) = (&self.indices[..], &mut self.values[..]);
        for header in self.headers.iter().rev() {
            let (indices, values);
            (all_indices, indices) = all_indices.split_at(all_indices.len() - header.indices());
            (all_values, values) = all_values.split_at_mut(all_values.len() - header.values());
            let plane = &mut planes[header.plane as usize * len..];
            match header.mask {
                0 => swap_cells(indices.iter().zip(values).rev(), plane),
                _ => header.swap_word(values, plane),
            }
        }
    }
}

impl Header {
    /// The number of indices that the run takes.
    #[inline]
    fn indices(&self) -> usize {
        if self.mask == 0 { self.extent as usize } else { 0 }
    }

    /// The number of values that the run takes.
    #[inline]
    fn values(&self) -> usize {
        if self.mask == 0 { self.extent as usize } else { LANES }
    }

    #[inline]
    fn swap_word(&self, values: &mut [f64], plane: &mut [f64]) {
        let whole = values.first_chunk_mut().zip(plane[self.extent as usize..].first_chunk_mut());
        let (values, cells) = whole.expect("a plane that can hold a dense word has a margin for whole vectors");
        swap_lanes(self.mask, values, cells);
    }
}

#[inline]
fn swap_cells<'a>(cells: impl Iterator<Item = (&'a u32, &'a mut f64)>, plane: &mut [f64]) {
    cells.for_each(|(&index, value)| std::mem::swap(&mut plane[index as usize], value));
}

vectorized! {
    fn copy_lanes(mask: u64, from: &Lanes, to: &mut Lanes) {
        for lane in 0..LANES {
            to[lane] = blend(mask, lane, from[lane], to[lane]);
        }
    }

    fn swap_lanes(mask: u64, a: &mut Lanes, b: &mut Lanes) {
        if mask == u64::MAX {
            return a.iter_mut().zip(b).for_each(|(a, b)| std::mem::swap(a, b));
        }
        for lane in 0..LANES {
            (a[lane], b[lane]) = (b[lane], blend(mask, lane, a[lane], b[lane]));
        }
    }
}
