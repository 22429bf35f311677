//! What can be wrong with the structure of a model.

use crate::{
    port::{Direction, Port},
    value::Kind,
};

/// A mistake in the structure of a model.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Flaw {
    /// Two components of one coupled model have the same name.
    #[error("there are two components named `{name}`")]
    #[non_exhaustive]
    DuplicateName {
        /// Their name.
        name: String,
    },
    /// Two inputs, or two outputs, of one model have the same name.
    #[error("the port `{port}` is declared twice")]
    #[non_exhaustive]
    DuplicatePort {
        /// Their name, as `port@component` if they are a component's.
        port: String,
    },
    /// A coupling names a component that the coupled model does not have.
    #[error("there is no component `{name}`{}", choices(known))]
    #[non_exhaustive]
    UnknownComponent {
        /// The name as given.
        name: String,
        /// The components that there are.
        known: Vec<String>,
    },
    /// A coupling names a port that does not exist, or that faces the other way.
    #[error("{} has no {direction} port `{port}`{}", owner(component), choices(known))]
    #[non_exhaustive]
    UnknownPort {
        /// The component, or `None` for the coupled model itself.
        component: Option<String>,
        /// `"input"` or `"output"`.
        direction: &'static str,
        /// The name as given.
        port: String,
        /// The ports of that direction that there are.
        known: Vec<String>,
    },
    /// A port is coupled to, or given, a type that it does not carry.
    #[error("the port `{port}` carries {expected}, not {found}")]
    #[non_exhaustive]
    WrongType {
        /// Its name, as `port@component` if it is a component's.
        port: String,
        /// The type that it carries.
        expected: &'static str,
        /// The other type.
        found: &'static str,
    },
    /// A coupling uses a handle that another coupled model gave out.
    #[error("a coupling uses a component or port of another coupled model")]
    ForeignHandle,
    /// An atomic model has ports in [`Atomic::PORTS`](crate::Atomic::PORTS) and is given others.
    #[error("the component `{name}` has ports of its own and is given others")]
    #[non_exhaustive]
    PortsGivenTwice {
        /// Its name.
        name: String,
    },
    /// A cell space holds something that is not a tile.
    #[error("the component `{name}` is a coupled model, and a cell space holds only tiles")]
    #[non_exhaustive]
    CoupledInSpace {
        /// Its name.
        name: String,
    },
    /// Couplings lead from a port back to it with no atomic model between, so a value would circle for ever.
    #[error("couplings lead from the port `{port}` back to it without passing an atomic model")]
    #[non_exhaustive]
    CouplingLoop {
        /// A port on the loop.
        port: String,
    },
    /// The model is beyond a limit.
    #[error("the model has more than {limit} {what}")]
    #[non_exhaustive]
    TooLarge {
        /// What it has too many of.
        what: &'static str,
        /// How many it may have.
        limit: u64,
    },
}

impl Flaw {
    pub(crate) fn unknown_port(component: Option<&str>, direction: Direction, name: &str, ports: &[Port]) -> Self {
        Self::UnknownPort {
            component: component.map(str::to_owned),
            direction: if direction == Direction::Input { "input" } else { "output" },
            port: name.to_owned(),
            known: ports.iter().filter(|port| port.direction == direction).map(|port| port.name.to_string()).collect(),
        }
    }

    pub(crate) fn check_type(component: Option<&str>, port: &Port, kind: &Kind) -> Result<(), Self> {
        if port.kind.is(kind) {
            return Ok(());
        }
        Err(Self::WrongType {
            port: component.map_or_else(|| port.name.to_string(), |component| format!("{}@{component}", port.name)),
            expected: port.kind.name(),
            found: kind.name(),
        })
    }
}

/// A [`Flaw`], and the component that has it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("in `{path}`: {flaw}")]
#[non_exhaustive]
pub struct BuildError {
    /// The names from `top` down to the component, parted by dots.
    pub path: String,
    /// What is wrong there.
    pub flaw: Flaw,
}

fn owner(component: &Option<String>) -> String {
    component.as_ref().map_or_else(|| "the model".to_owned(), |name| format!("`{name}`"))
}

fn choices(known: &[String]) -> String {
    const SHOWN: usize = 12;
    match known.len() {
        0 => String::new(),
        1..=SHOWN => format!(" (it has {})", known.join(", ")),
        _ => format!(" (it has {} and {} more)", known[..SHOWN].join(", "), known.len() - SHOWN),
    }
}
