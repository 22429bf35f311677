//! A tile: a box of cells as one Parallel DEVS atomic model.
//!
//! Closure under coupling makes the cells of a box, with the couplings among them, equivalent to an atomic model. Its
//! state is a few arrays. All neighbours of a cell see the same value, so that value is held once, and once more in the
//! halo of each other tile that reads it.

mod definition;
mod delays;
mod halo;
mod local;
mod output;
mod plan;
mod planes;
mod quantum;
mod records;
mod round;
mod transition;
mod waking;
mod wiring;
mod writes;

use std::sync::Arc;

use warpdevs_devs::{Atomic, Bag, Context, Outputs};
use warpdevs_kernel::{Counters, Journal, Reversible, Time};

pub(crate) use self::{
    definition::{Definition, Initial},
    local::{CellBag, Local, MakeLocal},
    records::CellRecord,
    round::Round,
    wiring::{CellInput, CellOutput, Wiring},
};
pub use self::{delays::Delay, output::CellOutputs, quantum::Quantum};
use self::{delays::Delays, plan::Plan, planes::Planes, quantum::Threshold, writes::Writes};
use crate::{tuples::Tuples, value::UNDEFINED};

#[derive(Clone)]
pub(crate) struct Tile {
    local: Box<dyn Local>,
    plan: Arc<Plan>,
    /// For each port, what the cells of the tile and of its halo last gave out.
    published: Planes,
    variables: Planes,
    /// The latest value on each input of the wiring.
    inputs: Planes,
    tuples: Tuples,
    delays: Delays,
    threshold: Threshold,
    progress: Progress,
    journal: Journal<Progress>,
}

/// The part of the state that is small enough to be saved whole.
#[derive(Clone, Default)]
struct Progress {
    /// The time of the last transition.
    now: Time,
    /// Whether the initial values have been given out.
    started: bool,
    updates: u64,
    /// The values given to `send` in the last round, with a plane for each `send` port.
    sent: Writes,
}

impl Tile {
    pub(crate) fn new(definition: Arc<Definition>, local: &MakeLocal, wiring: Arc<Wiring>, tile: usize) -> Self {
        let plan = Plan::new(definition, wiring, tile);
        let (definition, layout, inputs) = (&plan.definition, &plan.layout, plan.wiring.inputs.len());
        let (initial, mut tuples) = (&definition.initial, Tuples::default());
        let published = Planes::new(initial.published(layout, definition.scope.ports.len(), &mut tuples), layout.len);
        Self {
            local: local(layout),
            variables: Planes::new(initial.variables(layout, &mut tuples), layout.len),
            inputs: Planes::new(vec![UNDEFINED; inputs], inputs),
            delays: Delays::new(definition.delay, &published),
            threshold: Threshold::new(definition.scope.tolerance, definition.quantum, definition.delay, layout.len),
            progress: Progress::default(),
            journal: Journal::default(),
            published,
            tuples,
            plan: Arc::new(plan),
        }
    }

    /// The parts of the state that keep undo records without help, which the delays do not.
    fn parts(&mut self) -> impl Iterator<Item = &mut dyn Reversible> {
        let Self { published, variables, inputs, tuples, threshold, local, .. } = self;
        let parts: [&mut dyn Reversible; _] = [published, variables, inputs, tuples, &mut threshold.quanta];
        parts.into_iter().chain(local.reversible())
    }
}

impl Atomic for Tile {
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
        self.local.count(counters);
    }

    fn reversible(&mut self) -> Option<&mut dyn Reversible> {
        Some(self)
    }
}

impl Reversible for Tile {
    fn begin(&mut self) {
        self.journal.begin();
        self.journal.push(self.progress.clone());
        self.delays.begin();
        self.parts().for_each(|part| part.begin());
    }

    fn undo(&mut self) {
        self.journal.undo().for_each(|progress| self.progress = progress);
        // A transport delay puts the tile's own cells back, and the planes their halo. The order does not matter.
        self.delays.undo(&mut self.published);
        self.parts().for_each(|part| part.undo());
    }

    fn forget(&mut self) {
        self.journal.forget();
        self.delays.forget();
        self.parts().for_each(|part| part.forget());
    }
}
