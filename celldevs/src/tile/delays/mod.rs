//! The results that cells have computed and not yet given out.

mod inertial;
mod transport;

use warpdevs_kernel::{Reversible, Time};

use self::{inertial::Inertial, transport::Transport};
use super::{planes::Planes, writes::Run};
use crate::grid::Batch;

/// What becomes of a waiting result when the cell computes another.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Delay {
    /// Both are given out, each after its own delay.
    #[default]
    Transport,
    /// A different result preempts it.
    Inertial,
}

#[derive(Clone)]
pub(super) enum Delays {
    Transport(Transport),
    Inertial(Inertial),
}

impl Delays {
    pub(super) fn new(delay: Delay, initial: &Planes) -> Self {
        match delay {
            Delay::Transport => Self::Transport(Transport::default()),
            Delay::Inertial => Self::Inertial(Inertial::new(initial)),
        }
    }

    /// When the next output is due.
    pub(super) fn next(&self) -> Time {
        match self {
            Self::Transport(transport) => transport.next(),
            Self::Inertial(inertial) => inertial.next(),
        }
    }

    /// The values that results are compared with.
    #[inline]
    pub(super) fn reference<'a>(&'a self, published: &'a Planes) -> &'a Planes {
        match self {
            Self::Transport(_) => published,
            Self::Inertial(inertial) => &inertial.latest,
        }
    }

    /// Schedules the changed results of some `lanes` of a batch for the time `due`.
    #[inline]
    pub(super) fn accept(&mut self, port: usize, batch: Batch, lanes: u64, values: &[f64], due: Time) {
        match self {
            Self::Transport(_) if due == Time::NEVER => {}
            Self::Transport(transport) => transport.open(due).push_batch(port, batch, lanes, values),
            Self::Inertial(inertial) => inertial.accept(port, batch, lanes, values, due),
        }
    }

    /// Visits the outputs of the time `now` with their ports, those of one cell in its order.
    #[inline]
    pub(super) fn for_each_due(&self, now: Time, visit: impl FnMut(usize, Run)) {
        match self {
            Self::Transport(transport) => transport.for_each_due(now, visit),
            Self::Inertial(inertial) => inertial.for_each_due(now, visit),
        }
    }

    /// Moves the outputs of the time `now` into `published`.
    pub(super) fn publish(&mut self, now: Time, published: &mut Planes) {
        match self {
            Self::Transport(transport) => transport.publish(now, published),
            Self::Inertial(inertial) => inertial.publish(now, published),
        }
    }

    pub(super) fn end_round(&mut self) {
        if let Self::Transport(transport) = self {
            transport.end_round();
        }
    }

    /// Visits all that is held for the cells `own`, with the time that it is due and its port. Accepting it in this
    /// order restores it.
    pub(super) fn for_each_held(&self, own: &[u64], visit: impl FnMut(Time, usize, Run)) {
        match self {
            Self::Transport(transport) => transport.for_each_held(visit),
            Self::Inertial(inertial) => inertial.for_each_held(own, visit),
        }
    }

    /// Arrays in which every value that is held occurs.
    pub(super) fn values(&self) -> Vec<&[f64]> {
        match self {
            Self::Transport(transport) => transport.values().collect(),
            Self::Inertial(inertial) => vec![&inertial.latest.values],
        }
    }

    pub(super) fn begin(&mut self) {
        match self {
            Self::Transport(transport) => transport.journal.begin(),
            Self::Inertial(inertial) => inertial.begin(),
        }
    }

    pub(super) fn undo(&mut self, published: &mut Planes) {
        match self {
            Self::Transport(transport) => transport.undo(published),
            Self::Inertial(inertial) => inertial.undo(),
        }
    }

    pub(super) fn forget(&mut self) {
        match self {
            Self::Transport(transport) => transport.journal.forget(),
            Self::Inertial(inertial) => inertial.forget(),
        }
    }
}
