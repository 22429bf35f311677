//! The transport that the flags and the cluster call for.

use warpdevs_kernel::transport::{Simulated, Transport};

use crate::{
    flags::{TransportFlags, TransportKind},
    process::{Cluster, Failure, resources::MemoryBound},
};

/// The transport's name in summaries and in JSON.
pub(crate) fn name(flags: &TransportFlags, cluster: &Cluster) -> &'static str {
    match flags.transport {
        Some(TransportKind::Simulated) => "simulated",
        _ if cluster.is_mpi() => "mpi",
        _ => "threads",
    }
}

/// The transport with `workers` LPs in each process. More than fit the memory are refused, before a model is cut for them.
pub(crate) fn choose<'a>(
    flags: &TransportFlags,
    cluster: &'a Cluster,
    workers: u32,
    memory_limit: Option<u64>,
) -> Result<Box<dyn Transport + 'a>, Failure> {
    let transport = match flags.transport {
        Some(TransportKind::Threads | TransportKind::Simulated) if cluster.ranks() > 1 => {
            return Err(Failure::usage(format!(
                "on {} ranks the transport must be mpi, or each rank would run the whole model",
                cluster.ranks()
            )));
        }
        Some(TransportKind::Simulated) => {
            let simulated = Simulated::new(workers).latency(flags.latency).bandwidth(flags.bandwidth as f64).measured();
            Box::new(flags.event_cost.into_iter().fold(simulated, Simulated::event_cost))
        }
        _ => cluster.transport(workers),
    };
    let bound = MemoryBound::tightest(memory_limit, cluster.ranks_here());
    bound.admit(format_args!("{workers} LPs"), transport.least_memory()).map(|()| transport)
}
