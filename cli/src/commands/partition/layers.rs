//! Positions for the vertices of a graph that has no geometry of its own.

use warpdevs_kernel::{ObjectId, partition::Graph};

/// The vertices by their distance from `sources`, and those that no source reaches by their distance from the first of
/// their piece. A layer follows the order of the one before, so that few edges cross.
///
/// When a wave starts at the sources, each layer is one of its fronts.
pub(super) fn layers(graph: &Graph, sources: impl Iterator<Item = ObjectId>) -> Vec<Vec<ObjectId>> {
    let mut layers: Vec<Vec<ObjectId>> = Vec::new();
    let mut is_placed = vec![false; graph.vertices().len()];
    let mut place = |vertex: &ObjectId| !std::mem::replace(&mut is_placed[vertex.index()], true);
    let mut sources: Vec<_> = sources.collect();
    sources.sort_unstable();
    for mut front in std::iter::once(sources).chain(graph.vertices().map(|vertex| vec![vertex])) {
        for depth in 0.. {
            front.retain(&mut place);
            if front.is_empty() {
                break;
            }
            layers.resize(layers.len().max(depth + 1), Vec::new());
            layers[depth].extend(&front);
            front = front.iter().flat_map(|&vertex| graph.neighbours(vertex)).map(|&(other, _)| other).collect();
        }
    }
    layers
}
