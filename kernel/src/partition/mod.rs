//! Which LP runs which object, and the methods that choose.
//!
//! A [`Partitioner`] applies a [`Method`] to a model. `docs/partitioning.md` says which method suits what.

mod activity;
mod graph;
mod links;
mod method;
mod multilevel;
mod partitioner;
mod profile;
mod roster;
mod signals;

use std::{
    ops::Range,
    sync::{Arc, OnceLock},
};

use rand::seq::SliceRandom;

use self::roster::Roster;
pub use self::{
    graph::Graph,
    method::{Method, UnknownMethod},
    partitioner::{Partitioner, Subject},
    profile::{Profile, Trial, Turn},
};
use crate::{LpId, ObjectId, Random};

/// An LP for each object. It changes how fast a run is, never its result.
#[derive(Clone, Debug)]
pub struct Partition {
    lps: u32,
    objects: u32,
    /// `None` stands for blocks, which need no memory for each object.
    owners: Option<Arc<[LpId]>>,
    /// It is made from the owners when an LP first asks for its objects.
    roster: Arc<OnceLock<Roster>>,
}

impl PartialEq for Partition {
    fn eq(&self, other: &Self) -> bool {
        (self.lps, self.objects, &self.owners) == (other.lps, other.objects, &other.owners)
    }
}

impl Eq for Partition {}

impl Partition {
    /// One range of ids for each LP, as even as can be.
    pub fn blocks(lps: u32, objects: u32) -> Self {
        Self { lps: lps.max(1), objects, owners: None, roster: Arc::default() }
    }

    /// Object `i` goes to `owners[i]`. Owners beyond `lps` are folded onto those that there are.
    pub fn from_owners(lps: u32, owners: Vec<LpId>) -> Self {
        let lps = lps.max(1);
        let owners: Arc<[LpId]> = owners.into_iter().map(|owner| LpId::new(owner.get() % lps)).collect();
        Self { lps, objects: owners.len() as u32, owners: Some(owners), roster: Arc::default() }
    }

    fn round_robin(lps: u32, objects: u32) -> Self {
        Self::from_owners(lps, (0..objects).map(LpId::new).collect())
    }

    /// A shuffled deal, so that the parts are as even as blocks.
    fn random(lps: u32, objects: u32, seed: u64) -> Self {
        let mut owners: Vec<LpId> = (0..objects).map(LpId::new).collect();
        owners.shuffle(&mut Random::new(seed, u64::MAX));
        Self::from_owners(lps, owners)
    }

    /// The same partition, but that these objects have other LPs.
    pub(crate) fn with_moves(&self, moves: &[(ObjectId, LpId)]) -> Self {
        let mut owners: Vec<_> = (0..self.objects).map(|id| self.owner(ObjectId::new(id))).collect();
        for &(id, lp) in moves {
            owners.get_mut(id.index()).into_iter().for_each(|owner| *owner = lp);
        }
        Self::from_owners(self.lps, owners)
    }

    /// The number of LPs, some of which may have no object.
    pub fn lps(&self) -> u32 {
        self.lps
    }

    /// The number of objects.
    pub fn objects(&self) -> u32 {
        self.objects
    }

    /// The LP of an object, which must be one of the partition's.
    #[inline]
    pub fn owner(&self, object: ObjectId) -> LpId {
        match &self.owners {
            Some(owners) => owners[object.index()],
            None => LpId::new((u64::from(object.get()) * u64::from(self.lps) / u64::from(self.objects)) as u32),
        }
    }

    /// The objects of one LP, in order.
    pub fn members(&self, lp: LpId) -> impl Iterator<Item = ObjectId> + '_ {
        let roster = self.roster();
        let places = roster.map_or_else(|| self.block(lp), |roster| roster.places_of(lp));
        places.map(move |place| roster.map_or(ObjectId::new(place), |roster| roster.objects[place as usize]))
    }

    /// Numbers the objects so that those of one LP are a range, in order. Returns that range, and the number of each
    /// object unless its id will do.
    pub(crate) fn numbering(&self, lp: LpId) -> (Range<u32>, Option<Arc<[u32]>>) {
        let Some(roster) = self.roster() else { return (self.block(lp), None) };
        let places = roster.places_of(lp);
        match roster.objects[places.start as usize..places.end as usize] {
            [first, .., last] if last.index() - first.index() >= places.len() => (places, Some(roster.places.clone())),
            [first, ..] => (first.get()..first.get() + places.len() as u32, None),
            [] => (0..0, None),
        }
    }

    fn roster(&self) -> Option<&Roster> {
        self.owners.as_ref().map(|owners| self.roster.get_or_init(|| Roster::new(self.lps, owners)))
    }

    fn block(&self, lp: LpId) -> Range<u32> {
        let start = |lp: u32| (u64::from(lp.min(self.lps)) * u64::from(self.objects)).div_ceil(self.lps.into()) as u32;
        start(lp.get())..start(lp.get() + 1)
    }
}
