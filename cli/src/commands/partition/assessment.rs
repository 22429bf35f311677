//! How good a partition is.

use std::fmt;

use warpdevs_devs::Metrics;
use warpdevs_kernel::{
    Partition,
    partition::{Graph, Partitioner, Profile},
};

use crate::{model::Loaded, units::grouped};

pub(super) struct Assessment<'a> {
    pub(super) model: &'a Loaded,
    /// The method or the file that the partition comes from.
    pub(super) source: String,
    pub(super) partition: &'a Partition,
    pub(super) graph: &'a Graph,
    pub(super) profile: &'a Profile,
    pub(super) metrics: Metrics,
}

impl<'a> Assessment<'a> {
    pub(super) fn new(
        model: &'a Loaded,
        source: String,
        partitioner: &'a Partitioner,
        partition: &'a Partition,
    ) -> Self {
        let (graph, profile) = (partitioner.graph(), partitioner.profile());
        Self { model, source, partition, graph, profile, metrics: Metrics::of(profile, partition) }
    }
}

impl fmt::Display for Assessment<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { model, source, partition, graph, profile, metrics } = self;
        let total = |graph: &Graph| grouped(graph.edges().map(|(_, _, weight)| weight).sum());
        let (vertices, edges) = (grouped(graph.vertices().len() as u64), grouped(graph.edges().count() as u64));
        let loads = graph.loads(partition);
        let [least, most] = [loads.iter().min(), loads.iter().max()].map(|load| grouped(load.copied().unwrap_or(0)));

        writeln!(f, "model                {}: {vertices} vertices, {edges} edges", model.name)?;
        writeln!(f, "partition            {source}, {} parts", partition.lps())?;
        writeln!(f, "cut                  {} of {}", grouped(graph.cut(partition)), total(graph))?;
        writeln!(f, "ratio cut            {:.4}", graph.ratio_cut(partition))?;
        writeln!(f, "balance              {:.3}: the parts weigh from {least} to {most}", graph.balance(partition))?;
        match profile.cycles().next_back() {
            Some((last, _)) => writeln!(
                f,
                "profiled             {} cycles, to {}",
                grouped(profile.cycles().len() as u64),
                last.time()
            )?,
            None => writeln!(f, "profiled             nothing happened")?,
        }
        let traffic = profile.traffic();
        writeln!(f, "remote messages      {} of {}", grouped(traffic.cut(partition)), total(&traffic))?;
        writeln!(f, "parallelism          {:.3}", metrics.parallelism)?;
        let (speedup, optimum) = (metrics.theoretical_speedup, metrics.optimal_speedup);
        write!(f, "theoretical speedup  {speedup:.3}: {:.1}% of the optimum, {optimum:.3}", 100.0 * speedup / optimum)
    }
}
