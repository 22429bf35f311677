//! A model that is ready to run.

use std::{collections::HashSet, path::PathBuf};

use warpdevs_celldevs::cdpp::{Contents, PartitionFile};
use warpdevs_devs::Network;
use warpdevs_kernel::{ObjectId, Time};

use crate::catalogue::KernelModel;

pub(crate) struct Loaded {
    pub(crate) name: String,
    /// It names all that decides the results but the seed, and nothing of how the model is run.
    pub(crate) identity: String,
    /// Where a run stops if the user does not say.
    pub(crate) stop_time: Option<Time>,
    /// The cell spaces and tables of a CD++ model. A model in Rust has none.
    pub(crate) contents: Contents,
    /// Every file that was read for the model and its partition. No output may replace one.
    pub(crate) inputs: Vec<PathBuf>,
    /// The file of `-P`. It is read with the model, whose tiles follow its boxes.
    pub(crate) partition_file: Option<PartitionFile>,
    pub(crate) body: Body,
}

pub(crate) enum Body {
    Kernel(Box<dyn KernelModel>),
    Devs(Box<Network>),
}

impl Loaded {
    /// The stop time of a run, for which the user has `given` this one or none.
    pub(crate) fn until(&self, given: Option<Time>) -> Time {
        given.or(self.stop_time).unwrap_or(Time::NEVER)
    }

    /// What a partition file calls each object. A kernel model's own names serve only if the file can tell them apart.
    pub(crate) fn names(&self) -> Vec<String> {
        let model = match &self.body {
            Body::Kernel(model) => model,
            Body::Devs(network) => return PartitionFile::names(network),
        };
        let objects = || (0..model.objects()).map(ObjectId::new);
        let names: Vec<String> = objects().map(|object| model.name(object)).collect();
        let mut seen = HashSet::new();
        let is_fit = |name: &String| !name.is_empty() && !name.contains(['(', '%']) && seen.insert(name.to_lowercase());
        if names.iter().all(is_fit) { names } else { objects().map(|object| format!("object {object}")).collect() }
    }
}
