//! What a modeller writes.

mod advance;
mod bag;
mod context;
mod link;
mod lookahead;
mod restriction;
mod reversible;
mod state;
mod timer;

use serde::{Serialize, de::DeserializeOwned};

pub(crate) use self::{
    advance::Grant,
    context::{Destinations, Environment, Ledger, Route},
    timer::sift_cancelled,
};
pub use self::{
    bag::Bag,
    context::Context,
    link::Link,
    lookahead::Lookahead,
    restriction::Restriction,
    reversible::{Journal, Reversible},
    state::State,
    timer::Timer,
};
use crate::{Counters, ObjectId, Partition};

/// A value that can be copied, moved to another thread and sent to another process.
pub trait Data: Clone + Send + Serialize + DeserializeOwned + 'static {}

impl<T: Clone + Send + Serialize + DeserializeOwned + 'static> Data for T {}

/// A description of a model, from which each LP builds only its own objects.
///
/// It also holds what never changes, such as parameters, which objects read through [`Context::model`].
pub trait Model: Sync + Sized {
    /// The state and behaviour of one object. Use an enum for several kinds.
    type Object: Object<Self>;
    /// What objects send each other.
    type Message: Data;
    /// What objects report to the user.
    type Output: Data;

    /// Whether the objects are only the layout of a layer above, such as blocks of DEVS atomics.
    ///
    /// Then a digest or a checkpoint holds just what [`State`] puts there: nothing of ids, events, outputs or the
    /// kernel's random streams. [`Object::resume`] must schedule pending events again, and the layer applies
    /// [`Context::round_limit`] to its own rounds.
    const LAYERED: bool = false;

    /// The number of objects. Their ids count from 0.
    fn objects(&self) -> u32;

    /// One object, as it is before [`Object::initialize`].
    fn build(&self, id: ObjectId) -> Self::Object;

    /// What errors call an object.
    fn name(&self, id: ObjectId) -> String {
        format!("object {id}")
    }

    /// What an object promises about its events to other objects. The default promises nothing.
    fn lookahead(&self, _id: ObjectId) -> Lookahead {
        Lookahead::NONE
    }

    /// The objects that an object may send to, each with the least delay. The default, `None`, means any object.
    ///
    /// Its events to itself need no link. A send along no link, or sooner than its delay, is an error under every
    /// protocol. From the links, protocols learn which LPs and which events can affect each other, and partitions learn
    /// the model's graph.
    fn links(&self, _id: ObjectId) -> Option<impl IntoIterator<Item = Link>> {
        None::<[Link; 0]>
    }

    /// Says that an object cannot be undone, or not even be moved or saved. By default every object can.
    fn restriction(&self, _id: ObjectId) -> Option<Restriction> {
        None
    }

    /// `false` if the objects synchronize themselves, and give the same result whatever order their events come in,
    /// as long as those from one sender keep theirs. The times of their events then stay out of the digest.
    fn needs_time_order(&self) -> bool {
        true
    }

    /// Where the objects go if the user does not say. The default is [`Partition::by_links`].
    fn partition(&self, lps: u32) -> Partition {
        Partition::by_links(lps, self)
    }
}

/// The behaviour of an object: WARPED's verbs.
///
/// Every method must be deterministic and touch nothing but `self` and the context, because a protocol may undo a
/// call and make it again.
pub trait Object<M: Model>: State {
    /// Called once, at time zero, to send the first events. They need a link, but may have any delay.
    fn initialize(&mut self, _context: &mut Context<'_, M>) {}

    /// Called in place of [`Object::initialize`] once the state is restored from a checkpoint.
    /// All of the time [`Context::now`] is done, so events must be later than it.
    fn resume(&mut self, _context: &mut Context<'_, M>) {}

    /// Handles all the events that reach this object at one virtual time.
    fn execute(&mut self, bag: Bag<'_, M::Message>, context: &mut Context<'_, M>);

    /// Called once, when the run stops, for last outputs. Events sent here are dropped.
    fn finalize(&mut self, _context: &mut Context<'_, M>) {}

    /// Adds the object's own figures to the run's report.
    fn count(&self, _counters: &mut Counters) {}

    /// The object's own undo records, if it keeps any. Otherwise its state is saved by cloning it.
    fn reversible(&mut self) -> Option<&mut dyn Reversible> {
        None
    }
}
