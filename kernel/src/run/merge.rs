//! Merges the LPs' committed emissions into one order, and finds the first fault in it.

use std::collections::VecDeque;

use crate::{
    Error, Fault, LpId, Output, Sink, Time, VirtualTime,
    output::{Content, Emission},
};

pub(super) struct Merge<O> {
    frontiers: Vec<VirtualTime>,
    /// Each LP's emissions that wait for the other LPs, in order.
    waiting: Vec<VecDeque<Emission<O>>>,
    /// The earliest fault so far. An LP that lags may still report an earlier one.
    fault: Option<Fault>,
    written_until: VirtualTime,
}

impl<O> Merge<O> {
    pub(super) fn new(lps: u32) -> Self {
        let waiting = (0..lps).map(|_| VecDeque::new()).collect();
        Self {
            frontiers: vec![VirtualTime::ZERO; lps as usize],
            waiting,
            fault: None,
            written_until: VirtualTime::ZERO,
        }
    }

    /// Everything before this time has committed on all LPs.
    pub(super) fn frontier(&self) -> VirtualTime {
        self.frontiers.iter().copied().fold(VirtualTime::NEVER, Ord::min)
    }

    pub(super) fn add(&mut self, lp: LpId, frontier: VirtualTime, emissions: Vec<Emission<O>>) {
        self.frontiers[lp.index()] = frontier;
        for emission in emissions {
            match emission.content {
                Content::Fault(fault) => {
                    if self.fault.as_ref().is_none_or(|first| (fault.time, fault.rank) < (first.time, first.rank)) {
                        self.fault = Some(*fault);
                    }
                }
                _ => self.waiting[lp.index()].push_back(emission),
            }
        }
    }

    /// Writes all up to the end of `time`, before which no LP has an event left.
    pub(super) fn complete(&mut self, time: Time, sink: &mut dyn Sink<O>) -> Result<(), Error> {
        self.frontiers.iter_mut().for_each(|frontier| *frontier = VirtualTime::past(time).max(*frontier));
        self.write(sink)
    }

    /// Writes the ticks that are complete. If a fault has committed, writes what is before it and returns it.
    pub(super) fn write(&mut self, sink: &mut dyn Sink<O>) -> Result<(), Error> {
        let frontier = self.frontier();
        let fault = self.fault.take_if(|fault| fault.time < frontier);
        let until = fault.as_ref().map_or(VirtualTime::new(frontier.time(), 0), Fault::time);
        if until > self.written_until {
            self.written_until = until;
            let mut ready = Vec::new();
            for waiting in &mut self.waiting {
                ready.extend(waiting.drain(..waiting.partition_point(|emission| emission.time < until)));
            }
            ready.sort_by_key(|emission| (emission.time, emission.object));
            let mut outputs = Vec::with_capacity(ready.len());
            for Emission { time, object, content } in ready {
                match content {
                    Content::Output(value) => outputs.push(Output { time, object, value }),
                    Content::Warning(text) => sink.warn(time, &text),
                    Content::Fault(_) => unreachable!("faults do not wait here"),
                }
            }
            if !outputs.is_empty() {
                sink.write(&mut outputs).map_err(sink_error)?;
            }
        }
        fault.map_or(Ok(()), |fault| Err(fault.into()))
    }
}

pub(super) fn sink_error(cause: std::io::Error) -> Error {
    Error::Sink(cause.to_string())
}
