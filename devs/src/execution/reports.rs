//! What atomic models report while they run.

use serde::{Deserialize, Serialize};
use warpdevs_kernel::{Context, LpId, Model, Time};

use super::Emitted;
use crate::{
    metrics::{Load, LoadSpan},
    network::{AtomicId, Network, Place, PortId, Role},
    port::Direction,
    record::{Entry, Phase, Record, Topic},
    value::Value,
};

/// A failure within one time. The least one is reported, whoever finds it first.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Fault {
    pub(crate) phase: Phase,
    pub(crate) place: Place,
    pub(crate) cause: String,
}

impl Fault {
    pub(crate) fn raise<M: Model>(&self, network: &Network, context: &mut Context<'_, M>) {
        context.fail_as(self.place.get().into(), network.path_of(self.place), &self.cause);
    }
}

#[derive(Clone, Default)]
pub(crate) struct Reports {
    pub(crate) records: Vec<Record>,
    pub(crate) fault: Option<Box<Fault>>,
    /// The work of the transitions since the last record of it: of mere receivers, and of imminent models.
    pub(super) load: [u64; 2],
    /// The span that loads go into, while a call has one open.
    pub(crate) span: Option<LoadSpan>,
}

impl Reports {
    #[cold]
    pub(crate) fn fail(&mut self, phase: Phase, place: Place, cause: String) {
        if self.fault.as_ref().is_none_or(|first| (phase, place) < (first.phase, first.place)) {
            self.fault = Some(Box::new(Fault { phase, place, cause }));
            self.record(phase, place, 0, Entry::Failure);
        }
    }

    pub(crate) fn record(&mut self, phase: Phase, place: Place, order: u32, entry: Entry) {
        self.records.push(Record { phase, place, order, entry });
    }

    /// Records the load of a round's transitions, once they are made.
    #[inline]
    pub(crate) fn record_load(&mut self, network: &Network, round: u32, lp: impl FnOnce() -> LpId) {
        if network.listens_to(Topic::Load) && self.load != [0; 2] {
            let [receivers, imminent] = std::mem::take(&mut self.load);
            let load = Entry::Load { lp: lp(), work: receivers + imminent, imminent };
            self.record(Phase::transitions(round), Place::ROOT, 0, load);
        }
    }

    /// Opens a span for the loads from the time `start` on.
    #[inline(never)]
    pub(crate) fn open_span(&mut self, lp: LpId, start: Time) {
        self.record(Phase::START, Place::ROOT, 0, Entry::LoadSpan(Box::new(LoadSpan { lp, start, loads: None })));
        self.span = Some(LoadSpan { lp, start, loads: Some(Vec::with_capacity(64)) });
    }

    /// Adds the load of a round's transitions to the open span.
    #[inline]
    pub(crate) fn extend_span(&mut self, time: Time, round: u32) {
        let [receivers, imminent] = std::mem::take(&mut self.load);
        if let Some(LoadSpan { lp, loads: Some(loads), .. }) = &mut self.span
            && receivers + imminent > 0
        {
            loads.push(Load { time, round, lp: *lp, work: receivers + imminent, imminent });
        }
    }

    /// Records the open span, if there is one.
    pub(crate) fn close_span(&mut self) {
        if let Some(span) = self.span.take() {
            self.record(Phase::START, Place::ROOT, 0, Entry::LoadSpan(Box::new(span)));
        }
    }

    pub(crate) fn observe(&mut self, network: &Network, phase: Phase, atomic: AtomicId, value: impl FnOnce() -> Value) {
        if network.listens_to(Topic::Observations) {
            let leaf = network.leaf(atomic);
            let component =
                if leaf.role == Role::Tile { network.tree.node(leaf.component).parent } else { leaf.component };
            self.record(phase, leaf.place, atomic.get(), Entry::Observation { component, value: value() });
        }
    }

    /// Records that a value of this round passes a tapped port.
    pub(crate) fn tap(&mut self, network: &Network, round: u32, port: PortId, emitted: &Emitted) {
        let value = emitted.value.clone();
        let entry = match network.tree.port(port).direction {
            Direction::Input => Entry::Input { port, value },
            Direction::Output => Entry::Output { port, value },
        };
        self.record(Phase::outputs(round), emitted.place, emitted.order, entry);
    }

    /// Hands the records to the kernel.
    #[inline]
    pub(crate) fn flush<M: Model<Output = Record>>(&mut self, context: &mut Context<'_, M>) {
        if !self.records.is_empty() {
            self.hand_over(context);
        }
    }

    #[inline(never)]
    fn hand_over<M: Model<Output = Record>>(&mut self, context: &mut Context<'_, M>) {
        self.records.drain(..).for_each(|record| context.output(record));
    }
}
