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
use warpdevs_devs::{NetworkBuilder, Topic};
use warpdevs_kernel::{
    Report, StopReason, Time,
    protocol::Sequential,
    transport::{Threads, Transport},
};

use super::{comparison::Setback, flags::Flags};
use crate::{
    context::Context,
    model::{Body, Request},
    plan::{Plan, transport},
    process::Failure,
    results::Results,
    units,
};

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
    pub(super) fn run(&self, flags: &Flags, context: &Context) -> Result<Report, Setback> {
        let report = self.with_plan(flags, context, |plan| {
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
        flags: &Flags,
        context: &Context,
        work: impl FnOnce(Plan) -> Result<T, E>,
    ) -> Result<T, E> {
        let mut machine = flags.transport.clone();
        if let Host::Simulated(cost) = self.host {
            machine.event_cost = Some(cost);
        }
        let (transport, lps): (Box<dyn Transport>, u32) = match self.host {
            Host::Alone => (Box::new(Threads::new(1)), self.workers),
            _ => (transport::choose(&machine, &context.cluster, self.workers)?, context.cluster.ranks() * self.workers),
        };
        let listen = &|builder: &mut NetworkBuilder| {
            if self.is_metered {
                builder.listen(Topic::Load);
            }
        };
        let model = Request { lps, listen, ..flags.request(context) }.load()?;
        let choice = flags.choice(context.catalogue.protocol(&self.protocol)?);
        let mut plan = Plan::new(context, &flags.simulation, &model, choice, &*transport);
        plan.settings.until = self.until;
        plan.place(&flags.partition, lps)?;
        if self.host == Host::Alone {
            plan.choice = flags.choice(&Sequential);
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
    plan.settings.interrupt = Some(is_late);
    thread::scope(|scope| {
        if let Some(limit) = limit {
            scope.spawn(move || {
                is_late.store(finish.recv_timeout(limit) == Err(RecvTimeoutError::Timeout), Ordering::Relaxed);
            });
        }
        let report = plan.run(&mut Results::default());
        drop(finished);
        report
    })
}
