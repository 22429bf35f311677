//! A model as a weighted graph, and the quality of a partition of it.

use super::Partition;
use crate::ObjectId;

/// An undirected graph. A vertex weighs the time that its object takes, and an edge the data that crosses it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Graph {
    weights: Vec<u64>,
    /// Where each vertex's neighbours start, and last where they end.
    starts: Vec<usize>,
    neighbours: Vec<(ObjectId, u64)>,
}

impl Graph {
    /// A graph with a vertex for each weight. Edges between the same two vertices add up, whatever their direction.
    /// Loops and edges of no weight are dropped: no partition cuts them.
    ///
    /// # Panics
    /// If an edge ends at a vertex that has no weight.
    pub fn new(weights: Vec<u64>, edges: impl IntoIterator<Item = (ObjectId, ObjectId, u64)>) -> Self {
        let edges: Vec<_> = edges.into_iter().filter(|&(from, to, weight)| from != to && weight > 0).collect();
        let arcs = || edges.iter().flat_map(|&(from, to, weight)| [(from, (to, weight)), (to, (from, weight))]);

        let mut ends = vec![0; weights.len()];
        arcs().for_each(|(from, _)| ends[from.index()] += 1);
        let mut total = 0;
        for end in &mut ends {
            total += std::mem::replace(end, total);
        }
        let mut sorted = vec![(ObjectId::default(), 0); total];
        for (from, arc) in arcs() {
            sorted[ends[from.index()]] = arc;
            ends[from.index()] += 1;
        }

        let (mut starts, mut neighbours, mut start) = (vec![0], Vec::with_capacity(total), 0);
        for end in ends {
            let row = &mut sorted[std::mem::replace(&mut start, end)..end];
            row.sort_unstable();
            let parallel = row.chunk_by(|a, b| a.0 == b.0);
            neighbours.extend(parallel.map(|arcs| (arcs[0].0, arcs.iter().map(|arc| arc.1).sum::<u64>())));
            starts.push(neighbours.len());
        }
        Self { weights, starts, neighbours }
    }

    /// The vertices, in order.
    pub fn vertices(&self) -> impl ExactSizeIterator<Item = ObjectId> + use<> {
        (0..self.weights.len() as u32).map(ObjectId::new)
    }

    /// What a vertex weighs.
    pub fn weight(&self, vertex: ObjectId) -> u64 {
        self.weights[vertex.index()]
    }

    /// The neighbours of a vertex in order, each with the weight of the edge to it.
    pub fn neighbours(&self, vertex: ObjectId) -> &[(ObjectId, u64)] {
        &self.neighbours[self.starts[vertex.index()]..self.starts[vertex.index() + 1]]
    }

    /// Each edge once, with its weight.
    pub fn edges(&self) -> impl Iterator<Item = (ObjectId, ObjectId, u64)> + '_ {
        self.vertices().flat_map(|from| {
            self.neighbours(from).iter().filter(move |arc| from < arc.0).map(move |&(to, weight)| (from, to, weight))
        })
    }

    /// The weight of each part.
    pub fn loads(&self, partition: &Partition) -> Vec<u64> {
        let mut loads = vec![0; partition.lps() as usize];
        self.vertices().for_each(|vertex| loads[partition.owner(vertex).index()] += self.weight(vertex));
        loads
    }

    /// The weight of the edges between parts: equation 2 of Herbez, Ramat and Quesnel.
    pub fn cut(&self, partition: &Partition) -> u64 {
        self.borders(partition).iter().sum::<u64>() / 2
    }

    /// The sum, over the parts that weigh anything, of the edges that leave a part over its weight: their equation 3.
    pub fn ratio_cut(&self, partition: &Partition) -> f64 {
        let parts = self.borders(partition).into_iter().zip(self.loads(partition));
        parts.filter(|&(_, load)| load > 0).fold(0.0, |sum, (border, load)| sum + border as f64 / load as f64)
    }

    /// The weight of the heaviest part over the mean: 1 is even.
    pub fn balance(&self, partition: &Partition) -> f64 {
        let loads = self.loads(partition);
        match loads.iter().max() {
            Some(&most) if most > 0 => most as f64 * loads.len() as f64 / loads.iter().sum::<u64>() as f64,
            _ => 1.0,
        }
    }

    /// The weight of the edges that leave each part.
    fn borders(&self, partition: &Partition) -> Vec<u64> {
        let mut borders = vec![0; partition.lps() as usize];
        for (from, to, weight) in self.edges() {
            let ends = [partition.owner(from), partition.owner(to)];
            if ends[0] != ends[1] {
                ends.iter().for_each(|part| borders[part.index()] += weight);
            }
        }
        borders
    }
}
