//! Starts the LPs of this process on their transport, and holds what they share.

use std::{
    sync::{
        Arc, OnceLock,
        atomic::{AtomicBool, AtomicU32, Ordering},
    },
    time::Instant,
};

use parking_lot::Mutex;

use super::{
    Settings,
    balance::{Neighbours, Station},
    driver::AnyProtocol,
    engine::{self, Engine},
    leader::Leader,
    memory::{self, Gauge},
    merge::{Merge, Results},
    origin::Origin,
    worker::Supervisor,
};
use crate::{
    Checkpoint, Error, LpId, Model, ObjectId, Partition, Records, Report, Restriction, Sink,
    checkpoint::{self, Index, SharedOutlet},
    transport::Transport,
};

/// A run without its model and its protocol.
pub(super) struct Job<'a> {
    pub(super) settings: &'a Settings<'a>,
    pub(super) transport: &'a dyn Transport,
    pub(super) partition: Option<Partition>,
}

/// Runs a model under any protocol.
///
/// [`Simulation::new`](super::Simulation::new) keeps the model as this trait object too. So the code that depends on the
/// model alone is compiled in the crate that makes that call, and not again in a crate that only adds a protocol.
pub(super) trait Launch<M>: Sync {
    fn launch(&self, job: Job, protocol: &dyn AnyProtocol<M>, sink: &mut dyn Sink<M::Output>) -> Result<Report, Error>
    where
        M: Model;
}

impl<M: Model> Launch<M> for M {
    fn launch(&self, job: Job, protocol: &dyn AnyProtocol<M>, sink: &mut dyn Sink<M::Output>) -> Result<Report, Error> {
        let (started, lps) = (Instant::now(), job.transport.lps());
        let partition = job.partition.unwrap_or_else(|| self.partition(lps));
        let is_pinned = |id| self.restriction(id) == Some(Restriction::Pinned);
        let neighbours = &|id, visit: &mut dyn FnMut(ObjectId)| {
            self.links(id).into_iter().flatten().for_each(|link| visit(link.target()));
            !is_pinned(id)
        };
        let would_move = job.settings.checkpoint.is_some() || job.settings.leg.is_some();
        let pinned = (0..self.objects()).take_while(|_| would_move).map(ObjectId::new).find(|&id| is_pinned(id));
        if let (Some(path), Some(id)) = (&job.settings.checkpoint, pinned) {
            return Err(checkpoint::error(path, format!("{} says that it cannot be saved", self.name(id))));
        }
        let outline =
            Outline { objects: self.objects(), is_layered: M::LAYERED, is_pinned: pinned.is_some(), neighbours };
        let shared = Shared::new(job.settings, partition, lps, outline, started)?;
        let origin = Origin::of(&shared)?;
        let build: &Build = &|lp, shared| engine::build(lp, shared, self, &origin, protocol);
        shared.run(job.transport, build, &mut Merge::new(sink))
    }
}

/// Builds an LP, on the thread that will step it.
pub(super) type Build<'a> = dyn Fn(LpId, &Shared) -> Result<Box<dyn Engine + 'a>, Error> + Sync + 'a;

/// What the kernel's own parts know of the model.
pub(super) struct Outline<'a> {
    objects: u32,
    pub(super) is_layered: bool,
    /// Whether an object cannot move to another leg.
    pub(super) is_pinned: bool,
    pub(super) neighbours: Neighbours<'a>,
}

/// What the LPs of one process share.
pub(super) struct Shared<'a> {
    pub(super) settings: &'a Settings<'a>,
    pub(super) outline: Outline<'a>,
    /// The partition at the start.
    pub(super) partition: Partition,
    pub(super) station: Station,
    pub(super) gauge: Gauge,
    pub(super) started: Instant,
    /// The checkpoint that is being written, if the leader is in this process.
    pub(super) draft: Mutex<Option<SharedOutlet>>,
    pub(super) outcome: OnceLock<Result<Report, Error>>,
    /// Where the records to resume from are, until every LP has taken its own.
    index: Mutex<Option<Result<Arc<Index>, Error>>>,
    /// For each LP of the run, whether it has started in this process.
    hosted: Vec<AtomicBool>,
    unfinished: AtomicU32,
}

impl<'a> Shared<'a> {
    fn new(
        settings: &'a Settings<'a>,
        partition: Partition,
        lps: u32,
        outline: Outline<'a>,
        started: Instant,
    ) -> Result<Self, Error> {
        let objects = outline.objects;
        if (partition.lps(), partition.objects()) != (lps, objects) {
            let given = format!("{} objects on {} LPs", partition.objects(), partition.lps());
            return Err(Error::Settings(format!("the partition has {given}, not {objects} objects on {lps} LPs")));
        }
        let gauge = match (settings.memory_seed, settings.memory_limit) {
            (Some(seed), _) => Gauge::Random(seed),
            (None, Some(limit)) => Gauge::limited(limit, lps),
            (None, None) => Gauge::Unlimited,
        };
        let hosted = (0..lps).map(|_| AtomicBool::new(false)).collect();
        let (draft, outcome, index, unfinished) = Default::default();
        let station = Station::new(partition.clone());
        Ok(Self { settings, outline, partition, station, gauge, started, draft, outcome, index, hosted, unfinished })
    }

    fn run(self, transport: &dyn Transport, build: &Build, results: &mut dyn Results) -> Result<Report, Error> {
        let results = Mutex::new(Some(results));
        transport.run(&|lp| {
            let results = if lp == LpId::LEADER { results.lock().take() } else { None };
            let leader = results.map(|results| Leader::new(&self, results));
            Box::new(Supervisor::new(lp, &self, build, leader))
        })?;
        self.outcome.into_inner().unwrap_or_else(|| Err(Error::Transport("it stopped before the run was over".into())))
    }

    /// Counts an LP as one of this process.
    pub(super) fn sign_on(&self, lp: LpId) {
        self.hosted[lp.index()].store(true, Ordering::Relaxed);
        self.unfinished.fetch_add(1, Ordering::Relaxed);
    }

    /// Whether that LP has signed on.
    pub(super) fn hosts(&self, lp: LpId) -> bool {
        self.hosted[lp.index()].load(Ordering::Relaxed)
    }

    /// Counts an LP as finished. The last one gets the peak memory of the process, and the others get 0.
    pub(super) fn sign_off(&self) -> u64 {
        if self.unfinished.fetch_sub(1, Ordering::Relaxed) == 1 { memory::peak() } else { 0 }
    }

    /// The records to resume from. The first LP that asks has the file indexed.
    pub(super) fn records(&self, saved: &Checkpoint) -> Result<Records, Error> {
        self.index.lock().get_or_insert_with(|| saved.index().map(Arc::new)).clone().map(Records::in_file)
    }

    pub(super) fn forget_records(&self) {
        self.index.lock().take();
    }
}
