//! The atomic models of a block, in one array for each type.

use std::ops::Range;

use warpdevs_kernel::{ObjectId, Time};

use super::Flat;
use crate::execution::{Descriptor, Group, Setting, Stage, Start};

/// Each group has a range of the block's slots.
#[derive(Clone)]
pub(super) struct Groups(Vec<(Range<u32>, Box<dyn Group>)>);

impl Groups {
    /// Builds the models of a block.
    pub(super) fn new(flat: &Flat<'_>, block: ObjectId) -> Self {
        let factory = |id| &flat.network.leaf(id).recipe.factory;
        let build = |slots: Range<u32>| {
            let members = &flat.layout.members(block)[slots.start as usize..slots.end as usize];
            let mut group = factory(members[0]).new_group(members.len());
            members.iter().for_each(|&id| factory(id).build_into(&mut *group, Descriptor::new(flat.network, id)));
            (slots, group)
        };
        Self(flat.layout.groups(block).map(build).collect())
    }

    /// Initializes or resumes the models, and schedules them.
    pub(super) fn start(&mut self, start: Start, setting: &Setting<'_>, stage: &mut Stage) {
        for (slots, group) in &mut self.0 {
            group.start(start, setting, &mut stage.reports);
            let active = slots.clone().zip(0..).map(|(slot, index)| (slot, group.next(index)));
            active.filter(|&(_, next)| next < Time::NEVER).for_each(|(slot, next)| stage.schedule.set(slot, next));
        }
    }

    pub(super) fn slots(&self) -> u32 {
        self.0.last().map_or(0, |(slots, _)| slots.end)
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &dyn Group> {
        self.0.iter().map(|(_, group)| &**group)
    }

    pub(super) fn iter_mut(&mut self) -> impl Iterator<Item = &mut dyn Group> {
        self.0.iter_mut().map(|(_, group)| &mut **group)
    }

    /// The number of the group that has this slot, and all its slots.
    #[inline]
    pub(super) fn locate(&self, slot: u32) -> (usize, Range<u32>) {
        let number = if slot < self.0[0].0.end { 0 } else { self.0.partition_point(|(slots, _)| slots.end <= slot) };
        (number, self.0[number].0.clone())
    }

    /// The group of this number, and its first slot.
    #[inline]
    pub(super) fn get(&mut self, number: usize) -> (&mut dyn Group, u32) {
        let (slots, group) = &mut self.0[number];
        (&mut **group, slots.start)
    }

    /// Starts to load the model in this slot into the cache.
    #[inline]
    pub(super) fn prefetch(&self, slot: u32) {
        let (slots, group) = &self.0[self.locate(slot).0];
        group.prefetch((slot - slots.start) as usize);
    }

    /// The group that has this slot, and its first slot.
    #[inline]
    pub(super) fn of(&mut self, slot: u32) -> (&mut dyn Group, u32) {
        self.get(self.locate(slot).0)
    }
}
