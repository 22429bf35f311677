//! The graph of a model that declares its links, and the partition that such a model gets by default.

use super::{Graph, Partition, multilevel};
use crate::{Model, ObjectId};

/// Blocks that cut at most one link in this many are kept without trying METIS, which could not earn its own time.
const NEGLIGIBLE: u64 = 32;

/// The graph of more links than this would take over a gigabyte, and is not made unless the user asks for it.
const MOST_LINKS: u64 = 1 << 24;

impl Partition {
    /// The default partition of a model: [blocks](Self::blocks), unless all its objects declare their
    /// [links](Model::links) and [`Method::Multilevel`](super::Method::Multilevel) cuts at most two thirds as many.
    ///
    /// The margin favours blocks because links do not tell where a model is busy, and its author's order of ids may.
    pub fn by_links(lps: u32, model: &impl Model) -> Self {
        let blocks = Self::blocks(lps, model.objects());
        if lps <= 1 || model.objects() <= lps {
            return blocks;
        }
        let (mut links, mut cut) = (0, 0);
        let is_whole = visit_links(model, |from, to| {
            links += 1;
            cut += u64::from(blocks.owner(from) != blocks.owner(to));
            links <= MOST_LINKS
        });
        let is_promising = is_whole && cut * NEGLIGIBLE > links;
        is_promising.then(|| improve(&graph(model)?, lps, cut)).flatten().unwrap_or(blocks)
    }
}

/// The multilevel partition, if it is clearly better than one with this cut.
fn improve(graph: &Graph, lps: u32, cut: u64) -> Option<Partition> {
    multilevel::by_weight(graph, lps, 0).ok().filter(|partition| 3 * graph.cut(partition) <= 2 * cut)
}

/// The graph in which every object and every link weighs 1, if all objects declare their links.
pub(super) fn graph(model: &impl Model) -> Option<Graph> {
    let mut edges = Vec::new();
    let is_whole = visit_links(model, |from, to| {
        edges.push((from, to, 1));
        true
    });
    is_whole.then(|| Graph::new(vec![1; model.objects() as usize], edges))
}

/// Gives `visit` the sender and the target of each link, and tells whether it has seen them all. It stops at an object
/// that declares none, and when `visit` returns `false`.
fn visit_links(model: &impl Model, mut visit: impl FnMut(ObjectId, ObjectId) -> bool) -> bool {
    let objects = model.objects();
    (0..objects).map(ObjectId::new).all(|from| {
        let Some(links) = model.links(from) else { return false };
        // A link to an unknown object is for the run to report.
        let mut targets = links.into_iter().map(|link| link.target()).filter(|to| to.get() < objects);
        targets.all(|to| visit(from, to))
    })
}
