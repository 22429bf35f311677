//! The first LP's second job: it writes the results, and tells all LPs how far to run.
//!
//! A run is a series of *stretches*. In each, the protocol commits everything before an agreed end; then the packets in
//! transit are drained. Between stretches the state is whole and nothing is in transit, so checkpoints and interrupts
//! work under any protocol, without its help.
//!
//! What the leader hears has been combined on its way up the [tree](super::tree), so each note speaks for all LPs.

use std::{mem, time::Duration};

use super::{
    launch::Shared,
    mail::{Halt, Note, Order, Progress, Summary},
    merge::{Results, sink_error},
};
use crate::{
    Digest, Error, Report, Statistics, StopReason, Time, VirtualTime,
    checkpoint::{Header, Writer},
    lp::Shape,
    transport::{Batch, Kind},
    unwind::catch_panic,
};

pub(super) struct Leader<'a> {
    shared: &'a Shared<'a>,
    results: &'a mut dyn Results,
    orders: Vec<Order>,
    /// The end of the current stretch. There is none while the objects are initialized.
    end: Option<VirtualTime>,
    /// The end of the stretch before.
    start: VirtualTime,
    cut: Cut,
    is_interrupted: bool,
    /// The state of all LPs, from the end of a stretch until the next is planned.
    halted: Option<Halt>,
    writer: Option<Writer>,
    /// What to order once the checkpoint that is being written has all its records.
    after_saving: Option<Order>,
    stop: Option<(StopReason, Time)>,
    report: Option<Report>,
}

/// The steps by which a stretch is cut short, for an interrupt or a checkpoint.
#[derive(PartialEq)]
enum Cut {
    None,
    /// It is wanted, and waits for a stretch to be under way.
    Pending,
    Pausing,
    Agreed,
}

impl<'a> Leader<'a> {
    pub(super) fn new(shared: &'a Shared<'a>, results: &'a mut dyn Results) -> Self {
        Self {
            shared,
            results,
            orders: Vec::new(),
            end: None,
            start: VirtualTime::ZERO,
            cut: Cut::None,
            is_interrupted: false,
            halted: None,
            writer: None,
            after_saving: None,
            stop: None,
            report: None,
        }
    }

    /// Finds a checkpoint file that cannot be written before any time is spent.
    pub(super) fn prepare(&mut self) -> Result<(), Error> {
        self.writer = self.shared.settings.checkpoint.as_deref().map(Writer::new).transpose()?;
        Ok(())
    }

    /// Does some of its work, and returns the orders that follow from it. An error or a report ends the run.
    pub(super) fn orders_from(&mut self, work: impl FnOnce(&mut Self) -> Result<(), Error>) -> Vec<Order> {
        let worked = catch_panic(|| work(self)).unwrap_or_else(|panic| Err(Error::Sink(panic)));
        match worked.map(|()| self.report.take()).transpose() {
            Some(outcome) => vec![Order::Exit(Some(Box::new(self.conclude(outcome))))],
            None => mem::take(&mut self.orders),
        }
    }

    fn conclude(&mut self, outcome: Result<Report, Error>) -> Result<Report, Error> {
        let finished =
            catch_panic(|| self.results.finish().map_err(sink_error)).unwrap_or_else(|panic| Err(Error::Sink(panic)));
        let saved = self.writer.as_mut().map_or(Ok(()), Writer::finish);
        let report = outcome?;
        finished.and(saved).map(|()| Report { wall_time: self.shared.started.elapsed(), ..report })
    }

    /// Takes a batch of emissions or of checkpoint records.
    pub(super) fn take(&mut self, batch: Batch) -> Result<(), Error> {
        let from = batch.sender();
        if batch.kind() == Some(Kind::Records) {
            self.writer.iter().for_each(|writer| writer.append(batch.records()));
            return Ok(());
        }
        self.results
            .add(batch)
            .map_err(|cause| Error::Transport(format!("a message from LP {from} to LP 0 does not decode: {cause}")))
    }

    /// Writes the results that all LPs have committed.
    pub(super) fn advance(&mut self, Progress { frontier, processed, undone }: Progress) -> Result<(), Error> {
        self.results.write(frontier)?;
        if self.stop.is_none() {
            self.results.progress(frontier.time().min(self.shared.settings.until), processed, undone);
        }
        self.writer.as_mut().map_or(Ok(()), Writer::poll)
    }

    /// Acts on a note. `clock` is the transport's.
    pub(super) fn hear(&mut self, note: Note, clock: Duration) -> Result<(), Error> {
        match note {
            Note::Interrupted => {
                self.is_interrupted = true;
                self.ask_for_cut();
            }
            // The ranks of a job get one signal at slightly different times, and one checkpoint serves them all.
            Note::CheckpointWanted if self.writer.is_none() || self.after_saving.is_some() => {}
            Note::CheckpointWanted => self.ask_for_cut(),
            Note::Failed(error) => return Err(*error),
            Note::Paused(latest) => {
                self.end = self.end.map(|end| end.min(VirtualTime::past(latest).max(self.start)));
                self.cut = Cut::Agreed;
                self.orders.extend(self.end.map(Order::EndAt));
            }
            Note::Halted(halt) if halt.in_transit == 0 => self.halted = Some(halt),
            Note::Halted(_) => self.orders.push(Order::Recount),
            Note::Saved => {
                self.shared.draft.lock().take();
                self.writer.as_mut().map_or(Ok(()), Writer::complete)?;
                self.orders.extend(self.after_saving.take());
            }
            Note::Finished(summary) => {
                self.results.write(VirtualTime::NEVER)?;
                self.report = self.stop.map(|stop| self.sum_up(*summary, stop, clock));
            }
        }
        if let Some(halt) = self.halted.take_if(|_| self.cut != Cut::Pausing) {
            self.end_stretch(halt)?;
        }
        let is_running = self.end.is_some() && self.after_saving.is_none() && self.stop.is_none();
        if self.cut == Cut::Pending && is_running {
            self.cut = Cut::Pausing;
            self.orders.push(Order::Pause);
        }
        Ok(())
    }

    fn ask_for_cut(&mut self) {
        if self.cut == Cut::None {
            self.cut = Cut::Pending;
        }
    }

    /// Decides whether the run goes on, and has the state saved first if the run keeps checkpoints.
    fn end_stretch(&mut self, Halt { next, latest, shape, .. }: Halt) -> Result<(), Error> {
        let settings = self.shared.settings;
        let reached = self.end.map(|end| end.time() - Time::TICK);
        self.stop = match reached {
            _ if next == VirtualTime::NEVER => Some((StopReason::Exhausted, latest)),
            _ if next.time() > settings.until => Some((StopReason::Until, settings.until)),
            Some(reached) if self.is_interrupted => Some((StopReason::Interrupted, reached)),
            _ => None,
        };
        let order = match self.stop {
            Some((_, time)) => Order::Finish(time),
            None => self.plan_stretch(next, shape),
        };
        let (Some(writer), Some(time)) = (&mut self.writer, self.stop.map(|(_, time)| time).or(reached)) else {
            self.orders.push(order);
            return Ok(());
        };
        // A run may stop with no stretch at all, and the outputs of its initialization still wait for their tick.
        self.results.write(VirtualTime::past(time))?;
        let sink_state = self.results.checkpoint().map_err(sink_error)?;
        let header = Header { identity: settings.identity.clone(), seed: settings.seed, time, sink_state };
        *self.shared.draft.lock() = Some(writer.begin(&header)?);
        self.after_saving = Some(order);
        self.orders.push(Order::Save);
        Ok(())
    }

    /// A stretch ends at the first multiple of the checkpoint period that has something to save.
    fn plan_stretch(&mut self, next: VirtualTime, shape: Shape) -> Order {
        let settings = self.shared.settings;
        self.start = self.end.unwrap_or(VirtualTime::ZERO);
        if self.cut == Cut::Agreed {
            self.cut = Cut::None;
        }
        let period = settings.checkpoint_every.nanos();
        let due = Time::from_nanos(next.time().nanos().div_ceil(period).max(1).saturating_mul(period));
        Order::Run(*self.end.insert(VirtualTime::past(due.min(settings.until))), shape)
    }

    fn sum_up(&self, mut summary: Summary, (stop_reason, time): (StopReason, Time), clock: Duration) -> Report {
        let (mut digest, mut statistics) = (Digest::of_seed(self.shared.settings.seed), Statistics::default());
        digest.merge(summary.digest);
        summary.lps.sort_unstable_by_key(|&(lp, _)| lp);
        summary.lps.iter().for_each(|(_, figures)| statistics.merge(figures));
        Report {
            digest,
            stop_reason,
            time,
            wall_time: self.shared.started.elapsed(),
            transport_time: clock,
            peak_memory_bytes: summary.peak_memory_bytes,
            statistics,
            lps: summary.lps.into_iter().map(|(_, figures)| figures).collect(),
            counters: summary.counters,
        }
    }
}
