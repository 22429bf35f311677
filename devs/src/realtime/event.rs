//! What goes into a real-time run, and what comes out.

use warpdevs_kernel::Time;

use crate::{Flaw, Record, Value};

/// A value from outside for an input port of `top`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stimulus {
    /// The port's name.
    pub port: String,
    /// The value.
    pub value: Value,
}

impl Stimulus {
    /// That value for the port of that name.
    pub fn new(port: impl Into<String>, value: Value) -> Self {
        Self { port: port.into(), value }
    }
}

/// What a real-time run tells as it goes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Event {
    /// The model takes an input. These are the external events that replay the run.
    #[non_exhaustive]
    Input {
        /// The simulated time that it is given.
        time: Time,
        /// The input.
        stimulus: Stimulus,
    },
    /// An input is skipped, since `top` has no such port or the port carries another type.
    Refused(Flaw),
    /// A step has committed an output of `top`, a warning, or something else that the network records.
    #[non_exhaustive]
    Record {
        /// The step's time.
        time: Time,
        /// What happened.
        record: Record,
    },
}
