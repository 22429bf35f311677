//! The atomic model of Parallel DEVS, and what its functions are given.

mod bag;
mod context;
mod outputs;

use warpdevs_kernel::{Counters, Reversible, State, Time};

pub use self::{
    bag::{Bag, Input},
    context::Context,
    outputs::Outputs,
};
use crate::port::Port;

/// An atomic model of Parallel DEVS (Chow and Zeigler). The type itself is the model's state.
///
/// Any type that is `Clone`, `Serialize` and `Deserialize` is a [`State`]. The functions must depend on the state and
/// their arguments alone, and change nothing else: a simulator may call them for a future that it then undoes.
pub trait Atomic: State {
    /// The model's ports. Leave it empty if they are given by [`Component::with_ports`](crate::Component::with_ports).
    const PORTS: &'static [Port] = &[];

    /// How long after its last transition the model is imminent. With [`Time::NEVER`] it is passive, and with
    /// [`Time::ZERO`] it is imminent in the next round.
    fn time_advance(&self) -> Time;

    /// What the model gives out when it is imminent, just before its internal or confluent transition.
    fn output(&self, outputs: &mut Outputs<'_>);

    /// The transition of an imminent model that has no input.
    fn internal(&mut self, context: &mut Context<'_>);

    /// The transition of a model that has input and is not imminent, `elapsed` after its last transition.
    ///
    /// The time advance counts from now afterwards: a model that keeps its schedule subtracts `elapsed`.
    fn external(&mut self, elapsed: Time, bag: &Bag<'_>, context: &mut Context<'_>) {
        let _ = (elapsed, bag, context);
    }

    /// The transition of an imminent model that has input. By default the internal one, then the external one.
    #[inline]
    fn confluent(&mut self, bag: &Bag<'_>, context: &mut Context<'_>) {
        self.internal(context);
        self.external(Time::ZERO, bag, context);
    }

    /// Runs at time zero, before the first time advance: the place for a first random draw.
    fn initialize(&mut self, context: &mut Context<'_>) {
        let _ = context;
    }

    /// Runs in place of [`initialize`](Self::initialize) once the state is restored from a checkpoint.
    ///
    /// An ordinary model keeps its schedule. The time advance of a tile counts from `context.now()`.
    fn resume(&mut self, context: &mut Context<'_>) {
        let _ = context;
    }

    /// Adds the model's own counts and [statistics](crate::statistics) to the run's report, at its end.
    fn count(&self, counters: &mut Counters) {
        let _ = counters;
    }

    /// The model's own undo records, for a state that is too large to clone. One record may span several transitions.
    ///
    /// If the model declares a [lookahead](crate::Component::lookahead), they are used under every protocol.
    fn reversible(&mut self) -> Option<&mut dyn Reversible> {
        None
    }
}
