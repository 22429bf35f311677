//! The batch evaluator: a section compiled to a graph, and evaluated for 64 cells at a time.
//!
//! A node is computed when it is first needed in a batch, and only once. So what rules have in common is shared, and
//! a rule, an operand of `and` or a branch of `if` that no undecided cell depends on is never computed.

mod compile;
mod evaluate;
mod graph;
mod kernels;
mod operands;

use std::cell::Cell;

use warpdevs_kernel::Time;

use self::{
    evaluate::{Evaluator, Registers},
    graph::{Graph, MaskId, NumberId},
    operands::InPlace,
};
use super::delay::delay;
use crate::{
    grid::{Batch, LANES, Lanes, bits},
    value::Tolerance,
    view::View,
};

/// Takes what the cells in some `lanes` of a batch do. The calls for one cell come in the order of its rule.
pub(crate) trait Outcomes {
    fn assign(&mut self, variable: usize, batch: Batch, lanes: u64, values: &Lanes);

    fn result(&mut self, port: usize, batch: Batch, lanes: u64, values: &Lanes, delay: Time);

    /// The cell at `index` needs the plain evaluator. Nothing has been done for it.
    fn defer(&mut self, index: usize);
}

/// A compiled section. The default leaves every cell to the plain evaluator.
#[derive(Debug, Default)]
pub(crate) struct Program {
    graph: Graph,
    /// The rules up to the first whose condition needs the plain evaluator.
    rules: Vec<Rule>,
    tolerance: Tolerance,
}

#[derive(Debug)]
struct Rule {
    holds: MaskId,
    /// `None` if it needs the plain evaluator.
    body: Option<Body>,
}

#[derive(Debug)]
struct Body {
    delay: NumberId,
    assignments: Vec<(usize, NumberId)>,
    results: Vec<(usize, NumberId)>,
}

impl Program {
    /// The batches of the dense path must come in rising order.
    pub(crate) fn run<'a>(
        &self,
        view: &View<f64, f64>,
        batches: impl Iterator<Item = Batch<'a>> + Clone,
        outcomes: &mut impl Outcomes,
    ) {
        // All tiles of a thread share their registers, which so stay in its cache.
        thread_local!(static REGISTERS: Cell<Registers> = Cell::default());
        let mut registers = REGISTERS.take();
        registers.prepare(&self.graph, batches.clone().count());
        let mut in_place = InPlace::default();
        for batch in batches {
            let windows = in_place.of(batch, &self.graph, view);
            let mut evaluator = Evaluator::new(&self.graph, self.tolerance, view, batch, windows, &mut registers);
            let mut undecided = batch.lanes();
            let mut deferred = 0;
            for rule in &self.rules {
                let chosen = evaluator.mask(rule.holds, undecided);
                if chosen != 0 {
                    deferred |=
                        rule.body.as_ref().map_or(chosen, |body| self.follow(body, chosen, &mut evaluator, outcomes));
                    undecided &= !chosen;
                    if undecided == 0 {
                        break;
                    }
                }
            }
            bits(undecided | deferred).for_each(|lane| outcomes.defer(batch.index(lane)));
        }
        REGISTERS.set(registers);
    }

    /// Returns the lanes whose delay is an error.
    fn follow(&self, body: &Body, lanes: u64, evaluator: &mut Evaluator, outcomes: &mut impl Outcomes) -> u64 {
        let mut act = |evaluator: &mut Evaluator, group: u64, delay: Time| {
            let batch = evaluator.batch;
            for &(variable, value) in &body.assignments {
                outcomes.assign(variable, batch, group, evaluator.number(value, lanes));
            }
            for &(port, value) in &body.results {
                outcomes.result(port, batch, group, evaluator.number(value, lanes), delay);
            }
        };
        if let Some(delay) = self.graph.constant(body.delay).and_then(delay) {
            act(evaluator, lanes, delay);
            return 0;
        }
        let milliseconds = evaluator.number(body.delay, lanes);
        let mut delays = [None; LANES];
        bits(lanes).for_each(|lane| delays[lane] = delay(milliseconds[lane]));
        let (mut left, mut faulty) = (lanes, 0);
        while let Some(first) = bits(left).next() {
            let group = bits(left).fold(0, |group, lane| group | u64::from(delays[lane] == delays[first]) << lane);
            match delays[first] {
                Some(delay) => act(evaluator, group, delay),
                None => faulty = group,
            }
            left &= !group;
        }
        faulty
    }
}
