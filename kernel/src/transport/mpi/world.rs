//! This process's membership of an MPI job.

use std::{
    cmp::Reverse,
    fmt, fs,
    marker::PhantomData,
    mem,
    sync::MutexGuard,
    thread::{self, ThreadId},
    time::Duration,
};

use mpi::{
    Count, Threading,
    datatype::PartitionMut,
    environment::Universe,
    request::{self, Request, Scope},
    traits::{Communicator, CommunicatorCollectives},
};
use serde::{Deserialize, Serialize};

use super::finalize;
use crate::{
    Data, Error, codec,
    transport::{backoff::Backoff, cores},
};

/// All the ranks that a launcher such as `mpirun` has started. It serves any number of runs, one after the other.
///
/// A rank may leave at any point between runs, by [`World::leave`] or by dropping this. Whatever the others then
/// do together fails, so none waits for ever. Dropping it in a panic aborts the whole job.
///
/// ```no_run
/// use warpdevs_kernel::transport::{Transport, World};
///
/// let world = World::join()?;
/// assert_eq!(world.gather(&world.rank())?.len(), world.ranks() as usize);
/// let transport = world.transport(2); // for `Simulation::transport`
/// assert_eq!(transport.lps(), 2 * world.ranks());
/// # Ok::<(), warpdevs_kernel::Error>(())
/// ```
pub struct World {
    /// Dropping it finalizes MPI.
    universe: Universe,
    rank: u32,
    ranks: u32,
    machines: Vec<String>,
    /// The ranks that may use the same cores as this one, itself included.
    sharers: u32,
    thread: ThreadId,
    has_left: bool,
    /// MPI is finalized by the thread that initialized it, so this is `Sync` but not `Send`.
    _pinned: PhantomData<MutexGuard<'static, ()>>,
}

/// What one rank gives to an all-gather.
#[derive(Clone, Serialize, Deserialize)]
enum Contribution {
    Value(Vec<u8>),
    /// The rank has left the job, and the others have gathered `missed` times since.
    Left {
        missed: u64,
        farewell: Option<Vec<u8>>,
    },
}

impl World {
    /// Initializes MPI, which a process can do once. Started without a launcher, it is a world of one rank.
    ///
    /// Only the calling thread can then use the world, or start a run on it.
    pub fn join() -> Result<Self, Error> {
        let failure = |cause: &str| Error::Transport(cause.into());
        let (universe, granted) = mpi::initialize_with_threading(Threading::Funneled)
            .ok_or_else(|| failure("MPI has been initialized before in this process"))?;
        if granted < Threading::Funneled {
            return Err(failure("this MPI library allows no threads: MPI_THREAD_FUNNELED was not granted"));
        }
        let (rank, ranks) = (universe.world().rank() as u32, universe.world().size() as u32);
        let thread = thread::current().id();
        let (machines, sharers) = (Vec::new(), ranks);
        let mut world =
            Self { universe, rank, ranks, machines, sharers, thread, has_left: false, _pinned: PhantomData };
        let binding = (mpi::environment::processor_name().unwrap_or_default(), allowed_cores());
        let bindings = world.gather(&binding)?;
        world.sharers = bindings.iter().filter(|&other| *other == binding).count() as u32;
        world.machines = bindings.into_iter().map(|(machine, _)| machine).collect();
        Ok(world)
    }

    /// This process's number, from 0.
    pub fn rank(&self) -> u32 {
        self.rank
    }

    /// The number of processes.
    pub fn ranks(&self) -> u32 {
        self.ranks
    }

    /// The name of the machine that a rank runs on; empty if there is no such rank.
    pub fn machine(&self, rank: u32) -> &str {
        self.machines.get(rank as usize).map_or("", String::as_str)
    }

    /// Waits until every rank has given a value, and returns them all, by rank.
    pub fn gather<T: Data>(&self, value: &T) -> Result<Vec<T>, Error> {
        if thread::current().id() != self.thread {
            return Err(Error::Transport("only the thread that joined an MPI job can use it".into()));
        }
        if self.has_left {
            return Err(Error::Transport(format!("rank {} has left the job", self.rank)));
        }
        let contribution = Contribution::Value(encode(value).map_err(|cause| Error::Transport(cause.to_string()))?);
        let values =
            self.all_gather(&contribution).into_iter().enumerate().map(|(rank, contribution)| match contribution {
                Contribution::Value(bytes) => {
                    codec::decode(&bytes).map_err(|cause| format!("a value from rank {rank} does not decode: {cause}"))
                }
                Contribution::Left { .. } => Err(format!("rank {rank} has left the job")),
            });
        values.collect::<Result<_, _>>().map_err(Error::Transport)
    }

    /// Waits until every rank has left, and returns the ranks that gave a farewell, with it: those first that left
    /// first. So where a failure on one rank has made the others fail, the cause comes before its effects.
    pub fn leave<T: Data>(&mut self, farewell: Option<&T>) -> Vec<(u32, T)> {
        if mem::replace(&mut self.has_left, true) {
            return Vec::new();
        }
        let farewell = farewell.and_then(|farewell| encode(farewell).ok());
        let mut missed = 0;
        let mut departures = loop {
            let contributions = (0..).zip(self.all_gather(&Contribution::Left { missed, farewell: farewell.clone() }));
            let departures = contributions.map(|(rank, contribution)| match contribution {
                Contribution::Left { missed, farewell } => Some((Reverse(missed), rank, farewell)),
                Contribution::Value(_) => None,
            });
            match departures.collect::<Option<Vec<_>>>() {
                Some(all) => break all,
                None => missed += 1,
            }
        };
        departures.sort();
        departures.into_iter().filter_map(|(_, rank, farewell)| Some((rank, codec::decode(&farewell?).ok()?))).collect()
    }

    /// Whether this rank can give that many threads a core each.
    pub(super) fn has_cores_for(&self, threads: u32) -> bool {
        cores::count() / self.sharers >= threads
    }

    /// This is the only collective operation between runs, so it matches even if the ranks are at different points.
    fn all_gather(&self, contribution: &Contribution) -> Vec<Contribution> {
        let (all, mine) = (self.universe.world(), encode(contribution).unwrap_or_default());
        let (length, mut lengths) = (mine.len() as u64, vec![0; self.ranks as usize]);
        request::scope(|scope| complete(all.immediate_all_gather_into(scope, &length, &mut lengths[..])));
        // Contributions that are too long for MPI's counts go as empty ones, which read as departures.
        let fits = lengths.iter().sum::<u64>() <= Count::MAX as u64;
        let longest = if fits { u64::MAX } else { Count::MAX as u64 / u64::from(self.ranks) };
        let lengths: Vec<Count> =
            lengths.iter().map(|&length| if length <= longest { length as Count } else { 0 }).collect();
        let mine = &mine[..lengths[self.rank as usize] as usize];

        let mut total = 0;
        let starts: Vec<Count> = lengths.iter().map(|length| (total, total += length).0).collect();
        let mut bytes = vec![0u8; total as usize];
        let mut parts = PartitionMut::new(&mut bytes[..], &lengths[..], &starts[..]);
        request::scope(|scope| complete(all.immediate_all_gather_varcount_into(scope, mine, &mut parts)));
        let part = |(&start, &length): (&Count, &Count)| &bytes[start as usize..][..length as usize];
        let read = |at| codec::decode(part(at)).unwrap_or(Contribution::Left { missed: 0, farewell: None });
        starts.iter().zip(&lengths).map(read).collect()
    }
}

impl Drop for World {
    fn drop(&mut self) {
        if thread::panicking() {
            // Finalizing would wait for ranks that wait for this one.
            self.universe.world().abort(1);
        }
        self.leave::<()>(None);
        // A launcher kills the job when the first rank exits with a failure, so all must have said what they had to.
        complete(self.universe.world().immediate_barrier());
        finalize::line_up(self);
    }
}

impl fmt::Debug for World {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("World").field("rank", &self.rank).field("ranks", &self.ranks).finish_non_exhaustive()
    }
}

/// The cores that the launcher has bound this process to, where the system tells.
fn allowed_cores() -> Option<String> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    status.lines().find_map(|line| line.strip_prefix("Cpus_allowed_list:")).map(str::to_owned)
}

fn encode(value: &impl Serialize) -> Result<Vec<u8>, codec::CodecError> {
    let mut bytes = Vec::new();
    codec::encode(value, &mut bytes).map(|()| bytes)
}

/// MPI's own wait spins, on a core that the rank that is waited for may need.
fn complete<'a, D: ?Sized, S: Scope<'a>>(mut request: Request<'a, D, S>) {
    let backoff = Backoff::new(false);
    while let Err(pending) = request.test() {
        request = pending;
        backoff.pause().map(nap).into_iter().for_each(thread::sleep);
    }
}

/// Nothing wakes a thread when an MPI message arrives. Its naps are a small share of the time that it has waited.
pub(super) fn nap(waited: Duration) -> Duration {
    (waited / 16).min(Duration::from_millis(1))
}
