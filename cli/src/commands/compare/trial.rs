//! One measured run.

use std::{sync::Arc, time::Duration};

use serde::{Deserialize, Serialize};
use warpdevs_devs::{NetworkBuilder, Topic};
use warpdevs_kernel::{
    Report, StopReason, Time,
    protocol::Sequential,
    transport::{Threads, Transport},
};

use super::{comparison::NoResult, flags::Flags};
use crate::{
    context::Context,
    model::{Body, Request},
    plan::{Plan, transport},
    process::{Alarm, Failure},
    results::Results,
    units,
};

/// What one run of a comparison differs by. The rest follows from the command line.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Trial {
    pub(super) protocol: String,
    /// The number of LPs in each process.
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
    Transport,
    /// As many of its LPs as the run finds fastest.
    Auto,
}

impl Trial {
    pub(super) fn run(&self, flags: &Flags, context: &Context) -> Result<Report, NoResult> {
        let report = self.with_plan(flags, context, |plan| {
            plan.check().map_err(|refusal| NoResult::Refused(refusal.cause().to_owned()))?;
            run_within(plan, self.timeout).map_err(NoResult::from)
        })?;
        match report.stop_reason {
            StopReason::Interrupted => Err(self.too_slow()),
            _ => Ok(report),
        }
    }

    pub(super) fn too_slow(&self) -> NoResult {
        let timeout = self.timeout.unwrap_or_default().as_secs_f64();
        NoResult::TimedOut(format!("it did not finish within {}", units::elapsed(timeout)))
    }

    /// Loads the model for this trial, and hands its plan to `work`.
    pub(super) fn with_plan<T, E: From<Failure>>(
        &self,
        flags: &Flags,
        context: &Context,
        work: impl FnOnce(Plan) -> Result<T, E>,
    ) -> Result<T, E> {
        let memory_limit = flags.simulation.memory_limit;
        let choose = |workers| transport::choose(&flags.transport, &context.cluster, workers, memory_limit);
        let (transport, lps): (Box<dyn Transport>, u32) = match self.host {
            // A speedup means something only if the baseline pays the same for an event as the predictions do.
            Host::Alone if flags.transport.fixed_cost().is_some() => (choose(1)?, self.workers),
            Host::Alone => (Box::new(Threads::new(1)), self.workers),
            Host::Transport | Host::Auto => (choose(self.workers)?, context.cluster.ranks() * self.workers),
        };
        let listen = &|builder: &mut NetworkBuilder| {
            if self.is_metered {
                builder.listen(Topic::Metrics);
            }
        };
        let model = Request { lps, listen, ..flags.request(context) }.load()?;
        let choice = flags.choice(context.catalogue.protocol(&self.protocol)?);
        let mut plan = Plan::new(context, &flags.simulation, &model, choice, &*transport);
        plan.settings.until = self.until;
        match self.host {
            Host::Transport => plan.place_on_cluster(&flags.partition)?,
            Host::Auto => plan.automate(&flags.partition, false)?,
            Host::Alone => {
                (plan.choice, plan.settings.balance) = (flags.choice(&Sequential), false);
                // A DEVS model's blocks follow the partition, even where one LP runs them all.
                if matches!(model.body, Body::Devs(_)) {
                    plan.place(&flags.partition, lps)?;
                }
            }
        }
        work(plan)
    }
}

/// Runs, and interrupts the run once it has taken `limit`.
pub(super) fn run_within(plan: Plan, limit: Option<Duration>) -> Result<Report, Failure> {
    let is_late = Arc::default();
    let _alarm = limit.map(|limit| Alarm::every(limit, &is_late)).transpose()?;
    let mut plan = plan;
    plan.settings.interrupt = Some(&is_late);
    plan.run(&mut Results::default())
}
