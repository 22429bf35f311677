//! Which atomic models make up each block.

use std::any::TypeId;

use warpdevs_kernel::{LpId, ObjectId, Partition};

use crate::{
    network::{AtomicId, Network},
    table::Table,
};

/// The weight at which a block is full. Below it the kernel's cost for each bag shows; above it rollbacks undo work
/// that the straggler did not touch.
const BLOCK_WEIGHT: u64 = 128;

/// Where an atomic model runs.
#[derive(Clone, Copy, Default)]
pub(super) struct Seat {
    pub(super) block: ObjectId,
    pub(super) slot: u32,
}

pub(super) struct Layout {
    /// The atomic models of each block, by slot: those of one type together, in the order of their ids.
    members: Table<AtomicId>,
    /// The LP of each block.
    pub(super) owners: Vec<LpId>,
    /// For each atomic model, and last for the event source.
    pub(super) seats: Vec<Seat>,
}

impl Layout {
    pub(super) fn new(network: &Network, partition: &Partition) -> Self {
        let atomics = (0..partition.objects()).map(AtomicId);
        let seats = vec![Seat::default(); atomics.len() + 1];
        let mut layout = Self { members: Table::new(), owners: Vec::new(), seats };
        if partition.lps() == 1 || atomics.len() == 0 {
            layout.add_block(network, LpId::new(0), atomics.chain(network.event_source()).collect());
            return layout;
        }
        let by_lp = atomics.map(|id| (partition.owner(ObjectId::new(id.get())).index(), id));
        let by_lp = Table::from_pairs(partition.lps() as usize, by_lp);
        for lp in (0..partition.lps()).map(LpId::new) {
            let mut rest = by_lp.row(lp.index());
            while let Some(members) =
                rest.split_off(..block_length(network, rest)).filter(|members| !members.is_empty())
            {
                layout.add_block(network, lp, members.to_vec());
            }
        }
        if let Some(source) = network.event_source() {
            layout.add_block(network, LpId::new(0), vec![source]);
        }
        layout
    }

    pub(super) fn blocks(&self) -> usize {
        self.owners.len()
    }

    pub(super) fn members(&self, block: ObjectId) -> &[AtomicId] {
        self.members.row(block.index())
    }

    fn add_block(&mut self, network: &Network, lp: LpId, members: Vec<AtomicId>) {
        let mut types: Vec<TypeId> = Vec::new();
        let mut number = |id| {
            let own = network.leaf(id).recipe.factory.atomic_type();
            types.iter().position(|&known| known == own).unwrap_or_else(|| {
                types.push(own);
                types.len() - 1
            })
        };
        let mut typed: Vec<(u32, AtomicId)> = members.into_iter().map(|id| (number(id) as u32, id)).collect();
        typed.sort_by_key(|&(number, _)| number);

        let block = ObjectId::new(self.owners.len() as u32);
        for (slot, &(_, id)) in (0..).zip(&typed) {
            self.seats[id.index()] = Seat { block, slot };
        }
        self.members.push_row(typed.into_iter().map(|(_, id)| id));
        self.owners.push(lp);
    }
}

/// How many of these models make the next block. It goes somewhat past its weight to keep siblings together.
fn block_length(network: &Network, atomics: &[AtomicId]) -> usize {
    let parent = |id| network.tree.node(network.leaf(id).component).parent;
    let weight_of = |id| u64::from(network.leaf(id).recipe.weight.max(1));
    let mut weight = 0;
    let last = atomics.windows(2).position(|pair| {
        weight += weight_of(pair[0]);
        let limit = if parent(pair[0]) == parent(pair[1]) { 2 * BLOCK_WEIGHT } else { BLOCK_WEIGHT };
        weight + weight_of(pair[1]) > limit
    });
    last.map_or(atomics.len(), |last| last + 1)
}
