//! How long an event at each object takes, at the least, to cause one on each output channel.

use std::{cmp::Reverse, collections::BinaryHeap};

use super::{Directory, LinkTable, channels::Topology, link_table::ANYONE};
use crate::{Partition, Time};

/// The shortest paths from an LP's objects to its output channels.
///
/// The table has a column for each channel. If that would make it very large, several channels share a column, which
/// then holds the distance to the nearest of them.
pub(super) struct Distances {
    columns: usize,
    /// A row for each object. It is empty if no object declares links: every distance is then the channel's lookahead.
    table: Vec<Time>,
    /// For each column, the least time from an event that arrives from another LP to one that it causes there.
    transits: Vec<Time>,
}

/// The table may always have this many columns, and more while it stays below this many entries.
const COLUMNS: usize = 8;
const ENTRIES: usize = 1 << 16;

/// The part of the model's graph that lies on one LP.
pub(super) struct Subgraph<'a> {
    pub(super) links: &'a LinkTable,
    /// The reaction time of each object.
    pub(super) reactions: Vec<Time>,
    pub(super) directory: &'a Directory,
    pub(super) partition: &'a Partition,
    pub(super) topology: &'a Topology,
}

/// A link, seen from where it ends.
#[derive(Clone, Copy, Default)]
struct Edge {
    sender: u32,
    delay: Time,
}

impl Distances {
    /// The distances on an LP whose objects declare no links, and have at least this reaction time.
    pub(super) fn without_links(reaction: Time) -> Self {
        Self { columns: 1, table: Vec::new(), transits: vec![reaction] }
    }

    pub(super) fn new(graph: &Subgraph<'_>) -> Self {
        let objects = graph.reactions.len();
        let columns = graph.topology.channels.outputs().len().min(COLUMNS.max(ENTRIES / objects.max(1)));
        let mut distances = Self { columns, table: vec![Time::NEVER; objects * columns], transits: Vec::new() };
        if columns > 0 {
            let (starts, edges) = graph.reverse(columns);
            let into = |node: usize| &edges[starts[node] as usize..starts[node + 1] as usize];
            (0..columns).for_each(|column| distances.search(graph, column, into));
        }
        distances
    }

    /// The distance from the object at this place to the output at that place, apart from the output's own lookahead.
    #[inline(always)]
    pub(super) fn get(&self, index: usize, output: usize) -> Time {
        self.table.get(index * self.columns + self.column(output)).copied().unwrap_or(Time::ZERO)
    }

    /// The least time from an event that arrives on any input to one that it causes on the output at that place.
    pub(super) fn transit(&self, output: usize) -> Time {
        self.transits[self.column(output)]
    }

    #[inline(always)]
    fn column(&self, output: usize) -> usize {
        if output < self.columns { output } else { output % self.columns }
    }

    /// Fills a column by Dijkstra's algorithm, backwards from its channels.
    ///
    /// An object's own event may make it send at once, but an event from another object only after its reaction time.
    /// The table holds the first kind of distance, and paths are made of the second.
    fn search<'a>(&mut self, graph: &Subgraph<'_>, column: usize, into: impl Fn(usize) -> &'a [Edge]) {
        let objects = graph.reactions.len();
        let mut from_input = vec![Time::NEVER; objects];
        let mut frontier = BinaryHeap::from([Reverse((Time::ZERO, objects + column))]);
        while let Some(Reverse((rest, node))) = frontier.pop() {
            if from_input.get(node).is_some_and(|&known| known < rest) {
                continue;
            }
            for &Edge { sender, delay } in into(node) {
                let sender = sender as usize;
                let own = &mut self.table[sender * self.columns + column];
                *own = (delay + rest).min(*own);
                let distance = delay.max(graph.reactions[sender]) + rest;
                if distance < from_input[sender] {
                    from_input[sender] = distance;
                    frontier.push(Reverse((distance, sender)));
                }
            }
        }
        let nearest = match &graph.topology.entries {
            Some(entries) => entries.iter().filter_map(|&entry| from_input.get(graph.directory.index_of(entry))).min(),
            None => from_input.iter().min(),
        };
        self.transits.push(nearest.copied().unwrap_or(Time::NEVER));
    }
}

impl Subgraph<'_> {
    /// The edges into each node, and where each node's start. The nodes are the objects, and then the columns.
    fn reverse(&self, columns: usize) -> (Vec<u32>, Vec<Edge>) {
        let mut starts = vec![0; self.reactions.len() + columns + 1];
        self.for_each_edge(columns, |node, _| starts[node] += 1);
        let mut total = 0;
        for start in &mut starts {
            total += *start;
            *start = total;
        }
        let mut edges = vec![Edge::default(); total as usize];
        self.for_each_edge(columns, |node, edge| {
            starts[node] -= 1;
            edges[starts[node] as usize] = edge;
        });
        (starts, edges)
    }

    fn for_each_edge(&self, columns: usize, mut visit: impl FnMut(usize, Edge)) {
        let objects = self.reactions.len();
        for sender in 0..objects {
            for link in self.links.of(sender) {
                let edge = Edge { sender: sender as u32, delay: link.delay() };
                if link.target() == ANYONE {
                    // No path by way of another object is shorter than the direct one.
                    (0..columns).for_each(|column| visit(objects + column, edge));
                } else if self.directory.holds(link.target()) {
                    visit(self.directory.index_of(link.target()), edge);
                } else if let Some(output) = self.topology.output_to(self.partition.owner(link.target())) {
                    visit(objects + output % columns, edge);
                }
            }
        }
    }
}
