//! `--workers auto`: what a run may choose from, and its legs.

use std::collections::{HashMap, hash_map::Entry};

use warpdevs_kernel::{Auto, Partition, Report, protocol::Sequential};

use super::placement::Placement;
use crate::{
    catalogue::{AnyProtocol, Choice, Settings},
    context::Context,
    flags::{PartitionFlags, TransportFlags},
    model::Loaded,
    process::{Failure, resources},
    units::Setting,
};

/// Refuses flags that leave a run nothing to choose.
pub(crate) fn check(partition: &PartitionFlags, transport: &TransportFlags) -> Result<(), Failure> {
    let reason = if partition.partition_file.is_some() {
        "-P fixes the number of LPs and what each of them runs"
    } else if transport.is_simulated() {
        "it measures real threads, and the simulated transport has none"
    } else {
        return Ok(());
    };
    Err(Failure::usage(format!("--workers auto cannot be used here: {reason}")))
}

/// The protocol for several workers, if the user names none.
pub(crate) fn protocol(context: &Context) -> Result<&dyn AnyProtocol, Failure> {
    context.catalogue.protocol("unified").or_else(|_| context.catalogue.default_protocol(2))
}

/// The most workers in each process: one under MPI, and else as many cores as the protocol can use.
pub(crate) fn most_workers(context: &Context, protocol: &dyn AnyProtocol, options: &[Setting]) -> u32 {
    let cores = if context.cluster.ranks() > 1 { 1 } else { resources::cores() };
    (2..=cores).take_while(|&lps| protocol.objection(options, lps).is_none()).last().unwrap_or(1)
}

/// How the legs of a run are made. Each has a fixed number of workers.
#[derive(Clone, Copy)]
pub(super) struct Legs<'a> {
    pub(super) partition: &'a PartitionFlags,
    /// Whether the user has named the protocol, which then runs on one worker too.
    pub(super) keeps_protocol: bool,
}

impl Legs<'_> {
    /// Has `run` make each leg, with its protocol and its partition.
    pub(super) fn run(
        self,
        context: &Context,
        model: &Loaded,
        (parallel, settings): (&Choice, &Settings),
        mut run: impl FnMut(&Choice, &Settings, &Partition) -> Result<Report, Failure>,
    ) -> Result<Report, Failure> {
        let sequential = Choice { protocol: &Sequential, options: Vec::new() };
        let is_kept = self.keeps_protocol && parallel.protocol.objection(&parallel.options, 1).is_none();
        let placement = Placement::new(self.partition, model, settings.seed, settings.until);
        let mut partitions = HashMap::new();
        Auto::up_to(settings.transport.lps()).run(|leg| {
            let partition = match partitions.entry(leg.lps()) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(new) => new.insert(placement.partition(leg.lps(), &context.console)?),
            };
            let choice = if leg.lps() > 1 || is_kept { parallel } else { &sequential };
            run(choice, &Settings { leg: Some(leg), ..*settings }, partition)
        })
    }
}
