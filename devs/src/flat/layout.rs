//! Which atomic models make up each block.
//!
//! A block runs on by itself until another has something to do, so an LP is fastest with one block. But a block is also
//! what Time Warp rolls back, and what the kernel knows the distance of. So the models at an LP's [border](super::border)
//! get small blocks of their own, and all the others share one.

use std::{any::TypeId, mem::replace, ops::Range};

use rustc_hash::FxHashMap;
use warpdevs_kernel::{LpId, ObjectId, Partition, Time};

use super::border::{self, Side, Spread};
use crate::{
    network::{AtomicId, Network},
    table::Table,
};

/// The weight for which the kernel's cost for each bag no longer shows. A model this heavy is a block of its own.
const BLOCK_WEIGHT: u64 = 128;

/// A border that is more than this fraction of its LP is not worth setting apart from the rest.
const BORDER_SHARE: u64 = 4;

/// Of the models of one type that declare a lookahead, the first and then one in so many are audited.
const AUDIT_INTERVAL: u32 = 256;

/// Where an atomic model runs.
#[derive(Clone, Copy, Default)]
pub(super) struct Seat {
    pub(super) block: ObjectId,
    pub(super) slot: u32,
}

/// Which outputs of an atomic model are [forecast](super::forecast).
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Forecast {
    Nothing,
    /// Those for other blocks are, so that they can be sent ahead.
    Exports,
    /// All are, so that a false lookahead shows on any partition.
    Everything,
}

/// The tables by atomic model have a last entry for the event source, if there is one.
pub(super) struct Layout {
    /// The atomic models of each block, by slot. Those with forecasts come last. Within either part, the models of one
    /// type stand together, in the order of their ids.
    members: Table<AtomicId>,
    /// For each block, the slot at which each of its groups ends.
    group_ends: Table<u32>,
    /// The LP of each block.
    pub(super) owners: Vec<LpId>,
    pub(super) seats: Vec<Seat>,
    pub(super) forecasts: Vec<Forecast>,
}

impl Layout {
    /// All models in one block.
    pub(super) fn undivided(network: &Network) -> Self {
        let mut blocks = Table::new();
        blocks.push_row((0..network.tree.leaves.len() as u32).map(AtomicId).chain(network.event_source()));
        Self::with_blocks(network, &blocks, vec![LpId::new(0)])
    }

    /// The interior of each LP is cut into about so many `pieces`.
    pub(super) fn new(network: &Network, partition: &Partition, pieces: u64) -> Self {
        if (partition.lps() == 1 && !network.has_restrictions()) || partition.objects() == 0 {
            return Self::undivided(network);
        }
        let atomics = (0..partition.objects()).map(AtomicId).chain(network.event_source());
        let (mut blocks, mut owners) = (Table::new(), Vec::new());
        let lps = (0..partition.objects()).map(|id| partition.owner(ObjectId::new(id)));
        let lps: Vec<LpId> = lps.chain(network.event_source().map(|_| LpId::new(0))).collect();
        let sides = border::sides(network, &lps, partition.lps());
        let by_lp = Table::from_pairs(partition.lps() as usize, atomics.map(|id| (lps[id.index()].index(), id)));
        for lp in (0..partition.lps()).map(LpId::new) {
            divide(network, by_lp.row(lp.index()), &sides, pieces, &mut blocks);
            owners.resize(blocks.rows(), lp);
        }
        Self::with_blocks(network, &blocks, owners)
    }

    pub(super) fn blocks(&self) -> usize {
        self.owners.len()
    }

    pub(super) fn members(&self, block: ObjectId) -> &[AtomicId] {
        self.members.row(block.index())
    }

    /// The slots of each of a block's groups. The models of a group have one type, and either all or none have forecasts.
    pub(super) fn groups(&self, block: ObjectId) -> impl Iterator<Item = Range<u32>> {
        self.group_ends.row(block.index()).iter().scan(0, |start, &end| Some(replace(start, end)..end))
    }

    /// Gives the models of each block their slots.
    fn with_blocks(network: &Network, blocks: &Table<AtomicId>, owners: Vec<LpId>) -> Self {
        let (mut seats, forecasts) = (vec![Seat::default(); blocks.size()], choose_forecasts(network, blocks));
        let (mut members, mut group_ends) = (Table::new(), Table::new());
        for block in 0..blocks.rows() {
            let mut groups: Vec<((bool, TypeId), Vec<AtomicId>)> = Vec::new();
            for &id in blocks.row(block) {
                let key = (forecasts[id.index()] != Forecast::Nothing, network.leaf(id).recipe.factory.atomic_type());
                match groups.iter_mut().find(|(known, _)| *known == key) {
                    Some((_, group)) => group.push(id),
                    None => groups.push((key, vec![id])),
                }
            }
            groups.sort_by_key(|&((has_forecasts, _), _)| has_forecasts);
            members.push_row(groups.iter().flat_map(|(_, group)| group).copied());
            group_ends.push_row(groups.iter().scan(0, |end, (_, group)| {
                *end += group.len() as u32;
                Some(*end)
            }));
            for (slot, id) in (0..).zip(members.row(block)) {
                seats[id.index()] = Seat { block: ObjectId::new(block as u32), slot };
            }
        }
        Self { members, group_ends, owners, seats, forecasts }
    }
}

/// Divides the models of one LP into blocks. Those at the border come first, so that in each round they run first, and
/// their values travel while the others work.
fn divide(network: &Network, atomics: &[AtomicId], sides: &[Side], pieces: u64, blocks: &mut Table<AtomicId>) {
    // A model that cannot be undone must not hold others back, nor be saved with them.
    let restriction = |id: &AtomicId| network.leaf(*id).recipe.restriction;
    let (mut restricted, free): (Vec<AtomicId>, Vec<AtomicId>) =
        atomics.iter().partition(|id| restriction(id).is_some());
    restricted.sort_by_key(restriction);
    restricted.chunk_by(|a, b| restriction(a) == restriction(b)).for_each(|ids| blocks.push_row(ids.iter().copied()));

    let (mut heavy, light): (Vec<AtomicId>, Vec<AtomicId>) =
        free.iter().partition(|&&id| weight(network, id) >= BLOCK_WEIGHT);
    let weight_from =
        |side| light.iter().filter(|id| sides[id.index()] >= side).map(|&id| weight(network, id)).sum::<u64>();

    // Exits are set apart only if they are few, as are entries. If even those are many, stragglers may come anywhere,
    // and the whole LP is cut up. The thinner the border, the smaller the blocks that the LP can afford there.
    let whole = weight_from(Side::Interior);
    let is_thin = |&side: &Side| weight_from(side) * BORDER_SHARE <= whole;
    let innermost = [Side::Exit, Side::Entry].into_iter().find(is_thin).unwrap_or(Side::Interior);
    let limit = BLOCK_WEIGHT * weight_from(innermost) / whole.max(1);
    let (border, interior): (Vec<AtomicId>, Vec<AtomicId>) =
        light.iter().partition(|id| sides[id.index()] >= innermost);

    cut(network, &border, limit, blocks);
    heavy.sort_by_key(|id| sides[id.index()] == Side::Interior);
    heavy.into_iter().for_each(|id| blocks.push_row([id]));
    let interior_weight = whole - weight_from(innermost);
    cut(network, &interior, if pieces == 1 { interior_weight } else { interior_weight.div_ceil(2 * pieces) }, blocks);
}

/// Cuts a range of models into blocks. One may weigh up to twice the limit, to keep siblings together.
fn cut(network: &Network, mut atomics: &[AtomicId], limit: u64, blocks: &mut Table<AtomicId>) {
    while let Some(members) = atomics.split_off(..block_length(network, atomics, limit)).filter(|ids| !ids.is_empty()) {
        blocks.push_row(members.iter().copied());
    }
}

/// How many of these models make the next block.
fn block_length(network: &Network, atomics: &[AtomicId], limit: u64) -> usize {
    let parent = |id| network.tree.node(network.leaf(id).component).parent;
    let mut total = 0;
    let last = atomics.windows(2).position(|pair| {
        total += weight(network, pair[0]);
        total + weight(network, pair[1]) > if parent(pair[0]) == parent(pair[1]) { 2 * limit } else { limit }
    });
    last.map_or(atomics.len(), |last| last + 1)
}

fn weight(network: &Network, id: AtomicId) -> u64 {
    network.leaf(id).recipe.weight.max(1).into()
}

fn choose_forecasts(network: &Network, blocks: &Table<AtomicId>) -> Vec<Forecast> {
    let mut forecasts = vec![Forecast::Nothing; blocks.size()];
    let ids = (0..blocks.size() as u32).map(AtomicId);
    let with_lookahead = ids.filter(|&id| network.leaf(id).recipe.link_delay() > Time::ZERO);
    if blocks.rows() > 1 && with_lookahead.clone().next().is_some() {
        let mut homes = vec![0; blocks.size()];
        (0..blocks.rows()).for_each(|block| blocks.row(block).iter().for_each(|id| homes[id.index()] = block as u32));
        let receivers = Spread::of_receivers(network, &homes);
        let exports = |&id: &AtomicId| network.fanouts_of(id).any(|to| receivers[to].reaches_beyond(homes[id.index()]));
        with_lookahead.clone().filter(exports).for_each(|id| forecasts[id.index()] = Forecast::Exports);
    }
    let mut seen = FxHashMap::<TypeId, u32>::default();
    for id in with_lookahead {
        let seen = seen.entry(network.leaf(id).recipe.factory.atomic_type()).or_default();
        if seen.is_multiple_of(AUDIT_INTERVAL) {
            forecasts[id.index()] = Forecast::Everything;
        }
        *seen += 1;
    }
    forecasts
}
