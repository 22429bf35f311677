//! Where the LPs of one process leave objects for each other, and find the partition that follows a move.

use std::{any::Any, collections::BTreeMap};

use parking_lot::Mutex;

use super::Moves;
use crate::{LpId, Partition};

/// Objects that move within a process are not encoded, so only their LPs know the type.
type Parcel = Box<dyn Any + Send>;

pub(in crate::run) struct Station {
    /// The number of moves so far, and the partition after them.
    partition: Mutex<(u32, Partition)>,
    parcels: Mutex<BTreeMap<LpId, Vec<Parcel>>>,
}

impl Station {
    pub(in crate::run) fn new(partition: Partition) -> Self {
        Self { partition: Mutex::new((0, partition)), parcels: Mutex::default() }
    }

    pub(in crate::run) fn partition(&self) -> Partition {
        self.partition.lock().1.clone()
    }

    /// The partition after the move of this number. The first LP that asks works it out for all.
    pub(in crate::run) fn partition_after(&self, number: u32, moves: &Moves) -> Partition {
        let mut latest = self.partition.lock();
        if latest.0 != number {
            *latest = (number, latest.1.with_moves(moves));
        }
        latest.1.clone()
    }

    pub(in crate::run) fn leave(&self, to: LpId, parcel: Parcel) {
        self.parcels.lock().entry(to).or_default().push(parcel);
    }

    pub(in crate::run) fn collect(&self, lp: LpId) -> Vec<Parcel> {
        self.parcels.lock().remove(&lp).unwrap_or_default()
    }
}
