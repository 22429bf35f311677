//! The batch evaluator: a section compiled to a graph, and evaluated for 64 cells at a time.
//!
//! A node is computed when it is first needed in a batch, and only once. So what rules have in common is shared, and
//! a rule, an operand of `and` or a branch of `if` that no undecided cell depends on is never computed.
//!
//! Batches are kept full. Cells that are awake among sleeping ones are gathered, and so are cells that take another way
//! through the rules than most of their batch.

mod builder;
mod compile;
mod cost;
mod evaluate;
mod fusion;
mod graph;
mod kernels;
mod operands;
mod steps;

use std::{cell::Cell, ops::Range};

use warpdevs_kernel::Time;

use self::{
    evaluate::{Evaluator, Registers, Surroundings},
    graph::{Graph, MaskId, NumberId},
    operands::{InPlace, Windows},
    steps::{Action, Step},
};
use super::{CellPorts, delay::valid_delay};
use crate::{
    grid::{Batch, LANES, Lanes, bits},
    tuples::Tuples,
    value::Tolerance,
    view::View,
};

/// Takes what the cells in some `lanes` of a batch do. The calls for one cell come in the order of its rule.
pub(crate) trait Outcomes {
    fn assign(&mut self, variable: usize, batch: Batch, lanes: u64, values: &Lanes);

    /// Those of the `lanes` in which a result for `port` is a change.
    fn changes(&mut self, port: usize, batch: Batch, lanes: u64, values: &Lanes, tuples: &Tuples) -> u64;

    /// Takes results that are changes.
    fn schedule(&mut self, port: usize, batch: Batch, lanes: u64, values: &Lanes, delay: Time);

    fn send(&mut self, port: usize, batch: Batch, lanes: u64, values: &Lanes);
}

/// The indices of the cells that have followed no rule.
#[derive(Default)]
pub(crate) struct Leftovers {
    /// No rule holds for these, which is only a warning.
    pub(crate) excused: Vec<u32>,
    /// These need the plain evaluator. Nothing has been done for them, except the sends of conditions.
    pub(crate) deferred: Vec<u32>,
}

/// A compiled section.
#[derive(Debug)]
pub(crate) struct Program {
    graph: Graph,
    steps: Vec<Step>,
    bodies: Vec<Body>,
    /// The cells of a word are read in place if at least so many of them are awake.
    dense: u32,
    tolerance: Tolerance,
}

/// All of a rule but its condition.
#[derive(Debug)]
struct Body {
    /// The cells for which the body is an error.
    faults: MaskId,
    delay: NumberId,
    sends: Vec<(usize, NumberId)>,
    /// Each variable with its old and its new value.
    assignments: Vec<(usize, [NumberId; 2])>,
    results: Vec<(usize, NumberId)>,
}

/// Working memory. All tiles of a thread share it, so that it stays in the cache.
#[derive(Default)]
struct Scratch {
    registers: Registers,
    scattered: Vec<u32>,
    /// For each step, the cells that wait at it.
    waiting: Vec<Vec<u32>>,
}

/// Where cells may wait for others. To wait pays only if enough batches are still to come.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Patience {
    Nowhere,
    AtBodies,
    Anywhere,
}

/// One run of a program over the cells of a tile.
struct Pass<'a, O> {
    program: &'a Program,
    outcomes: &'a mut O,
    waiting: &'a mut [Vec<u32>],
    patience: Patience,
    leftovers: Leftovers,
}

impl Program {
    /// Evaluates the cells `awake`, which are masks of words in rising order.
    pub(crate) fn run(
        &self,
        awake: &[(usize, u64)],
        view: &View,
        ports: &dyn CellPorts,
        tuples: &mut Tuples,
        outcomes: &mut impl Outcomes,
    ) -> Leftovers {
        thread_local!(static SCRATCH: Cell<Scratch> = Cell::default());
        let mut scratch = SCRATCH.take();
        let Scratch { registers, scattered, waiting } = &mut scratch;
        registers.start_round(&self.graph);
        waiting.resize_with(waiting.len().max(self.steps.len()), Vec::new);
        let surroundings = Surroundings { graph: &self.graph, tolerance: self.tolerance, view, ports };
        let patience = match awake.len() {
            0..3 => Patience::Nowhere,
            3..16 => Patience::AtBodies,
            _ => Patience::Anywhere,
        };
        let mut pass = Pass { program: self, outcomes, waiting, patience, leftovers: Leftovers::default() };
        let end = self.steps.len();

        let mut in_place = InPlace::default();
        for &(word, lanes) in awake {
            if lanes.count_ones() < self.dense {
                scattered.extend(bits(lanes).map(|lane| (word * LANES + lane) as u32));
                continue;
            }
            let (batch, windows) = (Batch::Word { word, lanes }, in_place.at(word, &self.graph, view));
            pass.take(0..end, lanes, &mut Evaluator::new(surroundings, batch, windows, registers, tuples));
        }
        for batch in scattered.chunks(LANES).map(Batch::gathered) {
            let mut evaluator = Evaluator::new(surroundings, batch, Windows::NONE, registers, tuples);
            pass.take(0..end, batch.lanes(), &mut evaluator);
        }
        scattered.clear();
        pass.patience = patience.min(Patience::AtBodies);
        for (place, step) in self.steps.iter().enumerate() {
            if pass.waiting[place].is_empty() {
                continue;
            }
            let mut cells = std::mem::take(&mut pass.waiting[place]);
            for batch in cells.chunks(LANES).map(Batch::gathered) {
                let mut evaluator = Evaluator::new(surroundings, batch, Windows::NONE, registers, tuples);
                match step.action {
                    Action::Follow(body) => pass.follow(&self.bodies[body], batch.lanes(), &mut evaluator),
                    _ => drop(pass.take(place + 1..end, batch.lanes(), &mut evaluator)),
                }
            }
            cells.clear();
            pass.waiting[place] = cells;
        }
        let leftovers = pass.leftovers;
        SCRATCH.set(scratch);
        leftovers
    }
}

impl<O: Outcomes> Pass<'_, O> {
    /// Takes the cells `undecided` through some steps, and returns those that are still undecided.
    fn take(&mut self, Range { start, end }: Range<usize>, mut undecided: u64, evaluator: &mut Evaluator) -> u64 {
        let (batch, steps) = (evaluator.batch, &self.program.steps[..end]);
        let mut next = start;
        while let Some(step) = steps.get(next) {
            let place = next;
            next += 1 + if let Action::Try(inner) = step.action { inner } else { 0 };
            let lanes = evaluator.mask(step.when, undecided);
            if lanes == 0 {
                continue;
            }
            undecided &= !lanes;
            let waits = |needed| self.patience >= needed && step.quorum > 0 && lanes.count_ones() < step.quorum;
            match step.action {
                Action::Try(_) if waits(Patience::Anywhere) => list(batch, lanes, &mut self.waiting[place]),
                Action::Try(_) => undecided |= self.take(place + 1..next, lanes, evaluator),
                Action::Follow(_) if waits(Patience::AtBodies) => list(batch, lanes, &mut self.waiting[place]),
                Action::Follow(body) => self.follow(&self.program.bodies[body], lanes, evaluator),
                Action::Send(port, value) => {
                    self.outcomes.send(port, batch, lanes, evaluator.number(value, lanes));
                    undecided |= lanes;
                }
                Action::Warn => list(batch, lanes, &mut self.leftovers.excused),
                Action::Defer => list(batch, lanes, &mut self.leftovers.deferred),
            }
            if undecided == 0 {
                break;
            }
        }
        undecided
    }

    fn follow(&mut self, body: &Body, mut lanes: u64, evaluator: &mut Evaluator) {
        let batch = evaluator.batch;
        if body.faults != MaskId::NEVER {
            let faulty = evaluator.mask(body.faults, lanes);
            list(batch, faulty, &mut self.leftovers.deferred);
            lanes &= !faulty;
            if lanes == 0 {
                return;
            }
        }
        for &(port, value) in &body.sends {
            self.outcomes.send(port, batch, lanes, evaluator.number(value, lanes));
        }
        for &(variable, [old, new]) in &body.assignments {
            evaluator.require_all([old, new], lanes);
            let changed = lanes & kernels::other_bits(evaluator.read(old), evaluator.read(new));
            if changed != 0 {
                self.outcomes.assign(variable, batch, changed, evaluator.read(new));
            }
        }
        for &(port, value) in &body.results {
            evaluator.require(value, lanes);
            let changed = self.outcomes.changes(port, batch, lanes, evaluator.read(value), evaluator.tuples);
            if changed == 0 {
                continue;
            }
            if let Some(delay) = self.program.graph.constant(body.delay) {
                self.outcomes.schedule(port, batch, changed, evaluator.read(value), valid_delay(delay));
                continue;
            }
            evaluator.require(body.delay, changed);
            for_each_delay(evaluator.read(body.delay), changed, |lanes, delay| {
                self.outcomes.schedule(port, batch, lanes, evaluator.read(value), delay);
            });
        }
    }
}

#[inline]
fn list(batch: Batch, lanes: u64, indices: &mut Vec<u32>) {
    bits(lanes).for_each(|lane| indices.push(batch.index(lane) as u32));
}

/// Visits groups of `lanes` that have one delay. Once a delay turns out to be rare, the rest go one by one.
fn for_each_delay(milliseconds: &Lanes, mut lanes: u64, mut visit: impl FnMut(u64, Time)) {
    let mut grouping = true;
    while let Some(lane) = bits(lanes).next() {
        let (delay, mut group) = (milliseconds[lane], 1 << lane);
        if grouping {
            group = lanes & kernels::within(milliseconds, delay, delay);
            grouping = group.count_ones() > 2;
        }
        visit(group, valid_delay(delay));
        lanes &= !group;
    }
}
