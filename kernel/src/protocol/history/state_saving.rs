//! What is kept of a state before each bag.

use std::{
    num::NonZeroU32,
    time::{Duration, Instant},
};

use super::segment::{Saved, Segment};
use crate::{Model, Object};

/// How states are saved for rollback.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum StateSaving {
    /// An object's own undo records if it keeps any, and otherwise a copy before every bag.
    #[default]
    Undo,
    /// A copy before every bag.
    Copy,
    /// A copy before every so many bags. A rollback then coasts forward: it reruns bags, with their effects dropped.
    /// Without a number, the interval tunes itself.
    Periodic(Option<NonZeroU32>),
}

const LONGEST_INTERVAL: f64 = 256.0;

pub(super) struct Saver {
    mode: StateSaving,
    interval: u32,
    /// Whether to time the next copy. One for each GVT round is enough.
    is_sampling: bool,
    copy_cost: Duration,
    pub(super) rollbacks: u64,
}

impl Saver {
    pub(super) fn new(mode: StateSaving) -> Self {
        let interval = match mode {
            StateSaving::Periodic(interval) => interval.map_or(4, NonZeroU32::get),
            StateSaving::Undo | StateSaving::Copy => 1,
        };
        Self { mode, interval, is_sampling: false, copy_cost: Duration::ZERO, rollbacks: 0 }
    }

    #[inline(always)]
    pub(super) fn is_periodic(&self) -> bool {
        matches!(self.mode, StateSaving::Periodic(_))
    }

    #[inline(always)]
    pub(super) fn save<M: Model>(&self, object: &mut M::Object, segment: &mut Segment<M>) -> Saved {
        if let Some(journal) = object.reversible().filter(|_| self.mode == StateSaving::Undo) {
            journal.begin();
            segment.has_journals = true;
            return Saved::Journal { advances: 0 };
        }
        segment.states.push(object.clone());
        Saved::Copy(segment.states.len() as u32 - 1)
    }

    /// `neighbour` is the object's record before this one, if that is in the same segment. An object's first bag in
    /// a segment is always saved, so that coasting never needs another segment, which may have been freed.
    #[inline(never)]
    pub(super) fn save_or_skip<M: Model>(
        &mut self,
        object: &mut M::Object,
        segment: &mut Segment<M>,
        neighbour: Option<u32>,
    ) -> Saved {
        let distance = neighbour.and_then(|neighbour| match segment.records[neighbour as usize].saved {
            Saved::Skipped(bags) => Some(bags + 1),
            Saved::Copy(_) | Saved::Journal { .. } => Some(1),
            Saved::Unchanged => None,
        });
        if let Some(distance) = distance.filter(|&distance| distance < self.interval) {
            return Saved::Skipped(distance);
        }
        let started = std::mem::take(&mut self.is_sampling).then(Instant::now);
        let saved = self.save(object, segment);
        self.copy_cost = started.map_or(self.copy_cost, |started| (3 * self.copy_cost + started.elapsed()) / 4);
        saved
    }

    /// With an interval of χ, a bag pays for 1/χ copies and a rollback for about χ/2 bags of coasting.
    /// Their sum is least at χ = √(2 · cost of a copy in bags · bags for each rollback).
    pub(super) fn tune(&mut self, bags_run: u64, bags_per_second: usize) {
        if self.mode == StateSaving::Periodic(None) {
            let copy_in_bags = self.copy_cost.as_secs_f64() * bags_per_second as f64;
            let bags_per_rollback = bags_run as f64 / (self.rollbacks + 1) as f64;
            self.interval = (2.0 * copy_in_bags * bags_per_rollback).sqrt().clamp(2.0, LONGEST_INTERVAL) as u32;
            self.is_sampling = true;
        }
    }
}
