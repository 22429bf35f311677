//! What the three simulators differ in: who picks the model that fires, and who carries its values.

use std::{fmt, str::FromStr};

use warpdevs_kernel::Time;

use super::{
    Messages,
    decentralized::Decentralized,
    flat::Flat,
    hierarchy::Hierarchy,
    select::BadSelect,
    simulators::{Simulators, Turn},
};
use crate::{
    execution::Emitted,
    network::{ComponentId, Tree},
};

/// A way to run a classic model. All give the same result, with more or fewer [`Messages`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Simulator {
    /// Zeigler's: a coordinator for each coupled model, through which every message passes.
    Hierarchical,
    /// One coordinator over all atomic models.
    Flat,
    /// The model is flattened too, but a simulator sends its values itself, and keeps control while it alone is next.
    Decentralized,
}

impl Simulator {
    /// Every simulator, from the most messages to the fewest.
    pub const ALL: &[Self] = &[Self::Hierarchical, Self::Flat, Self::Decentralized];

    /// Sets up the coordinators over simulators that have started, and counts the `i` messages.
    pub(super) fn coordinate(self, tree: &Tree, simulators: &mut Simulators) -> Box<dyn Coordination> {
        match self {
            Self::Hierarchical => Box::new(Hierarchy::new(tree, simulators)),
            Self::Flat => Box::new(Flat::new(tree, simulators)),
            Self::Decentralized => Box::new(Decentralized::new(tree, simulators)),
        }
    }
}

impl fmt::Display for Simulator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["hierarchical", "flat", "decentralized"][*self as usize])
    }
}

/// A name that is not that of a classic [`Simulator`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{0}` is not a classic simulator: they are hierarchical, flat and decentralized")]
pub struct UnknownSimulator(String);

impl FromStr for Simulator {
    type Err = UnknownSimulator;

    fn from_str(name: &str) -> Result<Self, UnknownSimulator> {
        let simulator = Self::ALL.iter().copied().find(|simulator| simulator.to_string() == name);
        simulator.ok_or_else(|| UnknownSimulator(name.to_owned()))
    }
}

/// All that stands between the root and the simulators.
pub(super) trait Coordination: Send {
    /// When an atomic model is imminent next.
    fn next_time(&self) -> Time;

    /// Carries `*` to the atomic model that fires next. There is one.
    fn select(&self, tree: &Tree, messages: &mut Messages) -> Result<ComponentId, BadSelect>;

    /// Carries the values of a model that has just fired, and schedules it and its receivers anew.
    fn distribute(&mut self, sender: ComponentId, values: &[Emitted], turn: &Turn<'_>, simulators: &mut Simulators);

    /// Carries a value from the root to those that an input of `top` leads to.
    fn inject(&mut self, value: &Emitted, turn: &Turn<'_>, simulators: &mut Simulators);

    fn duplicate(&self) -> Box<dyn Coordination>;
}

impl Clone for Box<dyn Coordination> {
    fn clone(&self) -> Self {
        self.duplicate()
    }
}
