//! Synchronization protocols, and the parts that they are made of.
//!
//! The built-in protocols use only what is public here, so a protocol in another crate can do all that they do.
//! `docs/protocols.md` is the guide.

mod channel_clocks;
mod conservative;
mod gvt;
mod history;
mod leash;
mod links;
mod notime;
mod options;
mod reduction;
mod sequential;
mod throttle;
mod timewarp;
mod unified;
mod window;

pub use self::{
    conservative::Conservative,
    gvt::{Estimate, Gvt, GvtMessage},
    history::{Cancellation, History, StateSaving},
    leash::Leash,
    links::{Links, Packet},
    notime::NoTime,
    options::OptionError,
    reduction::{Reduction, Share},
    sequential::Sequential,
    timewarp::TimeWarp,
    unified::Unified,
    window::Window,
};
use crate::{Data, Error, Model};
pub use crate::{
    event::{Event, EventId},
    kit::check_rollback::CheckRollback,
    lp::{Channel, Channels, Lp},
};

/// A way to keep LPs in step: its name, its options, and how to start it on an LP.
pub trait Protocol: Sync {
    /// What its LPs tell each other besides events and anti-messages.
    type Control: Data;
    /// Its state on one LP.
    type Process<M: Model>: Process<M, Self::Control>;

    /// The name by which users choose it.
    fn name(&self) -> &str;

    /// Its state on one LP, whose first events are in the queue. No message is in transit.
    ///
    /// A run with checkpoints starts its protocol anew after each.
    fn start<M: Model>(&self, lp: &Lp<'_, M>) -> Self::Process<M>;

    /// Whether objects get whole bags in time order. If not, a model that needs that is refused.
    fn keeps_time_order(&self) -> bool {
        true
    }

    /// Why it cannot run on this many LPs, if it cannot.
    fn objection(&self, _lps: u32) -> Option<String> {
        None
    }

    /// Sets an option from the text of `--option KEY=VALUE`.
    fn set(&mut self, key: &str, _value: &str) -> Result<(), OptionError> {
        Err(OptionError::unknown(key, &[]))
    }
}

/// A borrowed protocol runs like its owner, but cannot be given options.
impl<P: Protocol> Protocol for &P {
    type Control = P::Control;
    type Process<M: Model> = P::Process<M>;

    fn name(&self) -> &str {
        P::name(self)
    }

    fn start<M: Model>(&self, lp: &Lp<'_, M>) -> P::Process<M> {
        P::start(self, lp)
    }

    fn keeps_time_order(&self) -> bool {
        P::keeps_time_order(self)
    }

    fn objection(&self, lps: u32) -> Option<String> {
        P::objection(self, lps)
    }
}

/// A protocol on one LP: a state machine that never blocks.
pub trait Process<M: Model, C> {
    /// Takes in packets, runs the events that it finds safe or worth the risk, and sends.
    ///
    /// Packets leave when the step returns, and others arrive only then, so a step should take microseconds.
    fn step(&mut self, lp: &mut Lp<'_, M>, links: &mut Links<M::Message, C>) -> Result<Step, Error>;
}

/// What a step came to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// It got further. Step again.
    Worked,
    /// It can do nothing until a packet arrives.
    Idle,
    /// Every event before [`Lp::end`] has committed, and no other LP needs to hear from this one again.
    /// The kernel delivers the events and anti-messages still in transit, and drops control messages.
    Done,
}

impl Step {
    /// [`Step::Worked`] if so, and otherwise [`Step::Idle`].
    pub fn worked_if(worked: bool) -> Self {
        if worked { Self::Worked } else { Self::Idle }
    }
}

/// How near a process is to its memory limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Memory {
    /// There is room, or no limit.
    Ample,
    /// Near the limit: hold back.
    Tight,
    /// At the limit: undo all that is not certain. The run fails if that does not help.
    Exhausted,
}

/// The bags of one step of a parallel protocol: enough to spread the cost of a step, and few enough that packets
/// leave promptly.
fn stride<M: Model>(lp: &Lp<'_, M>) -> usize {
    lp.bags_in(std::time::Duration::from_micros(16))
}
