//! One order of records for every simulator, partition and tile size.

use std::io;

use warpdevs_kernel::{Output, Sink, Time, VirtualTime};

use super::{Entry, Phase, Record};
use crate::network::{Network, Place};

/// Sorts records on their way to a sink.
///
/// The order is by time, then round, with a round's outputs before its transitions; then by [`Place`], and then as the
/// model gave them. Each output's time is set to its time and round in DEVS. Its `object` depends on the layout.
pub struct InOrder<'a, S: ?Sized> {
    network: &'a Network,
    sink: &'a mut S,
}

impl<'a, S: Sink<Record> + ?Sized> InOrder<'a, S> {
    /// Passes the records of a run of `network` on to `sink`.
    pub fn new(network: &'a Network, sink: &'a mut S) -> Self {
        Self { network, sink }
    }
}

impl<S: Sink<Record> + ?Sized> Sink<Record> for InOrder<'_, S> {
    fn write(&mut self, outputs: &mut Vec<Output<Record>>) -> io::Result<()> {
        // How far other models got in the phase of a failure, or beyond it, depends on the layout.
        let when = |output: &Output<Record>| (output.time.time(), output.value.phase);
        if let Some(failure) =
            outputs.iter().filter(|output| matches!(output.value.entry, Entry::Failure)).map(when).min()
        {
            outputs.retain(|output| when(output) < failure);
        }
        outputs.sort_by_key(|output| (output.time.time(), output.value.rank()));
        outputs.retain_mut(|Output { time, value: record, .. }| {
            *time = VirtualTime::new(time.time(), record.round());
            if let Entry::Output { port, value } | Entry::Input { port, value } = &mut record.entry {
                // A sink can then ask what type a value has, also if it comes from another process.
                // One that does not decode stays as it is, and has no type at all.
                let _ = value.decode_as(|| self.network.tree.port(*port).kind);
            }
            let Entry::Warning(text) = &record.entry else { return true };
            self.sink.warn(*time, &format!("{}: {text}", self.network.path_of(record.place)));
            false
        });
        self.sink.write(outputs)
    }

    fn warn(&mut self, time: VirtualTime, text: &str) {
        self.sink.warn(time, text);
    }

    fn progress(&mut self, time: Time, events: u64) {
        self.sink.progress(time, events);
    }

    fn effort(&mut self, processed_events: u64) {
        self.sink.effort(processed_events);
    }

    fn checkpoint(&mut self) -> io::Result<Vec<u8>> {
        self.sink.checkpoint()
    }

    fn finish(&mut self) -> io::Result<()> {
        self.sink.finish()
    }
}

impl Record {
    /// Records of equal rank come from one model, in an order that a stable sort keeps.
    pub(crate) fn rank(&self) -> (Phase, Place, u8, u32, u8, u32) {
        let (class, stage, port) = match self.entry {
            Entry::Warning(_) | Entry::Failure => (0, 0, 0),
            Entry::Observation { .. } => (1, 0, 0),
            // A value rises through outputs, from children to parents, and then sinks through inputs.
            Entry::Output { port, .. } => (2, 0, !port.get()),
            Entry::Input { port, .. } => (2, 1, port.get()),
            Entry::Transition { .. } => (3, 0, 0),
            Entry::Message(_) | Entry::Load { .. } | Entry::LoadSpan(_) => (4, 0, 0),
        };
        (self.phase, self.place, class, self.order, stage, port)
    }
}
