//! Merges the LPs' committed emissions into one order, and finds the first fault in it.

use std::{
    collections::{BTreeMap, VecDeque},
    io,
};

use crate::{
    Data, Error, Fault, Output, Sink, Time, VirtualTime,
    codec::CodecError,
    output::{Content, Emission},
    transport::Batch,
};

/// A run's results on their way to the sink, without the type of the model's outputs.
pub(super) trait Results: Send {
    /// Takes a batch of one LP's emissions, which are in order.
    fn add(&mut self, emissions: Batch) -> Result<(), CodecError>;

    /// Writes the ticks that are complete, given that everything before `frontier` has been added. If a fault is before
    /// that, writes what is before the fault and returns it.
    fn write(&mut self, frontier: VirtualTime) -> Result<(), Error>;

    /// See [`Sink::effort`] and [`Sink::progress`].
    fn progress(&mut self, time: Time, processed: u64, undone: u64);

    /// See [`Sink::checkpoint`].
    fn checkpoint(&mut self) -> io::Result<Vec<u8>>;

    /// See [`Sink::finish`].
    fn finish(&mut self) -> io::Result<()>;
}

pub(super) struct Merge<'a, O> {
    sink: &'a mut dyn Sink<O>,
    /// The batches that wait for other LPs, by the time of their first emission and then in the order of arrival.
    /// So writing costs nothing for an LP that has nothing to write.
    waiting: BTreeMap<(VirtualTime, u64), VecDeque<Emission<O>>>,
    arrivals: u64,
    /// The earliest fault so far. An LP that lags may still report an earlier one.
    fault: Option<Fault>,
}

impl<'a, O> Merge<'a, O> {
    pub(super) fn new(sink: &'a mut dyn Sink<O>) -> Self {
        Self { sink, waiting: BTreeMap::new(), arrivals: 0, fault: None }
    }

    fn queue(&mut self, arrival: u64, emissions: VecDeque<Emission<O>>) {
        if let Some(first) = emissions.front() {
            self.waiting.insert((first.time, arrival), emissions);
        }
    }
}

impl<O: Data> Results for Merge<'_, O> {
    fn add(&mut self, emissions: Batch) -> Result<(), CodecError> {
        let emissions: Vec<Emission<O>> = emissions.open()?;
        for emission in &emissions {
            if let Content::Fault(fault) = &emission.content
                && self.fault.as_ref().is_none_or(|first| (fault.time, fault.rank) < (first.time, first.rank))
            {
                self.fault = Some(Fault::clone(fault));
            }
        }
        self.arrivals += 1;
        self.queue(self.arrivals, emissions.into());
        Ok(())
    }

    fn write(&mut self, frontier: VirtualTime) -> Result<(), Error> {
        let fault = self.fault.take_if(|fault| fault.time < frontier);
        let until = fault.as_ref().map_or(VirtualTime::new(frontier.time(), 0), Fault::time);
        let mut ready = Vec::new();
        while let Some(first) = self.waiting.first_entry().filter(|first| first.key().0 < until) {
            let ((_, arrival), mut emissions) = first.remove_entry();
            // At least one goes, so that a batch which was damaged on its way cannot keep this loop going.
            ready.extend(emissions.drain(..emissions.partition_point(|emission| emission.time < until).max(1)));
            self.queue(arrival, emissions);
        }
        ready.sort_by_key(|emission| (emission.time, emission.object));
        let mut outputs = Vec::with_capacity(ready.len());
        for Emission { time, object, content } in ready {
            match content {
                Content::Output(value) => outputs.push(Output { time, object, value }),
                Content::Warning(text) => self.sink.warn(time, &text),
                Content::Fault(_) => {}
            }
        }
        if !outputs.is_empty() {
            self.sink.write(&mut outputs).map_err(sink_error)?;
        }
        fault.map_or(Ok(()), |fault| Err(fault.into()))
    }

    fn progress(&mut self, time: Time, processed: u64, undone: u64) {
        self.sink.effort(processed);
        self.sink.progress(time, processed.saturating_sub(undone));
    }

    fn checkpoint(&mut self) -> io::Result<Vec<u8>> {
        self.sink.checkpoint()
    }

    fn finish(&mut self) -> io::Result<()> {
        self.sink.finish()
    }
}

pub(super) fn sink_error(cause: io::Error) -> Error {
    Error::Sink(cause.to_string())
}
