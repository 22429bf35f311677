//! Running atomic models: the part that the simulators share.

mod group;
mod inbox;
mod instance;
mod prefetch;
mod reports;
mod schedule;
mod slots;

use warpdevs_kernel::{Context, Model, Time};

pub(crate) use self::{
    group::{Group, Instances, Stage, count_transitions},
    inbox::{Deliveries, Delivery, Emitted, Inbox, Target},
    instance::Descriptor,
    prefetch::prefetch,
    reports::{Fault, Reports},
    schedule::Schedule,
    slots::SlotSet,
};
use crate::{
    network::Network,
    record::{Phase, Topic},
};

/// What is the same for every atomic model at one time.
#[derive(Clone, Copy)]
pub(crate) struct Setting<'a> {
    pub(crate) network: &'a Network,
    pub(crate) now: Time,
    pub(crate) seed: u64,
    pub(crate) round_limit: u32,
    records_transitions: bool,
    /// Whether transitions are recorded or their load is, so that an ordinary run tests one flag.
    watches_transitions: bool,
}

impl<'a> Setting<'a> {
    pub(crate) fn new(network: &'a Network, now: Time, seed: u64, round_limit: u32) -> Self {
        let round_limit = round_limit.min(Phase::MAX_ROUNDS - 1);
        let records_transitions = network.listens_to(Topic::Transitions);
        let watches_transitions = records_transitions || network.listens_to(Topic::Load);
        Self { network, now, seed, round_limit, records_transitions, watches_transitions }
    }

    pub(crate) fn recording_transitions(self) -> Self {
        Self { records_transitions: true, watches_transitions: true, ..self }
    }

    pub(crate) fn of<M: Model>(network: &'a Network, context: &Context<'_, M>) -> Self {
        Self::new(network, context.now().time(), context.seed(), context.round_limit())
    }
}

/// Whether a run starts from time zero or from a checkpoint.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Start {
    Fresh,
    Resumed,
}
