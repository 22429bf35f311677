//! Where the processors stand, and who is whose parent.

use warpdevs_kernel::{LpId, ObjectId, Partition};

use crate::{
    network::{ComponentId, Shape, Tree},
    record::Processor,
    table::Table,
};

/// A processor's position in the tree of processors.
pub(super) struct Post {
    pub(super) processor: Processor,
    /// A slave's is its master. That of a simulator or a master is the parent model's coordinator on its own LP.
    pub(super) parent: ObjectId,
    /// Its index among the parent's children.
    pub(super) slot: u32,
}

/// The processors of one model. They have consecutive ids.
#[derive(Clone, Copy, Default)]
pub(super) struct Team {
    /// The simulator or the master.
    pub(super) head: ObjectId,
    pub(super) slaves: u32,
}

impl Team {
    pub(super) fn slave_ids(self) -> impl Iterator<Item = ObjectId> {
        (1..=self.slaves).map(move |number| ObjectId::new(self.head.get() + number))
    }
}

pub(super) struct Layout {
    /// By object.
    pub(super) posts: Vec<Post>,
    children: Table<ObjectId>,
    /// By component.
    teams: Vec<Team>,
}

impl Layout {
    pub(super) const ROOT: ObjectId = ObjectId::new(0);

    pub(super) fn new(tree: &Tree, partition: &Partition) -> Self {
        let posts = vec![Post { processor: Processor::Root, parent: Self::ROOT, slot: 0 }];
        let mut layout = Self { posts, children: Table::new(), teams: vec![Team::default(); tree.nodes.len()] };
        // Children have greater ids than their parent, so this places them first.
        for model in (0..tree.nodes.len() as u32).rev().map(ComponentId) {
            layout.teams[model.index()].head = ObjectId::new(layout.posts.len() as u32);
            match tree.node(model).shape {
                Shape::Atomic(id) => {
                    layout.add(Processor::Simulator(model, partition.owner(ObjectId::new(id.get()))), Self::ROOT);
                }
                Shape::Coupled(_) => layout.add_coordinators(tree, model),
            }
        }
        let parents = layout.posts.iter().enumerate().skip(1);
        let pairs = parents.map(|(id, post)| (post.parent.index(), ObjectId::new(id as u32)));
        layout.children = Table::from_pairs(layout.posts.len(), pairs);
        for parent in 0..layout.posts.len() {
            for (slot, child) in (0..).zip(layout.children.row(parent)) {
                layout.posts[child.index()].slot = slot;
            }
        }
        layout
    }

    pub(super) fn post(&self, id: ObjectId) -> &Post {
        &self.posts[id.index()]
    }

    pub(super) fn children(&self, id: ObjectId) -> &[ObjectId] {
        self.children.row(id.index())
    }

    pub(super) fn team(&self, model: ComponentId) -> Team {
        self.teams[model.index()]
    }

    fn add(&mut self, processor: Processor, parent: ObjectId) {
        self.posts.push(Post { processor, parent, slot: 0 });
    }

    fn add_coordinators(&mut self, tree: &Tree, model: ComponentId) {
        let heads: Vec<ObjectId> = tree.children(model).map(|child| self.team(child).head).collect();
        let mut lps: Vec<LpId> = heads.iter().map(|&head| self.post(head).processor.lp()).collect();
        lps.sort_unstable();
        lps.dedup();

        let master = self.team(model).head;
        self.add(Processor::Master(model, lps.first().copied().unwrap_or_default()), Self::ROOT);
        for &lp in lps.iter().skip(1) {
            self.add(Processor::Slave(model, lp), master);
            self.teams[model.index()].slaves += 1;
        }
        for head in heads {
            let post = &mut self.posts[head.index()];
            post.parent = ObjectId::new(master.get() + lps.partition_point(|&lp| lp < post.processor.lp()) as u32);
        }
    }
}
