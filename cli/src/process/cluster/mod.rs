//! The processes that work on one command.

#[cfg(not(feature = "mpi"))]
mod absent;
mod invocation;
mod launcher;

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

/// This process alone, or the ranks of an MPI job.
///
/// The methods that ask other ranks must be called by all, in one order. A rank that returns early instead makes
/// them fail, and [`Cluster::leave`] then finds the cause.
pub(crate) struct Cluster {
    world: Option<World>,
}

impl Cluster {
    /// `is_asked_for` says whether the command line has `--transport mpi`. A failure has been reported.
    pub(crate) fn join(is_asked_for: bool) -> Result<Self, Failure> {
        let launch = Launch::detect();
        let world = (is_asked_for || launch.ranks > 1).then(|| join_world(&launch)).transpose();
        world.map(|world| Self { world }).inspect_err(|failure| match launch.rank {
            0 => console::say(failure.text()),
            _ => launcher::let_the_leader_speak(),
        })
    }

    /// Whether the LPs are MPI's ranks, or threads within them.
    pub(crate) fn is_mpi(&self) -> bool {
        self.world.is_some()
    }

    pub(crate) fn ranks(&self) -> u32 {
        self.world.as_ref().map_or(1, World::ranks)
    }

    /// Whether this is the one process that prints and writes.
    pub(crate) fn is_leader(&self) -> bool {
        self.world.as_ref().is_none_or(|world| world.rank() == 0)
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

    /// Ends the job, for a command that one process does alone. Returns whether this is the one.
    pub(crate) fn disband(&mut self) -> bool {
        let was_leader = self.is_leader();
        self.world = None;
        was_leader
    }

    /// Waits until every process has an outcome, and returns the first failure among them.
    pub(crate) fn leave(&mut self, outcome: Result<(), Failure>) -> Result<(), Failure> {
        let Some(world) = &mut self.world else { return outcome };
        let failures = world.leave(outcome.as_ref().err());
        first_of(world, failures)
    }
}

fn join_world(launch: &Launch) -> Result<World, Failure> {
    let Launch { ranks, variable, .. } = launch;
    if cfg!(not(feature = "mpi")) {
        let occasion =
            if *ranks > 1 { format!("started on {ranks} ranks (says {variable}), but ") } else { String::new() };
        return Err(Failure::usage(format!(
            "{occasion}this build has no MPI; install an MPI library and libclang (on Debian: libopenmpi-dev \
             openmpi-bin libclang-dev), and build or install with `--features mpi`"
        )));
    }
    let world = World::join()?;
    if world.ranks() == 1 && *ranks > 1 {
        return Err(Failure::new(format!(
            "started on {ranks} ranks (says {variable}), but MPI finds only one, so each would run the whole model; \
             use the launcher of the MPI library that this was built with, or give srun `--mpi=pmix` or `--mpi=pmi2`"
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
