//! Which LP runs which part of a model.

use warpdevs_kernel::{Digest, Key, ObjectId, Partition, Time, partition::Partitioner};

use crate::{
    flags::PartitionFlags,
    model::{Body, Loaded},
    process::{Console, Failure},
};

/// Divides a kernel model's objects, or a DEVS model's atomics, as the flags say.
pub(crate) struct Placement<'a> {
    flags: &'a PartitionFlags,
    model: &'a Loaded,
    /// It keeps the model's graph and profile once they have been needed.
    pub(crate) partitioner: Partitioner<'a>,
}

impl<'a> Placement<'a> {
    /// Prepares the partitions for a run with this seed and stop time.
    pub(crate) fn new(flags: &'a PartitionFlags, model: &'a Loaded, seed: u64, until: Time) -> Self {
        let partitioner = match &model.body {
            Body::Kernel(model) => Partitioner::new(model.subject()),
            Body::Devs(network) => Partitioner::new(&**network),
        };
        let partitioner = partitioner.seed(seed).until(until);
        Self {
            flags,
            model,
            partitioner: flags.profile_until.into_iter().fold(partitioner, Partitioner::profile_until),
        }
    }

    /// The partition for `lps` LPs, or `None` if the flags leave it to the model.
    pub(crate) fn partition(&self, lps: u32, console: &Console) -> Result<Option<Partition>, Failure> {
        let Some(file) = &self.model.partition_file else {
            return Ok(self.flags.method.map(|method| self.partitioner.partition(method, lps)).transpose()?);
        };
        let (partition, notes) = file.assign(&self.model.names(), lps)?;
        console.report(&notes);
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
