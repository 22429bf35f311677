//! The atomic model of classic DEVS.

use warpdevs_kernel::{Counters, Digest, Key, RecordError, Records, State, Time};

use crate::{Bag, Context, Input, Outputs, Port};

/// An atomic model of classic DEVS: it takes one input at a time, and has no confluent transition.
///
/// As with the [parallel kind](crate::Atomic), the type is the model's state, and its functions must change nothing else.
pub trait Atomic: State {
    /// The model's ports.
    const PORTS: &'static [Port] = &[];

    /// How long after its last transition the model is imminent. With [`Time::NEVER`] it is passive.
    fn time_advance(&self) -> Time;

    /// What the model gives out when it is selected, just before its internal transition.
    fn output(&self, outputs: &mut Outputs<'_>);

    /// The transition of the imminent model that is selected.
    fn internal(&mut self, context: &mut Context<'_>);

    /// The transition on one input, `elapsed` after the last transition. That may be the whole time advance.
    fn external(&mut self, elapsed: Time, input: Input<'_>, context: &mut Context<'_>) {
        let _ = (elapsed, input, context);
    }

    /// Runs at time zero, before the first time advance: the place for a first random draw.
    fn initialize(&mut self, context: &mut Context<'_>) {
        let _ = context;
    }

    /// Adds the model's own figures to the run's statistics, at its end.
    fn count(&self, counters: &mut Counters) {
        let _ = counters;
    }
}

/// A classic model in the form that the shared machinery runs. It is given bags of one, and is preempted before each.
#[derive(Clone)]
pub(super) struct OneAtATime<A>(pub(super) A);

impl<A: Atomic> crate::Atomic for OneAtATime<A> {
    const PORTS: &'static [Port] = A::PORTS;

    fn time_advance(&self) -> Time {
        self.0.time_advance()
    }

    fn output(&self, outputs: &mut Outputs<'_>) {
        self.0.output(outputs);
    }

    fn internal(&mut self, context: &mut Context<'_>) {
        self.0.internal(context);
    }

    fn external(&mut self, elapsed: Time, bag: &Bag<'_>, context: &mut Context<'_>) {
        bag.iter().for_each(|input| self.0.external(elapsed, input, context));
    }

    fn initialize(&mut self, context: &mut Context<'_>) {
        self.0.initialize(context);
    }

    fn count(&self, counters: &mut Counters) {
        self.0.count(counters);
    }
}

impl<A: Atomic> State for OneAtATime<A> {
    fn digest(&self, key: Key, digest: &mut Digest) {
        self.0.digest(key, digest);
    }

    fn save(&self, key: Key, records: &mut Records) -> Result<(), RecordError> {
        self.0.save(key, records)
    }

    fn restore(&mut self, key: Key, records: &Records) -> Result<(), RecordError> {
        self.0.restore(key, records)
    }
}
