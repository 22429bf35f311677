//! Where the processors stand, and who is whose parent.

use warpdevs_kernel::{LpId, ObjectId, Partition};

use crate::{
    network::{ComponentId, Shape, Tree},
    record::Processor,
    table::Table,
};

/// A processor's position in the tree of processors.
pub(super) struct Position {
    pub(super) processor: Processor,
    /// A slave's parent is its master. The parent of a simulator or a master is the parent model's coordinator on its own LP.
    pub(super) parent: ObjectId,
    /// Its index among the parent's children.
    pub(super) slot: u32,
}

/// The processors of one model. They have consecutive ids.
#[derive(Clone, Copy, Default)]
pub(super) struct Processors {
    /// The simulator or the master.
    pub(super) head: ObjectId,
    pub(super) slaves: u32,
}

impl Processors {
    pub(super) fn slave_ids(self) -> impl Iterator<Item = ObjectId> {
        (1..=self.slaves).map(move |number| ObjectId::new(self.head.get() + number))
    }
}

pub(super) struct Layout {
    /// The position of each processor, by its object's id.
    pub(super) positions: Vec<Position>,
    children: Table<ObjectId>,
    /// The processors of each model, by its component's id.
    processors: Vec<Processors>,
}

impl Layout {
    pub(super) const ROOT: ObjectId = ObjectId::new(0);

    pub(super) fn new(tree: &Tree, partition: &Partition) -> Self {
        let positions = vec![Position { processor: Processor::Root, parent: Self::ROOT, slot: 0 }];
        let mut layout =
            Self { positions, children: Table::new(), processors: vec![Processors::default(); tree.nodes.len()] };
        // Children have greater ids than their parent, so this places them first.
        for model in (0..tree.nodes.len() as u32).rev().map(ComponentId) {
            layout.processors[model.index()].head = ObjectId::new(layout.positions.len() as u32);
            match tree.node(model).shape {
                Shape::Atomic(id) => {
                    layout.add(Processor::Simulator(model, partition.owner(ObjectId::new(id.get()))), Self::ROOT);
                }
                Shape::Coupled(_) => layout.add_coordinators(tree, model),
            }
        }
        let parents = layout.positions.iter().enumerate().skip(1);
        let pairs = parents.map(|(id, position)| (position.parent.index(), ObjectId::new(id as u32)));
        layout.children = Table::from_pairs(layout.positions.len(), pairs);
        for parent in 0..layout.positions.len() {
            for (slot, child) in (0..).zip(layout.children.row(parent)) {
                layout.positions[child.index()].slot = slot;
            }
        }
        layout
    }

    pub(super) fn position(&self, id: ObjectId) -> &Position {
        &self.positions[id.index()]
    }

    pub(super) fn children(&self, id: ObjectId) -> &[ObjectId] {
        self.children.row(id.index())
    }

    pub(super) fn processors(&self, model: ComponentId) -> Processors {
        self.processors[model.index()]
    }

    fn add(&mut self, processor: Processor, parent: ObjectId) {
        self.positions.push(Position { processor, parent, slot: 0 });
    }

    fn add_coordinators(&mut self, tree: &Tree, model: ComponentId) {
        let heads: Vec<ObjectId> = tree.children(model).map(|child| self.processors(child).head).collect();
        let mut lps: Vec<LpId> = heads.iter().map(|&head| self.position(head).processor.lp()).collect();
        lps.sort_unstable();
        lps.dedup();

        let master = self.processors(model).head;
        self.add(Processor::Master(model, lps.first().copied().unwrap_or_default()), Self::ROOT);
        for &lp in lps.iter().skip(1) {
            self.add(Processor::Slave(model, lp), master);
            self.processors[model.index()].slaves += 1;
        }
        for head in heads {
            let position = &mut self.positions[head.index()];
            position.parent =
                ObjectId::new(master.get() + lps.partition_point(|&lp| lp < position.processor.lp()) as u32);
        }
    }
}
