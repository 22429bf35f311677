//! What a simulated machine must know of the model: the cost of an event, and the critical path.

use std::time::Duration;

use warpdevs_kernel::{CriticalPath, Report};

use super::{
    comparison::Setback,
    flags::Flags,
    isolation,
    trial::{Host, Trial},
};
use crate::context::Context;

/// Measures the model as each trial lays it out.
///
/// A DEVS model's kernel events are those between its blocks or coordinators, so their number and their cost change with
/// the LPs and the simulator. A kernel model's do not.
pub(super) struct Predictor<'a> {
    flags: &'a Flags,
    context: &'a Context,
    is_layered: bool,
    /// By the number of LPs, and by whether the protocol keeps time order, which chooses the simulator.
    known: Vec<((u32, bool), Shape)>,
}

#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub(super) event_cost: Duration,
    pub(super) critical_path: CriticalPath,
}

impl<'a> Predictor<'a> {
    pub(super) fn new(flags: &'a Flags, context: &'a Context, is_layered: bool) -> Self {
        Self { flags, context, is_layered, known: Vec::new() }
    }

    pub(super) fn shape(&mut self, trial: &Trial, baseline: &Report) -> Result<Shape, Setback> {
        let Self { flags, context, is_layered, .. } = *self;
        let keeps_time_order = context.catalogue.protocol(&trial.protocol)?.keeps_time_order();
        let layout = if is_layered { (trial.workers, keeps_time_order) } else { (1, true) };
        if let Some(&(_, shape)) = self.known.iter().find(|(known, _)| *known == layout) {
            return Ok(shape);
        }
        let alone = Trial { host: Host::Alone, ..trial.clone() };
        let event_cost = match flags.transport.event_cost {
            Some(given) => given,
            None if is_layered => cost_of_an_event(&isolation::measure(&alone, flags, context)??),
            None => cost_of_an_event(baseline),
        };
        let critical_path = alone.with_plan(flags, context, |plan| plan.critical_path())?;
        let shape = Shape { event_cost, critical_path };
        self.known.push((layout, shape));
        Ok(shape)
    }
}

/// Building the objects is spread over the events, as the LPs share that work too.
fn cost_of_an_event(sequential: &Report) -> Duration {
    sequential.wall_time.div_f64(sequential.statistics.committed_events.max(1) as f64)
}
