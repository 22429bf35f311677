//! The ways to partition, by name.

use std::{fmt, str::FromStr};

/// A way to choose a partition.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// A range of ids for each LP.
    Block,
    /// The objects are dealt to the LPs in turn.
    RoundRobin,
    /// The objects are shuffled, and then dealt to the LPs in turn.
    Random,
    /// Parts of equal weight with a small cut, from the model's [graph](super::Graph).
    Multilevel,
    /// Parts with an equal share of every phase of a [profile](super::Profile), and a small cut.
    Activity,
}

impl Method {
    /// Every method, the cheapest first.
    pub const ALL: &[Self] = &[Self::Block, Self::RoundRobin, Self::Random, Self::Multilevel, Self::Activity];

    /// The name by which users choose it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Block => "block",
            Self::RoundRobin => "round-robin",
            Self::Random => "random",
            Self::Multilevel => "multilevel",
            Self::Activity => "activity",
        }
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Method {
    type Err = UnknownMethod;

    fn from_str(name: &str) -> Result<Self, UnknownMethod> {
        Self::ALL.iter().copied().find(|method| method.name() == name).ok_or_else(|| UnknownMethod(name.to_owned()))
    }
}

/// A name that no [`Method`] has.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("unknown partitioning method `{0}`; the methods are {names}", names = names())]
pub struct UnknownMethod(String);

fn names() -> String {
    Method::ALL.iter().map(|method| method.name()).collect::<Vec<_>>().join(", ")
}
