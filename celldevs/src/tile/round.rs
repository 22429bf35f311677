//! What the cells of a tile read and do in one round. Cells are named by their indices.

use warpdevs_kernel::Time;

use super::{delays::Delays, plan::Plan, planes::Planes, quantum::Threshold, writes::Writes};
use crate::{
    grid::{Batch, Lanes, Layout, Register, bits},
    rules::{CellPorts, Outcomes},
    tuples::Tuples,
    view::View,
};

pub(crate) struct Round<'a> {
    pub(crate) view: View<'a>,
    pub(crate) ports: LinkedPorts<'a>,
    pub(crate) tuples: &'a mut Tuples,
    pub(crate) results: Results<'a>,
}

impl Round<'_> {
    /// Schedules the result of one cell, if it is a change.
    #[inline]
    pub(crate) fn propose(&mut self, index: usize, port: usize, value: f64, delay: Time) {
        let results = &mut self.results;
        let old = results.delays.reference(results.published).plane(port)[index];
        if results.threshold.judge(index, value, old, self.tuples) {
            results.accept(port, Batch::single(&(index as u32)), 1, &[value], delay);
        }
    }
}

/// The ports through which cells are linked to other components.
pub(crate) struct LinkedPorts<'a> {
    pub(super) plan: &'a Plan,
    /// The latest value on each input of the wiring.
    pub(super) latest: &'a [f64],
}

impl CellPorts for LinkedPorts<'_> {
    fn input(&self, index: usize, input: usize) -> Option<f64> {
        let wiring = &self.plan.wiring;
        let mut places = wiring.inputs_of(self.plan.layout.cell(index));
        places.find(|&place| wiring.inputs[place].input == input).map(|place| self.latest[place])
    }

    fn senders(&self, batch: Batch, port: usize) -> u64 {
        self.plan.outlets.linked(self.plan.definition.scope.ports.len() + port, batch)
    }
}

/// Takes what cells do.
pub(crate) struct Results<'a> {
    pub(super) now: Time,
    pub(super) layout: &'a Layout,
    pub(super) published: &'a Planes,
    pub(super) threshold: &'a mut Threshold,
    pub(super) delays: &'a mut Delays,
    /// The values given to `send`, with a plane for each `send` port. They go out in the next round.
    pub(super) sent: &'a mut Writes,
    /// The assignments to variables, which are carried out when all cells have computed.
    pub(super) assignments: &'a mut Writes,
    /// Room for the old values of a gathered batch.
    pub(super) register: &'a mut Register,
    /// Each warning with the number of its cell in the space.
    pub(super) warnings: Vec<(u32, String)>,
    /// The error of the first cell that has one, so that it is the same however cells are grouped.
    pub(super) error: Option<(u32, String)>,
}

impl Results<'_> {
    #[inline]
    fn accept(&mut self, port: usize, batch: Batch, lanes: u64, values: &[f64], delay: Time) {
        let due = self.now + delay;
        if due == Time::NEVER && delay != Time::NEVER {
            for lane in bits(lanes) {
                self.fail(batch.index(lane), format!("the time overflows with a delay of {delay}"));
            }
        }
        self.delays.accept(port, batch, lanes, values, due);
    }

    pub(crate) fn assign_one(&mut self, index: usize, variable: usize, value: f64) {
        self.assignments.push_one(variable, index, value);
    }

    pub(crate) fn send_one(&mut self, index: usize, port: usize, value: f64) {
        self.sent.push_one(port, index, value);
    }

    /// Takes back what the cells at these `indices`, which are sorted, have sent in this round.
    pub(crate) fn unsend(&mut self, indices: &[u32]) {
        for (port, run) in std::mem::take(self.sent).runs() {
            run.for_each(|index, value| {
                if indices.binary_search(&(index as u32)).is_err() {
                    self.send_one(index, port, value);
                }
            });
        }
    }

    pub(crate) fn warn(&mut self, index: usize, text: String) {
        self.warnings.push((self.layout.cell(index), text));
    }

    pub(crate) fn fail(&mut self, index: usize, cause: String) {
        let cell = self.layout.cell(index);
        if self.error.as_ref().is_none_or(|first| cell < first.0) {
            self.error = Some((cell, cause));
        }
    }
}

impl Outcomes for Results<'_> {
    #[inline]
    fn assign(&mut self, variable: usize, batch: Batch, lanes: u64, values: &Lanes) {
        self.assignments.push_batch(variable, batch, lanes, values);
    }

    #[inline]
    fn changes(&mut self, port: usize, batch: Batch, lanes: u64, values: &Lanes, tuples: &Tuples) -> u64 {
        let old = batch.read(self.delays.reference(self.published).plane(port), 0, self.register);
        self.threshold.judge_batch(batch, lanes, values, old, tuples)
    }

    #[inline]
    fn schedule(&mut self, port: usize, batch: Batch, lanes: u64, values: &Lanes, delay: Time) {
        self.accept(port, batch, lanes, values, delay);
    }

    fn send(&mut self, port: usize, batch: Batch, lanes: u64, values: &Lanes) {
        self.sent.push_batch(port, batch, lanes, values);
    }
}
