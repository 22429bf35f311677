//! A tile: a box of cells as one Parallel DEVS atomic model.
//!
//! Closure under coupling makes the cells of a box, with the couplings among them, equivalent to an atomic model. Its
//! state is a few arrays. All neighbours of a cell see the same value, so that value is held once, and once more in the
//! halo of each other tile that reads it.

mod definition;
mod delays;
mod local;
mod output;
mod plan;
mod planes;
mod quantum;
mod records;
mod transition;
mod waking;
mod writes;

use std::sync::Arc;

use warpdevs_devs::{Atomic, Bag, Context, Outputs};
use warpdevs_kernel::{Counters, Journal, Reversible, Time};

pub(crate) use self::{
    definition::{Definition, Initial},
    local::{CellBag, Local, Round},
    plan::{CellInput, CellOutput, Wiring},
    waking::Woken,
};
pub use self::{delays::Delay, output::CellOutputs, quantum::Quantum};
use self::{delays::Delays, local::Sent, plan::Plan, planes::Planes, quantum::Threshold};
use crate::value::Stored;

pub(crate) struct Tile<L: Local> {
    local: Arc<L>,
    plan: Arc<Plan<L::Value>>,
    /// For each port, what the cells of the tile and of its halo last gave out.
    published: Planes<L::Value>,
    states: Planes<L::State>,
    /// The latest value on each input of the wiring.
    inputs: Planes<L::Value>,
    delays: Delays<L::Value>,
    threshold: Threshold,
    progress: Progress<L::Value>,
    journal: Journal<Progress<L::Value>>,
}

/// The part of the state that is small enough to be saved whole.
#[derive(Clone)]
struct Progress<V> {
    /// The time of the last transition.
    now: Time,
    /// Whether the initial values have been given out.
    started: bool,
    updates: u64,
    sent: Vec<Sent<V>>,
}

impl<L: Local> Tile<L> {
    pub(crate) fn new(definition: Arc<Definition>, local: Arc<L>, wiring: Arc<Wiring<L::Value>>, tile: usize) -> Self {
        let plan = Plan::new(definition, wiring, tile);
        let (definition, len, inputs) = (&plan.definition, plan.layout.len, plan.wiring.inputs.len());
        let published = Planes::new(definition.initial.published(&plan.layout, definition.scope.ports.len()), len);
        Self {
            states: Planes::new(local.initial_states(&plan.layout), len),
            inputs: Planes::new(vec![L::Value::UNDEFINED; inputs], inputs),
            delays: Delays::new(definition.delay, &published),
            threshold: Threshold::new(definition.scope.tolerance, definition.quantum, definition.delay, len),
            progress: Progress { now: Time::ZERO, started: false, updates: 0, sent: Vec::new() },
            journal: Journal::default(),
            published,
            plan: Arc::new(plan),
            local,
        }
    }
}

impl<L: Local> Clone for Tile<L> {
    fn clone(&self) -> Self {
        Self {
            local: Arc::clone(&self.local),
            plan: Arc::clone(&self.plan),
            published: self.published.clone(),
            states: self.states.clone(),
            inputs: self.inputs.clone(),
            delays: self.delays.clone(),
            threshold: self.threshold.clone(),
            progress: self.progress.clone(),
            journal: self.journal.clone(),
        }
    }
}

impl<L: Local> Atomic for Tile<L> {
    fn time_advance(&self) -> Time {
        match self.delays.next() {
            _ if !self.progress.started || !self.progress.sent.is_empty() => Time::ZERO,
            Time::NEVER => Time::NEVER,
            next => next - self.progress.now,
        }
    }

    fn output(&self, outputs: &mut Outputs) {
        self.give_outputs(outputs);
    }

    fn internal(&mut self, context: &mut Context) {
        self.transition(None, context);
    }

    fn external(&mut self, _: Time, bag: &Bag, context: &mut Context) {
        self.transition(Some(bag), context);
    }

    /// A cell computes once in a round, on all that it hears from inside and outside the tile.
    fn confluent(&mut self, bag: &Bag, context: &mut Context) {
        self.transition(Some(bag), context);
    }

    fn resume(&mut self, context: &mut Context) {
        self.progress.now = context.now();
        if self.delays.next() < context.now() {
            context.fail("the checkpoint holds an output of a cell that was due before the checkpoint's time");
            self.progress.now = self.delays.next();
        }
    }

    fn count(&self, counters: &mut Counters) {
        counters.add("cell_updates", self.progress.updates);
    }

    fn reversible(&mut self) -> Option<&mut dyn Reversible> {
        Some(self)
    }
}

impl<L: Local> Tile<L> {
    fn arrays(&mut self) -> [&mut dyn Reversible; 4] {
        [&mut self.published, &mut self.states, &mut self.inputs, &mut self.threshold.quanta]
    }
}

impl<L: Local> Reversible for Tile<L> {
    fn begin(&mut self) {
        self.journal.begin();
        self.journal.push(self.progress.clone());
        self.delays.begin();
        self.arrays().into_iter().for_each(|array| array.begin());
    }

    fn undo(&mut self) {
        self.journal.undo().for_each(|progress| self.progress = progress);
        // A transport delay puts the tile's own cells back, and the planes their halo. The order does not matter.
        self.delays.undo(&mut self.published);
        self.arrays().into_iter().for_each(|array| array.undo());
    }

    fn forget(&mut self) {
        self.journal.forget();
        self.delays.forget();
        self.arrays().into_iter().for_each(|array| array.forget());
    }
}
