//! Committed outputs, and where they go.

use std::io;

use serde::{Deserialize, Serialize};

use crate::{Fault, ObjectId, Time, VirtualTime};

/// A committed output.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Output<T> {
    /// When it was given.
    pub time: VirtualTime,
    /// Who gave it.
    pub object: ObjectId,
    /// What was given.
    pub value: T,
}

/// Takes a run's results as they commit. In a cluster only the first process's sink is called.
pub trait Sink<T>: Send {
    /// Takes all the outputs of one or more ticks, ordered by virtual time, then object, then as given.
    /// What it leaves in `outputs` is dropped. Before a fault, the last tick ends with the round before the fault's.
    fn write(&mut self, outputs: &mut Vec<Output<T>>) -> io::Result<()>;

    /// Takes a warning. Warnings come in the same order as outputs.
    fn warn(&mut self, _time: VirtualTime, _text: &str) {}

    /// Hears, now and then, that everything before `time` has committed, and about how many events that took.
    fn progress(&mut self, _time: Time, _events: u64) {}

    /// Hears, just before each call of [`Sink::progress`], about how many events have run so far, undone ones included.
    fn effort(&mut self, _processed_events: u64) {}

    /// Makes what was written durable, and returns what the sink needs to go on from here, such as the lengths of its
    /// files. It comes back as [`Checkpoint::sink_state`](crate::Checkpoint::sink_state).
    fn checkpoint(&mut self) -> io::Result<Vec<u8>> {
        Ok(Vec::new())
    }

    /// Called last, also when the run fails.
    fn finish(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Collects the outputs.
impl<T: Send> Sink<T> for Vec<Output<T>> {
    fn write(&mut self, outputs: &mut Vec<Output<T>>) -> io::Result<()> {
        self.append(outputs);
        Ok(())
    }
}

/// Drops the outputs.
impl<T> Sink<T> for () {
    fn write(&mut self, _outputs: &mut Vec<Output<T>>) -> io::Result<()> {
        Ok(())
    }
}

/// Anything that the user may see only once it has committed.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Emission<T> {
    pub(crate) time: VirtualTime,
    pub(crate) object: ObjectId,
    pub(crate) content: Content<T>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Content<T> {
    Output(T),
    Warning(String),
    Fault(Box<Fault>),
}
