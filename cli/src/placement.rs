//! Which LP runs which part of a model.

use std::path::PathBuf;

use warpdevs_celldevs::cdpp::PartitionFile;
use warpdevs_kernel::{Digest, Key, ObjectId, Partition};

use crate::{
    failure::Failure,
    model::{Body, Loaded},
    session::Session,
};

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Partition")]
pub(crate) struct PlacementArgs {
    /// Place the model's parts as this CD++ partition file says
    #[arg(short = 'P', value_name = "FILE")]
    pub(crate) partition_file: Option<PathBuf>,
}

impl PlacementArgs {
    /// It is read before the model, whose tiles follow its boxes.
    pub(crate) fn file(&self) -> Result<Option<PartitionFile>, Failure> {
        Ok(self.partition_file.as_ref().map(PartitionFile::read).transpose()?)
    }

    /// Of a kernel model's objects, or of a DEVS model's atomics. `None` leaves it to the model.
    pub(crate) fn partition(
        &self,
        session: &Session,
        file: Option<&PartitionFile>,
        model: &Loaded,
        lps: u32,
    ) -> Result<Option<Partition>, Failure> {
        let Some(file) = file else { return Ok(None) };
        let names = match &model.body {
            Body::Kernel(model) => (0..model.objects()).map(|object| model.name(ObjectId::new(object))).collect(),
            Body::Devs(network) => PartitionFile::names(network),
        };
        let (partition, notes) = file.assign(&names, lps)?;
        session.report(&notes);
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
