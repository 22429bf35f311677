//! Which LP runs which part of a model.

use warpdevs_kernel::{Digest, Key, LpId, ObjectId, Partition, Time, partition::Partitioner};

use crate::{
    flags::PartitionFlags,
    model::{Body, Loaded},
    process::{Cluster, Console, Failure},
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

    /// The partition for `lps` LPs: that of the file, that of the method, or else the model's own.
    pub(crate) fn partition(&self, lps: u32, console: &Console) -> Result<Partition, Failure> {
        match (&self.model.partition_file, self.flags.method, &self.model.body) {
            (Some(file), ..) => {
                let (partition, notes) = file.assign(&self.model.names(), lps)?;
                console.report(&notes);
                Ok(partition)
            }
            (None, Some(method), _) => Ok(self.partitioner.partition(method, lps)?),
            (None, None, Body::Kernel(model)) => Ok(model.partition(lps)),
            (None, None, Body::Devs(network)) => Ok(network.default_partition(lps)),
        }
    }
}

/// What must be alike on all ranks for one partition to serve them: the number of parts of the model, and what the
/// partition file makes of them, since it also decides how cell spaces are cut.
pub(super) fn fingerprint(model: &Loaded, lps: u32) -> (usize, Digest) {
    let mut digest = Digest::default();
    if let Some(Ok((partition, _))) = model.partition_file.as_ref().map(|file| file.assign(&model.names(), lps)) {
        digest.add(Key::new(0, 0), &owners(&partition));
    }
    match &model.body {
        Body::Kernel(model) => (model.objects() as usize, digest),
        Body::Devs(network) => (network.atomics().count(), digest),
    }
}

/// Gives every rank the partition that the first one has made. Blocks travel as their number of objects.
pub(super) fn hand_out(cluster: &Cluster, made: Option<Partition>, lps: u32) -> Result<Partition, Failure> {
    let made = made.unwrap_or_else(|| Partition::blocks(lps, 0));
    let (objects, is_blocks) = cluster.lead(|| (made.objects(), made == Partition::blocks(lps, made.objects())))?;
    if is_blocks {
        return Ok(Partition::blocks(lps, objects));
    }
    Ok(Partition::from_owners(lps, cluster.broadcast(&owners(&made))?))
}

fn owners(partition: &Partition) -> Vec<LpId> {
    (0..partition.objects()).map(|object| partition.owner(ObjectId::new(object))).collect()
}
