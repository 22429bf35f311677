//! The seam between a tile and the local computing function of its cells.

use warpdevs_kernel::{Data, Time};

use super::{
    delays::Delays,
    plan::{CellInput, Plan},
    planes::Planes,
    quantum::Threshold,
    waking::Woken,
    writes::{Run, Writes},
};
use crate::{
    grid::{Batch, LANES, Lanes, Layout, bits, window},
    rules::{CellPorts, Outcomes, SectionId},
    value::{Stored, Value},
    view::View,
};

/// τ, the local computing function of Cell-DEVS.
pub(crate) trait Local: Send + Sync + 'static {
    /// What cells publish.
    type Value: Stored;
    /// What the private planes hold.
    type State: Clone + Send + 'static;
    /// The same in digests and checkpoints, where equal states must have equal bytes.
    type Saved: Data;

    fn initial_states(&self, layout: &Layout) -> Vec<Self::State>;

    fn save(state: &Self::State) -> Self::Saved;

    fn restore(saved: Self::Saved) -> Option<Self::State>;

    /// Computes the cells of one zone that have heard from their neighbours only.
    fn compute(&self, rules: Option<SectionId>, cells: &Woken, round: &mut Round<Self::Value, Self::State>);

    /// Computes a cell that has inputs.
    fn receive(&self, bag: &CellBag, round: &mut Round<Self::Value, Self::State>);
}

/// The inputs of one cell in one round.
pub(crate) struct CellBag<'a> {
    pub(crate) index: usize,
    /// At least one, in the order of a bag.
    pub(crate) inputs: &'a [(&'a CellInput, &'a Value)],
    /// Whether the cell gives an output in this round.
    pub(crate) imminent: bool,
}

pub(crate) struct Round<'a, V, S> {
    pub(crate) view: View<'a, V, S>,
    pub(crate) links: Links<'a, V>,
    pub(crate) effects: Effects<'a, V, S>,
}

pub(crate) struct Links<'a, V> {
    pub(super) plan: &'a Plan<V>,
    /// The latest value on each input of the wiring.
    pub(super) latest: &'a [V],
}

impl<V> CellPorts<V> for Links<'_, V> {
    fn input(&self, index: usize, input: usize) -> Option<&V> {
        let (cell, inputs) = (self.plan.layout.cell(index), &self.plan.wiring.inputs);
        let first = inputs.partition_point(|other| other.cell < cell);
        let place =
            inputs[first..].iter().take_while(|other| other.cell == cell).position(|other| other.input == input)?;
        Some(&self.latest[first + place])
    }

    fn can_send(&self, index: usize, port: usize) -> bool {
        let published = self.plan.definition.scope.ports.len();
        self.plan.wiring.output(self.plan.layout.cell(index), published + port).is_some()
    }
}

/// A value given to `send`, which goes out in the next round.
#[derive(Clone)]
pub(super) struct Sent<V> {
    pub(super) index: usize,
    /// Among the `send` ports.
    pub(super) port: usize,
    pub(super) value: V,
}

/// Takes what cells do. Cells are named by their indices.
pub(crate) struct Effects<'a, V, S> {
    pub(super) now: Time,
    pub(super) published: &'a Planes<V>,
    pub(super) threshold: &'a mut Threshold,
    pub(super) delays: &'a mut Delays<V>,
    pub(super) sent: &'a mut Vec<Sent<V>>,
    /// Carried out when all cells have computed.
    pub(super) assignments: Writes<S>,
    pub(super) remarks: Remarks<'a>,
    /// The cells that the batch evaluator has left to the plain one.
    pub(crate) deferred: Vec<usize>,
}

/// Warnings and errors, by the numbers of their cells in the space.
pub(super) struct Remarks<'a> {
    pub(super) layout: &'a Layout,
    pub(super) warnings: Vec<(u32, String)>,
    /// That of the first cell, so that it is the same however cells are grouped.
    pub(super) error: Option<(u32, String)>,
}

impl<V: Stored, S: Clone> Effects<'_, V, S> {
    /// Schedules a result, if it is a change.
    #[inline]
    pub(crate) fn propose(&mut self, index: usize, port: usize, value: &V, delay: Time) {
        if self.threshold.judge(index, value, &self.delays.reference(self.published).plane(port)[index]) {
            self.schedule(port, Batch::Gathered(&[index as u32]), 1, std::slice::from_ref(value), delay);
        }
    }

    #[inline]
    fn schedule(&mut self, port: usize, batch: Batch, lanes: u64, values: &[V], delay: Time) {
        let due = self.now + delay;
        if due == Time::NEVER && delay != Time::NEVER {
            bits(lanes)
                .for_each(|lane| self.fail(batch.index(lane), format!("the time overflows with a delay of {delay}")));
        }
        self.delays.accept(port, batch, lanes, values, due);
    }

    pub(crate) fn set_state(&mut self, index: usize, variable: usize, state: &S) {
        self.assignments.push(&Run::single(variable, index, state));
    }

    pub(crate) fn send(&mut self, index: usize, port: usize, value: V) {
        self.sent.push(Sent { index, port, value });
    }

    pub(crate) fn warn(&mut self, index: usize, text: String) {
        self.remarks.warnings.push((self.remarks.layout.cell(index), text));
    }

    pub(crate) fn fail(&mut self, index: usize, cause: String) {
        let cell = self.remarks.layout.cell(index);
        if self.remarks.error.as_ref().is_none_or(|first| cell < first.0) {
            self.remarks.error = Some((cell, cause));
        }
    }
}

impl Outcomes for Effects<'_, f64, f64> {
    #[inline]
    fn assign(&mut self, variable: usize, batch: Batch, lanes: u64, values: &Lanes) {
        Run::of_batch(variable, batch, lanes, values, |run| self.assignments.push(&run));
    }

    #[inline]
    fn result(&mut self, port: usize, batch: Batch, lanes: u64, values: &Lanes, delay: Time) {
        let reference = self.delays.reference(self.published).plane(port);
        let at_once = match batch {
            Batch::Word { word, .. } => self.threshold.judge_lanes(values, window(reference, word * LANES)),
            Batch::Gathered(_) => None,
        };
        let changed = at_once.map_or_else(
            || {
                let mut judge =
                    |lane| self.threshold.judge(batch.index(lane), &values[lane], &reference[batch.index(lane)]);
                bits(lanes).fold(0, |changed, lane| changed | u64::from(judge(lane)) << lane)
            },
            |changed| changed & lanes,
        );
        if changed != 0 {
            self.schedule(port, batch, changed, values, delay);
        }
    }

    fn defer(&mut self, index: usize) {
        self.deferred.push(index);
    }
}
