//! Runs that keep pace with a clock and talk to the world (Jafer, Wainer, Bonaventura and Castro, section 4).
//!
//! A [`RealTime`] run takes each step of an unchanged model when its time comes, reads [`Stimulus`] values from one
//! channel, and writes [`Event`]s to another.
//!
//! ```
//! use warpdevs_devs::realtime::{Event, RealTime, Stimulus, Stop, bounded};
//! use warpdevs_devs::{Coupled, Network, Value};
//!
//! let mut top = Coupled::new();
//! let (call, echo) = (top.input::<u32>("call"), top.output("echo"));
//! top.connect(call, echo);
//! let network = Network::new(top)?;
//!
//! let ((stimuli, inputs), (outputs, events)) = (bounded(16), bounded(16));
//! stimuli.send(Stimulus::new("call", Value::new(7_u32)))?;
//! drop(stimuli);
//! let report = RealTime::new(&network).scale(10.0).run(inputs, outputs)?;
//!
//! assert_eq!(report.stop, Stop::InputsClosed);
//! assert!(matches!(events.iter().collect::<Vec<_>>()[..], [Event::Input { .. }, Event::Record { .. }]));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Guarantees
//!
//! - No step is taken before its time. A late one is taken all the same, and counts in the [`Lateness`].
//! - Each input gets a simulated time of its own, after all steps so far and not after the model's next. So a flood
//!   cannot hold up the model's own events, and an input never comes too late to be taken.
//! - An ordinary run up to [`Report::time`], whose external events are the [`Event::Input`]s, gives the same records
//!   and the same digest.
//! - Nothing is queued but in the two channels. If they are bounded, a flood is held back, and so is the run by a slow
//!   reader.

mod clock;
mod event;
mod lateness;
mod pacer;
mod report;
mod settings;

pub use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, bounded};

pub use self::{
    clock::{Clock, WallClock},
    event::{Event, Stimulus},
    lateness::Lateness,
    report::{Report, Stop},
    settings::RealTime,
};
