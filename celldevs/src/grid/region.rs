//! Boxes of cells.

use super::Point;

/// The points from `low` up to, but not including, `end`. It may reach beyond the borders of a space.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Region {
    pub(crate) low: Point,
    pub(crate) end: Point,
}

impl Region {
    pub(crate) fn extent(&self, dimension: usize) -> i64 {
        self.end[dimension] - self.low[dimension]
    }

    pub(crate) fn volume(&self) -> u64 {
        (0..self.low.len()).fold(1, |volume, dimension| volume.saturating_mul(self.extent(dimension) as u64))
    }

    /// The corner opposite to `low`.
    pub(crate) fn high(&self) -> Point {
        self.end.iter().map(|end| end - 1).collect()
    }

    pub(crate) fn contains(&self, point: &[i64]) -> bool {
        point.iter().enumerate().all(|(dimension, at)| (self.low[dimension]..self.end[dimension]).contains(at))
    }

    pub(crate) fn intersection(&self, other: &Self) -> Option<Self> {
        let low: Point = self.low.iter().zip(&other.low).map(|(a, b)| *a.max(b)).collect();
        let end: Point = self.end.iter().zip(&other.end).map(|(a, b)| *a.min(b)).collect();
        low.iter().zip(&end).all(|(low, end)| low < end).then_some(Self { low, end })
    }

    /// Visits the first point of each line of points along `dimension`.
    pub(crate) fn for_each_line(&self, dimension: usize, visit: impl FnMut(&[i64])) {
        let mut face = self.clone();
        face.end[dimension] = face.low[dimension] + 1;
        face.for_each_point(visit);
    }

    /// Visits every point, the last coordinate running fastest.
    pub(crate) fn for_each_point(&self, mut visit: impl FnMut(&[i64])) {
        let mut point = self.low.clone();
        loop {
            visit(&point);
            let Some(dimension) = (0..point.len()).rfind(|&dimension| point[dimension] + 1 < self.end[dimension])
            else {
                return;
            };
            point[dimension] += 1;
            point[dimension + 1..].copy_from_slice(&self.low[dimension + 1..]);
        }
    }
}
