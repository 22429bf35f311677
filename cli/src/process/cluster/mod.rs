//! The processes that work on one command.

#[cfg(not(feature = "mpi"))]
mod absent;
mod invocation;
mod launcher;
mod mathematics;

#[cfg(feature = "mpi")]
use warpdevs_kernel::transport::World;
use warpdevs_kernel::{
    Data,
    transport::{Threads, Transport},
};

#[cfg(not(feature = "mpi"))]
use self::absent::World;
use self::launcher::Launch;
use super::{console, failure::Failure, resources};

/// MPI counts the bytes of one exchange, from all ranks, in 31 bits. A list is sent in pieces of at most this many items
/// over the number of ranks.
const MOST_ITEMS: usize = 1 << 26;

/// What the command line says about the other ranks that a launcher may have started.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum MpiUse {
    /// The command is for one process. The first rank does it, and MPI is not started.
    Needless,
    /// The user has named another transport than MPI, which overrules a guess from the environment.
    Declined,
    /// The ranks join if there are several.
    Welcome,
    /// The user has named MPI.
    Required,
}

/// This process alone, or the ranks of an MPI job.
///
/// The methods that ask other ranks must be called by all, in one order. A rank that returns early instead makes
/// them fail, and [`Cluster::leave`] then finds the cause.
pub(crate) struct Cluster {
    world: Option<World>,
    rank: u32,
}

impl Cluster {
    /// Joins the other ranks, if there are any and the command wants them. A failure has already been reported.
    pub(crate) fn join(mpi_use: MpiUse) -> Result<Self, Failure> {
        let launch = Some(Launch::detect()).filter(|launch| !(launch.is_a_guess && mpi_use == MpiUse::Declined));
        let launch = launch.unwrap_or(Launch::ALONE);
        let joins = match mpi_use {
            MpiUse::Needless => false,
            MpiUse::Required => true,
            _ => launch.has_other_ranks() || (launch.is_of_unknown_size() && cfg!(feature = "mpi")),
        };
        match joins.then(|| join_world(&launch)).transpose() {
            Ok(world) => Ok(Self { rank: world.as_ref().map_or(launch.rank, World::rank), world }),
            Err(failure) => {
                if launch.should_report() {
                    console::say(failure.text());
                }
                Err(failure)
            }
        }
    }

    /// Whether the LPs are MPI's ranks, or threads within them.
    pub(crate) fn is_mpi(&self) -> bool {
        self.world.is_some()
    }

    pub(crate) fn ranks(&self) -> u32 {
        self.world.as_ref().map_or(1, World::ranks)
    }

    /// The number of ranks on this machine, this one included.
    pub(crate) fn ranks_here(&self) -> u32 {
        let Some(world) = &self.world else { return 1 };
        (0..world.ranks()).filter(|&rank| world.machine(rank) == world.machine(self.rank)).count() as u32
    }

    /// Whether this is the one process that prints and writes.
    pub(crate) fn is_leader(&self) -> bool {
        self.rank == 0
    }

    /// A transport with that many LPs in each process.
    pub(crate) fn transport(&self, threads: u32) -> Box<dyn Transport + '_> {
        match &self.world {
            Some(world) => Box::new(world.transport(threads)),
            None => Box::new(Threads::new(threads)),
        }
    }

    /// What to tell a user whose launcher has bound each rank to fewer cores than it has threads.
    pub(crate) fn binding_advice(&self, threads: u32) -> Option<String> {
        let cores = self.is_mpi().then(resources::cores).filter(|&cores| cores < threads)?;
        Some(format!(
            "rank 0 has {threads} threads, but may use only {cores} of its machine's cores; give each rank more with \
             `mpirun --bind-to none` or `srun --cpus-per-task {threads}`"
        ))
    }

    /// What to tell a user whose ranks do not compute alike. Every rank must call this.
    pub(crate) fn mathematics_advice(&self) -> Option<String> {
        let difference = self.check_same("the results of the system's mathematics", mathematics::fingerprint).err()?;
        Some(format!(
            "{}; a model that calls such methods as `f64::ln` or `f64::sin` may give a result that depends on the \
             partition, which one that uses the crate `libm` does not",
            difference.cause()
        ))
    }

    /// Fails in every process if it failed in any.
    pub(crate) fn agree<T>(&self, outcome: Result<T, Failure>) -> Result<T, Failure> {
        let Some(world) = &self.world else { return outcome };
        let failures = (0..).zip(world.gather(&outcome.as_ref().err().cloned())?);
        first_of(world, failures.filter_map(|(rank, failure)| Some((rank, failure?)))).and(outcome)
    }

    /// Has the leader alone do `work`, and gives every process its result.
    pub(crate) fn lead<T: Data>(&self, work: impl FnOnce() -> T) -> Result<T, Failure> {
        let value = self.is_leader().then(work);
        let value = match &self.world {
            Some(world) => world.gather(&value)?.swap_remove(0),
            None => value,
        };
        value.ok_or_else(|| Failure::new("rank 0 has no result for the other ranks"))
    }

    /// Gives every process the leader's `list`, however long it is.
    pub(crate) fn broadcast<T: Data + Clone>(&self, list: &[T]) -> Result<Vec<T>, Failure> {
        let (length, mut all) = (self.lead(|| list.len())?, Vec::new());
        while all.len() < length {
            let piece = all.len()..length.min(all.len() + MOST_ITEMS / self.ranks() as usize);
            all.extend(self.lead(|| list[piece].to_vec())?);
        }
        Ok(all)
    }

    /// Refuses to go on unless every process has the same version and the same command line.
    pub(crate) fn check_invocation(&self) -> Result<(), Failure> {
        // Every version begins with this exchange, so any two understand each other that far.
        let version = env!("CARGO_PKG_VERSION").to_owned();
        self.compare(&version, |own, other| format!("the program's version: {other}, not {own}"))?;
        self.compare(&invocation::arguments(), |own, other| format!("options: {}", invocation::contrast(own, other)))
    }

    /// Refuses to go on unless every process has the same `value` of `what`.
    pub(crate) fn check_same<T: Data + PartialEq>(&self, what: &str, value: impl FnOnce() -> T) -> Result<(), Failure> {
        if self.ranks() == 1 { Ok(()) } else { self.compare(&value(), |_, _| what.to_owned()) }
    }

    /// `describe` gets rank 0's value, and the first that differs from it.
    fn compare<T: Data + PartialEq>(&self, value: &T, describe: impl Fn(&T, &T) -> String) -> Result<(), Failure> {
        let Some(world) = &self.world else { return Ok(()) };
        let values = world.gather(value)?;
        (0..).zip(&values).find(|(_, value)| **value != values[0]).map_or(Ok(()), |(rank, other)| {
            let (name, difference) = (name(world, rank), describe(&values[0], other));
            Err(Failure::new(format!("{name} differs from rank 0 in {difference}")))
        })
    }

    /// Waits until every process has an outcome, and returns the first failure among them.
    pub(crate) fn leave(&mut self, outcome: Result<(), Failure>) -> Result<(), Failure> {
        let Some(world) = &mut self.world else { return outcome };
        let failures = world.leave(outcome.as_ref().err());
        first_of(world, failures)
    }
}

fn join_world(launch: &Launch) -> Result<World, Failure> {
    let overrule =
        if launch.is_a_guess { "; if this process is meant to run alone, give `--transport threads`" } else { "" };
    if cfg!(not(feature = "mpi")) {
        let occasion = if launch.has_other_ranks() { format!("{launch}, but ") } else { String::new() };
        return Err(Failure::usage(format!(
            "{occasion}this build has no MPI; install an MPI library and libclang (on Debian: libopenmpi-dev \
             openmpi-bin libclang-dev), and build or install with `--features mpi`{overrule}"
        )));
    }
    let world = World::join()?;
    if world.ranks() == 1 && launch.has_other_ranks() {
        return Err(Failure::new(format!(
            "{launch}, but MPI finds only one, so each would run the whole model; use the launcher of the MPI library \
             that this was built with, or give srun `--mpi=pmix` or `--mpi=pmi2`{overrule}"
        )));
    }
    Ok(world)
}

fn first_of(world: &World, failures: impl IntoIterator<Item = (u32, Failure)>) -> Result<(), Failure> {
    match failures.into_iter().next() {
        None => Ok(()),
        Some((0, failure)) => Err(failure),
        Some((rank, failure)) => Err(failure.noting(format_args!("this happened on {}", name(world, rank)))),
    }
}

fn name(world: &World, rank: u32) -> String {
    format!("rank {rank} ({})", world.machine(rank))
}
