//! One measured run.

use std::{
    sync::{
        atomic::{AtomicBool, Ordering},
        mpsc::{self, RecvTimeoutError},
    },
    thread,
    time::Duration,
};

use serde::{Deserialize, Serialize};
use warpdevs_devs::Topic;
use warpdevs_kernel::{
    Report, StopReason, Time,
    protocol::Sequential,
    transport::{Threads, Transport},
};

use super::{Args, comparison::Setback};
use crate::{failure::Failure, model::Body, plan::Plan, program::Program, results::Results, units};

/// What one run of a comparison differs by. The rest follows from the command line.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Trial {
    pub(super) protocol: String,
    /// In each process.
    pub(super) workers: u32,
    pub(super) host: Host,
    pub(super) until: Time,
    pub(super) timeout: Option<Duration>,
    /// Whether a DEVS model records its load.
    pub(super) is_metered: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Host {
    /// One thread of one process, under `sequential`. The model is still laid out as for the protocol and the workers.
    Alone,
    /// The transport of the command line.
    Real,
    /// The simulated transport, with this cost of an event.
    Simulated(Duration),
}

impl Trial {
    pub(super) fn run(&self, args: &Args, program: &Program) -> Result<Report, Setback> {
        let report = self.with_plan(args, program, |plan| {
            plan.check().map_err(|refusal| Setback::Refused(refusal.cause().to_owned()))?;
            run_within(plan, self.timeout).map_err(Setback::from)
        })?;
        match report.stop_reason {
            StopReason::Interrupted => Err(self.too_slow()),
            _ => Ok(report),
        }
    }

    pub(super) fn too_slow(&self) -> Setback {
        let timeout = self.timeout.unwrap_or_default().as_secs_f64();
        Setback::TimedOut(format!("it did not finish within {}", units::elapsed(timeout)))
    }

    /// Loads the model for this trial, and hands its plan to `work`.
    pub(super) fn with_plan<T, E: From<Failure>>(
        &self,
        args: &Args,
        program: &Program,
        work: impl FnOnce(Plan) -> Result<T, E>,
    ) -> Result<T, E> {
        let mut machine = args.machine.clone();
        if let Host::Simulated(cost) = self.host {
            machine.event_cost = Some(cost);
        }
        let (transport, lps): (Box<dyn Transport>, u32) = match self.host {
            Host::Alone => (Box::new(Threads::new(1)), self.workers),
            _ => (machine.transport(&program.cluster, self.workers)?, program.cluster.ranks() * self.workers),
        };
        let file = args.placement.file()?;
        let model = args.model.load(program, args.placement.tiled_for(lps), file.as_ref(), |builder| {
            if self.is_metered {
                builder.listen(Topic::Load);
            }
        })?;
        let choice = args.choice(program.catalogue.protocol(&self.protocol)?);
        let mut plan = Plan::new(&args.plan, &model, choice, &*transport);
        plan.until = self.until;
        plan.partition = args.placement.partition(program, file.as_ref(), &plan, lps)?;
        if self.host == Host::Alone {
            plan.protocol = args.choice(&Sequential);
            plan.partition = match &model.body {
                Body::Devs(network) => plan.partition.or_else(|| Some(network.default_partition(lps))),
                _ => None,
            };
        }
        work(plan)
    }
}

/// Runs, and interrupts the run once it has taken `limit`.
pub(super) fn run_within(plan: Plan, limit: Option<Duration>) -> Result<Report, Failure> {
    let (is_late, (finished, finish)) = (&AtomicBool::new(false), mpsc::channel::<()>());
    let mut plan = plan;
    plan.interrupt = Some(is_late);
    thread::scope(|scope| {
        if let Some(limit) = limit {
            scope.spawn(move || {
                is_late.store(finish.recv_timeout(limit) == Err(RecvTimeoutError::Timeout), Ordering::Relaxed);
            });
        }
        let report = plan.run(&mut Results::default());
        drop(finished);
        Ok(report?)
    })
}
