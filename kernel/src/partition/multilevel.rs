//! Karypis and Kumar's multilevel scheme, by METIS: heavy-edge matching, greedy graph growing, and refinement.
//!
//! METIS's own recursion prints to standard output when a side comes out empty, which a heavy vertex is enough to cause.
//! So it is asked for one bisection at a time, unless all vertices are light.

use metis::{
    Idx,
    option::{CType, IpType, Seed, UFactor},
};

use super::{Graph, Partition, signals::with_metis};
use crate::{Error, LpId, ObjectId, Random};

/// Weights that the parts are to share evenly. A vertex that is not listed weighs nothing, and one listed twice the sum.
pub(super) type Constraint = Vec<(ObjectId, u64)>;

/// METIS adds weights up in 32 bits, so larger totals are scaled down to this.
const MOST_WEIGHT: u64 = 1 << 28;

/// How far a side may be over its share, in thousandths. METIS's own 1 makes it cut pieces that nearly fit.
const TOLERANCE: Idx = 10;

/// Beyond this many parts it pays to coarsen the graph once for all of them, and not again for each bisection.
const FEW_PARTS: u32 = 8;

/// A vertex is light if this many of its weight fit into a part.
const LIGHT: u64 = 16;

/// Parts that share the graph's own weights evenly.
pub(super) fn by_weight(graph: &Graph, parts: u32, seed: u64) -> Result<Partition, Error> {
    let weights: Constraint = graph.vertices().map(|vertex| (vertex, graph.weight(vertex))).collect();
    Ok(Partition::from_owners(parts, partition(graph, &[weights], parts, seed)?))
}

/// The part of each vertex.
pub(super) fn partition(graph: &Graph, constraints: &[Constraint], parts: u32, seed: u64) -> Result<Vec<LpId>, Error> {
    let count = graph.vertices().len();
    let mut weights = vec![0; count * constraints.len()];
    for (number, constraint) in constraints.iter().enumerate() {
        let total = constraint.iter().map(|&(_, weight)| weight).sum();
        for &(vertex, weight) in constraint {
            weights[vertex.index() * constraints.len() + number] += scale(weight, total);
        }
    }
    let mut bisector = Bisector {
        graph,
        weights,
        constraints: constraints.len(),
        edge_total: graph.edges().map(|(_, _, weight)| weight).sum(),
        owners: vec![LpId::new(0); count],
        positions: vec![0; count],
        random: Random::new(seed, u64::MAX),
    };
    bisector.divide(graph.vertices().collect(), 0, parts)?;
    Ok(bisector.owners)
}

/// Scales a weight down for METIS. It rounds up, so that no weight becomes 0.
fn scale(weight: u64, total: u64) -> Idx {
    weight.div_ceil(total.div_ceil(MOST_WEIGHT).max(1)) as Idx
}

/// What METIS is asked for.
#[derive(Clone, Copy)]
enum Cut {
    /// Two sides, with this share of every weight on side 0.
    InTwo {
        share: f32,
    },
    Evenly {
        parts: u32,
    },
}

struct Bisector<'a> {
    graph: &'a Graph,
    /// For each vertex, its weight under each constraint.
    weights: Vec<Idx>,
    constraints: usize,
    edge_total: u64,
    /// For each vertex, the first of the parts that it may still go to. So this also tells the pieces apart.
    owners: Vec<LpId>,
    /// For each vertex of the piece at hand, its index there.
    positions: Vec<Idx>,
    random: Random,
}

impl Bisector<'_> {
    /// Divides a piece of the graph among the parts from `first` on.
    fn divide(&mut self, piece: Vec<ObjectId>, first: u32, parts: u32) -> Result<(), Error> {
        if parts <= 1 {
            return Ok(());
        }
        if piece.len() <= parts as usize {
            piece.iter().zip(first..).for_each(|(vertex, part)| self.owners[vertex.index()] = LpId::new(part));
            return Ok(());
        }
        if parts > FEW_PARTS && self.is_light(&piece, parts) {
            let offsets = self.cut(&piece, Cut::Evenly { parts })?;
            let owners = offsets.into_iter().map(|offset| LpId::new(first + offset as u32));
            piece.iter().zip(owners).for_each(|(vertex, owner)| self.owners[vertex.index()] = owner);
            return Ok(());
        }
        let lower = parts / 2;
        let sides = self.cut(&piece, Cut::InTwo { share: lower as f32 / parts as f32 })?;
        let (low, high): (Vec<_>, Vec<_>) = piece.iter().partition(|vertex| sides[self.position(**vertex)] == 0);
        high.iter().for_each(|vertex: &ObjectId| self.owners[vertex.index()] = LpId::new(first + lower));
        self.divide(low, first, lower)?;
        self.divide(high, first + lower, parts - lower)
    }

    /// Whether the piece has a single constraint, under which all its vertices are light.
    fn is_light(&self, piece: &[ObjectId], parts: u32) -> bool {
        let weights = || piece.iter().map(|vertex| self.weights[vertex.index()] as u64);
        self.constraints == 1 && weights().max().unwrap_or(0).max(1) * LIGHT * u64::from(parts) <= weights().sum()
    }

    /// The side of each vertex of the piece.
    fn cut(&mut self, piece: &[ObjectId], cut: Cut) -> Result<Vec<Idx>, Error> {
        let failure = |cause: &dyn std::fmt::Display| Error::Settings(format!("cannot partition the model: {cause}"));
        piece.iter().zip(0..).for_each(|(vertex, position)| self.positions[vertex.index()] = position);
        let (mut starts, mut neighbours, mut edge_weights) = (vec![0], Vec::new(), Vec::new());
        for &vertex in piece {
            for &(other, weight) in self.graph.neighbours(vertex) {
                if self.owners[other.index()] == self.owners[vertex.index()] {
                    neighbours.push(self.positions[other.index()]);
                    edge_weights.push(scale(weight, self.edge_total));
                }
            }
            starts.push(Idx::try_from(neighbours.len()).map_err(|_| failure(&"it has too many links"))?);
        }
        let weights = self.weights_of(piece);
        let constraints = weights.len() / piece.len();
        let (parts, shares) = match cut {
            Cut::InTwo { share } => (2, [vec![share; constraints], vec![1.0 - share; constraints]].concat()),
            Cut::Evenly { parts } => (parts as Idx, Vec::new()),
        };

        let mut sides = vec![0; piece.len()];
        let job = metis::Graph::new(constraints as Idx, parts, &starts, &neighbours)
            .map_err(|cause| failure(&cause))?
            .set_vwgt(&weights)
            .set_adjwgt(&edge_weights)
            .set_option(CType::Shem)
            .set_option(Seed(self.random.below(1 << 30) as Idx));
        with_metis(|| match cut {
            Cut::InTwo { .. } => job
                .set_tpwgts(&shares)
                .set_option(IpType::Grow)
                .set_option(UFactor(TOLERANCE))
                .part_recursive(&mut sides),
            Cut::Evenly { .. } => job.part_kway(&mut sides),
        })
        .map_err(|cause| failure(&cause))?;
        Ok(sides)
    }

    /// The piece's weights, under the constraints in which it weighs anything. If there is none, its vertices count alike.
    fn weights_of(&self, piece: &[ObjectId]) -> Vec<Idx> {
        let weight = |vertex: ObjectId, constraint| self.weights[vertex.index() * self.constraints + constraint];
        let binding: Vec<usize> =
            (0..self.constraints).filter(|&each| piece.iter().any(|&vertex| weight(vertex, each) > 0)).collect();
        if binding.is_empty() {
            return vec![1; piece.len()];
        }
        piece.iter().flat_map(|&vertex| binding.iter().map(move |&each| weight(vertex, each))).collect()
    }

    fn position(&self, vertex: ObjectId) -> usize {
        self.positions[vertex.index()] as usize
    }
}
