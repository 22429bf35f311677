//! What a transition can see and do besides changing its state.

use std::fmt::Display;

use warpdevs_kernel::{Random, Time};

use crate::{
    execution::{Reports, Setting},
    network::{AtomicId, Place},
    record::{Entry, Phase, Topic},
    value::{Payload, Value},
};

/// The time, the model's random stream, and its ways to report. Reports appear only if the transition commits.
pub struct Context<'a> {
    pub(crate) setting: &'a Setting<'a>,
    pub(crate) reports: &'a mut Reports,
    pub(crate) random: &'a mut Random,
    pub(crate) atomic: AtomicId,
    pub(crate) phase: Phase,
    pub(crate) work: u32,
}

impl Context<'_> {
    /// The simulated time.
    #[inline]
    pub fn now(&self) -> Time {
        self.setting.now
    }

    /// The round within that time, from 0.
    pub fn round(&self) -> u32 {
        self.phase.round()
    }

    /// The model's own random stream, which follows from the run's seed and the model's path.
    ///
    /// A tile must not use it: its cells need streams that do not depend on the tiling.
    #[inline]
    pub fn random(&mut self) -> &mut Random {
        self.random
    }

    /// The seed of the run.
    pub fn seed(&self) -> u64 {
        self.setting.seed
    }

    /// A hash of the model's path. A tile has that of its space.
    pub fn identity(&self) -> u64 {
        self.setting.network.leaf(self.atomic).identity
    }

    /// Ends the run with an error that names the model and the time. The transition should return after this.
    ///
    /// Of several failures in one round, that of the least [`Place`] is reported.
    pub fn fail(&mut self, cause: impl Display) {
        self.reports.fail(self.phase, self.place(), cause.to_string());
    }

    /// [`fail`](Self::fail) for a tile, on behalf of the cell of this index in its space.
    pub fn fail_as(&mut self, cell: u32, cause: impl Display) {
        self.reports.fail(self.phase, self.place().cell(cell), cause.to_string());
    }

    /// Gives a warning that names the model and the time.
    pub fn warn(&mut self, text: impl Display) {
        self.record(self.place(), Entry::Warning(text.to_string()));
    }

    /// [`warn`](Self::warn) for a tile, on behalf of the cell of this index in its space.
    pub fn warn_as(&mut self, cell: u32, text: impl Display) {
        self.record(self.place().cell(cell), Entry::Warning(text.to_string()));
    }

    /// Whether anybody listens to [`Topic::Observations`].
    pub fn observed(&self) -> bool {
        self.setting.network.listens_to(Topic::Observations)
    }

    /// Records an [`Entry::Observation`], if anybody listens.
    pub fn observe(&mut self, payload: impl Payload) {
        self.reports.observe(self.setting.network, self.phase, self.atomic, || Value::new(payload));
    }

    /// Sets what this transition weighs in its [`Entry::Transition`], such as the cells that it evaluated. It is 1
    /// otherwise.
    pub fn work(&mut self, work: u32) {
        self.work = work;
    }

    fn place(&self) -> Place {
        self.setting.network.leaf(self.atomic).place
    }

    fn record(&mut self, place: Place, entry: Entry) {
        self.reports.record(self.phase, place, 0, entry);
    }
}
