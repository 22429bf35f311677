//! The objects of an irregular partition, sorted by LP. All the LPs of a process share one such list.

use std::{ops::Range, sync::Arc};

use crate::{LpId, ObjectId};

#[derive(Debug)]
pub(super) struct Roster {
    /// Where each LP's objects start, and last where they all end.
    starts: Vec<u32>,
    pub(super) objects: Vec<ObjectId>,
    /// The place of each object in `objects`.
    pub(super) places: Arc<[u32]>,
}

impl Roster {
    pub(super) fn new(lps: u32, owners: &[LpId]) -> Self {
        let mut starts = vec![0; lps as usize + 1];
        owners.iter().for_each(|owner| starts[owner.index() + 1] += 1);
        (1..starts.len()).for_each(|lp| starts[lp] += starts[lp - 1]);
        let (mut next, mut objects) = (starts.clone(), vec![ObjectId::new(0); owners.len()]);
        let place = |(object, owner): (usize, &LpId)| {
            let place = next[owner.index()];
            next[owner.index()] += 1;
            objects[place as usize] = ObjectId::new(object as u32);
            place
        };
        let places = owners.iter().enumerate().map(place).collect();
        Self { starts, objects, places }
    }

    /// The places of one LP's objects.
    pub(super) fn places_of(&self, lp: LpId) -> Range<u32> {
        self.starts.get(lp.index()..lp.index() + 2).map_or(0..0, |bounds| bounds[0]..bounds[1])
    }
}
