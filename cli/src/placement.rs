//! Which LP runs which part of a model.

use std::{collections::HashSet, path::PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use warpdevs_celldevs::cdpp::PartitionFile;
use warpdevs_kernel::{
    Digest, Key, ObjectId, Partition, Time,
    partition::{Method, Partitioner},
};

use crate::{
    failure::Failure,
    model::{Body, Loaded},
    plan::Plan,
    program::Program,
    units,
};

/// To share each phase of a run, `activity` needs tiles as for this many times the LPs.
const FINER_TILES: u32 = 4;

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Partition")]
pub(crate) struct PlacementArgs {
    /// How to divide the model among the LPs [default: block]
    #[arg(long = "partition", value_name = "METHOD", value_parser = method(), conflicts_with = "partition_file")]
    pub(crate) method: Option<Method>,
    /// Place the model's parts as this CD++ partition file says
    #[arg(short = 'P', value_name = "FILE")]
    pub(crate) partition_file: Option<PathBuf>,
    /// Profile the model all the way to this time, in place of a short run
    #[arg(long, value_name = "TIME", value_parser = units::time)]
    profile_until: Option<Time>,
}

fn method() -> impl TypedValueParser<Value = Method> {
    PossibleValuesParser::new(Method::ALL.iter().map(|method| method.name())).try_map(|name| name.parse::<Method>())
}

impl PlacementArgs {
    /// It is read before the model, whose tiles follow its boxes.
    pub(crate) fn file(&self) -> Result<Option<PartitionFile>, Failure> {
        Ok(self.partition_file.as_ref().map(PartitionFile::read).transpose()?)
    }

    /// Every file that is read for `model` and its partition. No output may replace one.
    pub(crate) fn inputs(&self, model: &Loaded) -> Vec<PathBuf> {
        model.contents.inputs().iter().chain(&self.partition_file).cloned().collect()
    }

    /// The number of workers to cut cell spaces into tiles for.
    pub(crate) fn tiled_for(&self, lps: u32) -> u32 {
        if self.method == Some(Method::Activity) && lps > 1 { lps * FINER_TILES } else { lps }
    }

    /// The partitioner for a run with this seed and stop time.
    pub(crate) fn partitioner<'a>(&self, model: &'a Loaded, seed: u64, until: Time) -> Partitioner<'a> {
        let partitioner = match &model.body {
            Body::Kernel(model) => Partitioner::new(model.subject()),
            Body::Devs(network) => Partitioner::new(&**network),
        };
        self.profile_until.into_iter().fold(partitioner.seed(seed).until(until), Partitioner::profile_until)
    }

    /// Of a kernel model's objects, or of a DEVS model's atomics. `None` leaves it to the model.
    pub(crate) fn partition(
        &self,
        program: &Program,
        file: Option<&PartitionFile>,
        plan: &Plan,
        lps: u32,
    ) -> Result<Option<Partition>, Failure> {
        self.partition_with(program, file, plan.model, &self.partitioner(plan.model, plan.seed, plan.until), lps)
    }

    /// Likewise, for a caller that goes on to use the partitioner's graph and profile.
    pub(crate) fn partition_with(
        &self,
        program: &Program,
        file: Option<&PartitionFile>,
        model: &Loaded,
        partitioner: &Partitioner,
        lps: u32,
    ) -> Result<Option<Partition>, Failure> {
        let Some(file) = file else {
            return Ok(self.method.map(|method| partitioner.partition(method, lps)).transpose()?);
        };
        let (partition, notes) = file.assign(&names(model), lps)?;
        program.report(&notes);
        Ok(Some(partition))
    }
}

/// Tells partitions apart, where each rank of a cluster has made its own.
pub(crate) fn fingerprint(partition: &Partition) -> Digest {
    let mut digest = Digest::default();
    for object in 0..partition.objects() {
        digest.add(Key::new(object.into(), 0), &partition.owner(ObjectId::new(object)));
    }
    digest
}

/// What a partition file calls each object. A kernel model's own names serve only if the file can tell them apart.
pub(crate) fn names(model: &Loaded) -> Vec<String> {
    let model = match &model.body {
        Body::Kernel(model) => model,
        Body::Devs(network) => return PartitionFile::names(network),
    };
    let objects = || (0..model.objects()).map(ObjectId::new);
    let names: Vec<String> = objects().map(|object| model.name(object)).collect();
    let mut seen = HashSet::new();
    let is_fit = |name: &String| !name.is_empty() && !name.contains(['(', '%']) && seen.insert(name.to_lowercase());
    if names.iter().all(is_fit) { names } else { objects().map(|object| format!("object {object}")).collect() }
}
