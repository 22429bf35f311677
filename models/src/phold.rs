//! Fujimoto's PHOLD: a fixed population of events that hop between objects at random.

use serde::{Deserialize, Serialize};
use warpdevs_kernel::{Bag, Context, Lookahead, Model, Object, ObjectId, Time};

use crate::work;

/// The usual benchmark of parallel kernels.
///
/// Each event schedules one more, after the lookahead plus an exponential time, for a mean delay of one second.
/// The defaults are the workload `sparse`.
#[derive(Clone, Debug)]
#[must_use]
pub struct Phold {
    objects: u32,
    events: u32,
    remote: f64,
    lookahead: Time,
    /// The mean of the exponential part of a delay, in seconds.
    mean: f64,
    work: Time,
}

impl Default for Phold {
    fn default() -> Self {
        Self { objects: 8192, events: 1, remote: 0.25, lookahead: Time::from_millis(100), mean: 0.9, work: Time::ZERO }
    }
}

impl Phold {
    /// The number of objects.
    pub fn objects(self, objects: u32) -> Self {
        Self { objects, ..self }
    }

    /// The number of events that each object starts.
    pub fn events(self, events: u32) -> Self {
        Self { events, ..self }
    }

    /// The probability that an event goes to a uniformly drawn object, and not to its sender.
    pub fn remote(self, remote: f64) -> Self {
        Self { remote, ..self }
    }

    /// The least delay. From one second up it is the whole delay.
    pub fn lookahead(self, lookahead: Time) -> Self {
        Self { lookahead, mean: (Time::from_secs(1) - lookahead).as_secs_f64(), ..self }
    }

    /// About how much real time each event spends on arithmetic.
    pub fn work_ns(self, nanos: u64) -> Self {
        Self { work: Time::from_nanos(nanos), ..self }
    }
}

/// An object of [`Phold`]. Its random stream is all the state that it has.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Hopper;

impl Model for Phold {
    type Object = Hopper;
    type Message = ();
    type Output = ();

    fn objects(&self) -> u32 {
        self.objects
    }

    fn build(&self, _id: ObjectId) -> Hopper {
        Hopper
    }

    fn lookahead(&self, _id: ObjectId) -> Lookahead {
        Lookahead::new(self.lookahead)
    }
}

impl Object<Phold> for Hopper {
    fn initialize(&mut self, context: &mut Context<Phold>) {
        (0..context.model().events).for_each(|_| hop(context));
    }

    #[inline(always)]
    fn execute(&mut self, bag: Bag<()>, context: &mut Context<Phold>) {
        for () in bag.iter() {
            work::spend(context.model().work.nanos());
            hop(context);
        }
    }
}

#[inline(always)]
fn hop(context: &mut Context<Phold>) {
    let (model, own) = (context.model(), context.id());
    let random = context.random();
    // The other object is always drawn, because a draw costs less than a branch that cannot be predicted.
    let other = ObjectId::new(random.below(model.objects));
    let target = std::hint::select_unpredictable(random.uniform() < model.remote, other, own);
    let delay = model.lookahead + Time::from_secs_f64(model.mean * random.exponential());
    context.send(target, delay, ());
}
