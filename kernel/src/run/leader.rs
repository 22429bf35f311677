//! The first LP's second job: it writes the results, and tells all LPs how far to run.
//!
//! A run is a series of *stretches*. In each, the protocol commits everything before an agreed end; then the links are
//! drained. Between stretches the state is whole and nothing is in transit, so checkpoints and interrupts work under
//! any protocol, without its help.

use std::{
    mem,
    time::{Duration, Instant},
};

use super::{
    Settings,
    mail::{Note, Order, Summary},
    memory::Gauge,
    merge::{Merge, sink_error},
};
use crate::{
    Counters, Digest, Error, LpId, Records, Report, Sink, Statistics, StopReason, Time, VirtualTime,
    checkpoint::{Header, Writer},
    lp::Shape,
    unwind::catch_panic,
};

pub(super) struct Leader<'a, O> {
    settings: &'a Settings<'a>,
    gauge: &'a Gauge,
    sink: &'a mut dyn Sink<O>,
    merge: Merge<O>,
    events: Vec<u64>,
    /// The end of the current stretch. There is none while the objects are initialized.
    end: Option<VirtualTime>,
    interrupt: Interrupt,
    /// The next and the latest time of each LP that has halted.
    halted: Vec<(VirtualTime, Time)>,
    shape: Shape,
    writer: Option<Writer>,
    /// The checkpoint that is being gathered.
    saving: Option<(Header, Vec<Records>)>,
    stop: Option<(StopReason, Time)>,
    summaries: Vec<Option<Box<Summary>>>,
    started: Instant,
}

enum Interrupt {
    None,
    /// It came before the first stretch.
    Early,
    /// The latest committed time of each LP that has paused.
    Pausing(Vec<Time>),
    Agreed,
}

impl<'a, O> Leader<'a, O> {
    pub(super) fn new(
        settings: &'a Settings<'a>,
        gauge: &'a Gauge,
        lps: u32,
        sink: &'a mut dyn Sink<O>,
        started: Instant,
    ) -> Self {
        Self {
            settings,
            gauge,
            sink,
            merge: Merge::new(lps),
            events: vec![0; lps as usize],
            end: None,
            interrupt: Interrupt::None,
            halted: Vec::new(),
            shape: Shape::default(),
            writer: None,
            saving: None,
            stop: None,
            summaries: vec![None; lps as usize],
            started,
        }
    }

    /// Finds a checkpoint file that cannot be written before any time is spent.
    pub(super) fn prepare(&mut self) -> Result<(), Error> {
        self.writer = self.settings.checkpoint.as_deref().map(Writer::new).transpose()?;
        Ok(())
    }

    /// Takes a note, and returns the orders that follow from it. `clock` is the transport's.
    pub(super) fn hear(&mut self, from: LpId, note: Note<O>, clock: Duration) -> Vec<Order> {
        let mut orders = Vec::new();
        let outcome =
            catch_panic(|| self.act(from, note, clock, &mut orders)).unwrap_or_else(|panic| Err(Error::Sink(panic)));
        if let Some(outcome) = outcome.transpose() {
            let finished =
                catch_panic(|| self.sink.finish().map_err(sink_error)).unwrap_or_else(|panic| Err(Error::Sink(panic)));
            let saved = self.writer.as_mut().map_or(Ok(()), Writer::finish);
            let outcome = outcome.and_then(|report| finished.and(saved).map(|()| report));
            orders = vec![Order::Exit(Box::new(
                outcome.map(|report| Report { wall_time: self.started.elapsed(), ..report }),
            ))];
        }
        orders
    }

    fn act(
        &mut self,
        from: LpId,
        note: Note<O>,
        clock: Duration,
        orders: &mut Vec<Order>,
    ) -> Result<Option<Report>, Error> {
        let lps = self.events.len();
        match note {
            Note::Committed { frontier, emissions, events } => {
                self.events[from.index()] = events;
                self.merge.add(from, frontier, emissions);
                self.merge.write(self.sink)?;
                if self.stop.is_none() {
                    let time = self.merge.frontier().time().min(self.settings.until);
                    self.sink.progress(time, self.events.iter().sum());
                }
                self.writer.as_mut().map_or(Ok(()), Writer::poll)?;
                self.gauge.excuse(self.saving.is_some() || self.writer.as_ref().is_some_and(Writer::is_busy));
            }
            Note::Interrupted if matches!(self.interrupt, Interrupt::None) && self.stop.is_none() => self.pause(orders),
            Note::Interrupted => {}
            Note::Paused(latest) => {
                if let Interrupt::Pausing(times) = &mut self.interrupt {
                    times.push(latest);
                    if times.len() == lps {
                        let agreed = VirtualTime::past(times.iter().copied().fold(Time::ZERO, Ord::max));
                        self.end = self.end.map(|end| end.min(agreed));
                        self.interrupt = Interrupt::Agreed;
                        orders.extend(self.end.map(Order::EndAt));
                    }
                }
            }
            Note::Halted { next, latest, shape } => {
                self.halted.push((next, latest));
                self.shape.merge(&shape);
            }
            Note::Saved(records) => {
                if let (Some((_, parts)), Some(writer)) = (&mut self.saving, &mut self.writer) {
                    parts.push(records);
                    if let Some((header, parts)) = self.saving.take_if(|(_, parts)| parts.len() == lps) {
                        writer.write(header, parts)?;
                    }
                }
            }
            Note::Finished(summary) => {
                self.summaries[from.index()] = Some(summary);
                return Ok(self.report(clock));
            }
            Note::Failed(error) => return Err(*error),
        }
        if self.halted.len() == lps && !matches!(self.interrupt, Interrupt::Pausing(_)) {
            self.plan_next_stretch(orders)?;
        }
        Ok(None)
    }

    fn pause(&mut self, orders: &mut Vec<Order>) {
        self.interrupt = if self.end.is_some() { Interrupt::Pausing(Vec::new()) } else { Interrupt::Early };
        orders.extend(self.end.map(|_| Order::Pause));
    }

    fn plan_next_stretch(&mut self, orders: &mut Vec<Order>) -> Result<(), Error> {
        let halted = mem::take(&mut self.halted);
        let next = halted.iter().map(|lp| lp.0).fold(VirtualTime::NEVER, Ord::min);
        let latest = halted.iter().map(|lp| lp.1).fold(Time::ZERO, Ord::max);
        let reached = self.end.map(|end| end.time() - Time::TICK);
        let until = self.settings.until;
        self.stop = match reached {
            _ if next == VirtualTime::NEVER => Some((StopReason::Exhausted, latest)),
            _ if next.time() > until => Some((StopReason::Until, until)),
            Some(reached) if matches!(self.interrupt, Interrupt::Agreed) => Some((StopReason::Interrupted, reached)),
            _ => None,
        };

        if let Some(time) = self.stop.map(|(_, time)| time).or(reached).filter(|_| self.writer.is_some()) {
            // A run may stop with no stretch at all, and the outputs of its initialization still wait for their tick.
            self.merge.complete(time, self.sink)?;
            let sink_state = self.sink.checkpoint().map_err(sink_error)?;
            let header =
                Header { identity: self.settings.identity.clone(), seed: self.settings.seed, time, sink_state };
            self.saving = Some((header, Vec::new()));
            self.gauge.excuse(true);
            orders.push(Order::Save);
        }
        if let Some((_, time)) = self.stop {
            orders.push(Order::Finish(time));
            return Ok(());
        }
        // The first multiple of the period that has something to save.
        let period = self.settings.checkpoint_every.nanos();
        let due = Time::from_nanos(next.time().nanos().div_ceil(period).max(1).saturating_mul(period));
        self.end = Some(VirtualTime::past(due.min(until)));
        orders.extend(self.end.map(|end| Order::Run(end, self.shape)));
        if matches!(self.interrupt, Interrupt::Early) {
            self.pause(orders);
        }
        Ok(())
    }

    /// The report, once every LP has finished.
    fn report(&self, clock: Duration) -> Option<Report> {
        let summaries: Vec<&Summary> = self.summaries.iter().map(Option::as_deref).collect::<Option<_>>()?;
        let (mut digest, mut statistics, mut counters) =
            (Digest::of_seed(self.settings.seed), Statistics::default(), Counters::default());
        for summary in &summaries {
            digest.merge(summary.digest);
            statistics.merge(&summary.statistics);
            counters.merge(&summary.counters);
        }
        let (stop_reason, time) = self.stop?;
        Some(Report {
            digest,
            stop_reason,
            time,
            wall_time: self.started.elapsed(),
            transport_time: clock,
            peak_memory_bytes: summaries.iter().map(|summary| summary.peak_memory_bytes).sum(),
            statistics,
            lps: summaries.iter().map(|summary| summary.statistics.clone()).collect(),
            counters,
        })
    }
}
