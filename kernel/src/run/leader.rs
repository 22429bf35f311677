//! The first LP's second job: it writes the results, and tells all LPs how far to run.
//!
//! A run is a series of *stretches*. In each, the protocol commits everything before an agreed end; then the packets in
//! transit are drained. Between stretches the state is whole and nothing is in transit, so checkpoints, interrupts, moves
//! of objects and changes of the number of LPs work under any protocol, without its help.
//!
//! What the leader hears has been combined on its way up the [tree](super::tree), so each note speaks for all LPs.

use std::{mem, time::Duration};

use super::{
    balance::{Balancer, Weighing},
    launch::Shared,
    mail::{Halt, Note, Order, Progress, Summary},
    merge::{Results, sink_error},
};
use crate::{
    Digest, Error, Leg, LpId, Report, Statistics, StopReason, Time, VirtualTime,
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
    is_checkpoint_wanted: bool,
    /// Where the current stretch ends unless it is cut short.
    planned_end: VirtualTime,
    balancer: Option<Balancer>,
    /// How far the move of objects has come, if one is under way, and how many there have been.
    moving: Option<Moving>,
    moves: u32,
    /// Whether this is the end of a leg, and not of the run.
    is_handing_over: bool,
    stop: Option<(StopReason, Time)>,
    report: Option<Report>,
}

/// The steps by which objects move between two stretches.
enum Moving {
    /// The LPs weigh their objects. If none moves, the run goes on from this state.
    Weighing(Halt),
    Travelling,
    Settling,
}

/// The steps by which a stretch is cut short.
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
            is_checkpoint_wanted: false,
            planned_end: VirtualTime::ZERO,
            balancer: shared.settings.balancing.filter(|_| shared.partition.lps() > 1).map(Balancer::new),
            moving: None,
            moves: 0,
            is_handing_over: false,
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
        let goes_on = outcome.is_ok() && self.is_handing_over;
        let finish = || if goes_on { Ok(()) } else { self.results.finish().map_err(sink_error) };
        let finished = catch_panic(finish).unwrap_or_else(|panic| Err(Error::Sink(panic)));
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

    /// Writes the results that all LPs have committed, and cuts the stretch short if the run should change its shape.
    pub(super) fn advance(&mut self, progress: Progress, clock: Duration) -> Result<(), Error> {
        let (Progress { frontier, load, .. }, Shared { settings, outline, partition, .. }) = (progress, self.shared);
        self.results.write(frontier)?;
        let (processed, undone) = settings.leg.map_or((0, 0), Leg::effort_before);
        let (processed, undone) = (processed + progress.processed, undone + progress.undone);
        if self.stop.is_none() {
            self.results.progress(frontier.time().min(settings.until), processed, undone);
        }
        if self.is_running() && self.cut == Cut::None && Some(frontier) < self.end {
            let events = processed.saturating_sub(undone);
            if settings
                .leg
                .is_some_and(|leg| !outline.is_pinned && leg.is_due_to_end(outline.is_layered, frontier, events))
                || self.balancer.as_mut().is_some_and(|balancer| balancer.is_due(load, partition.lps(), clock))
            {
                self.ask_for_cut();
                self.start_cut();
            }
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
            Note::CheckpointWanted => {
                self.is_checkpoint_wanted = true;
                self.ask_for_cut();
            }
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
            Note::Weighed(weighings) => self.plan_move(weighings, clock),
            Note::Finished(summary) => {
                self.results.write(VirtualTime::NEVER)?;
                self.report = self.stop.map(|stop| self.sum_up(*summary, stop, clock));
            }
        }
        if let Some(halt) = self.halted.take_if(|_| self.cut != Cut::Pausing) {
            match self.moving.take() {
                None => self.end_stretch(halt)?,
                Some(Moving::Travelling) => {
                    self.moving = Some(Moving::Settling);
                    self.orders.push(Order::Settle);
                }
                Some(_) => self.end_move(halt, clock),
            }
        }
        self.start_cut();
        Ok(())
    }

    fn is_running(&self) -> bool {
        self.end.is_some() && self.after_saving.is_none() && self.moving.is_none() && self.stop.is_none()
    }

    fn start_cut(&mut self) {
        if self.cut == Cut::Pending && self.is_running() {
            self.cut = Cut::Pausing;
            self.orders.push(Order::Pause);
        }
    }

    fn ask_for_cut(&mut self) {
        if self.cut == Cut::None {
            self.cut = Cut::Pending;
        }
    }

    /// Decides whether the run goes on, and has the state saved first if the run keeps checkpoints.
    fn end_stretch(&mut self, halt: Halt) -> Result<(), Error> {
        let (Halt { next, latest, shape, .. }, settings) = (halt, self.shared.settings);
        if self.cut == Cut::Agreed {
            self.cut = Cut::None;
        }
        let reached = self.end.map(|end| end.time() - Time::TICK);
        self.stop = match reached {
            _ if next == VirtualTime::NEVER => Some((StopReason::Exhausted, latest)),
            _ if next.time() > settings.until => Some((StopReason::Until, settings.until)),
            Some(reached) if self.is_interrupted => Some((StopReason::Interrupted, reached)),
            _ => None,
        };
        let is_due = mem::take(&mut self.is_checkpoint_wanted) || self.end == Some(self.planned_end);
        let time_to_save = self.stop.map(|(_, time)| time).or(reached.filter(|_| is_due));
        let order = match (self.stop, reached) {
            (Some((_, time)), _) => Order::Finish(time),
            (None, Some(time)) if settings.leg.is_some_and(Leg::is_ending) => {
                (self.stop, self.is_handing_over) = (Some((StopReason::Interrupted, time)), true);
                Order::HandOver(time)
            }
            _ if self.balancer.as_ref().is_some_and(Balancer::is_pending) => {
                self.moving = Some(Moving::Weighing(halt));
                Order::Weigh
            }
            _ => self.plan_stretch(next, shape),
        };
        let (Some(writer), Some(time)) = (&mut self.writer, time_to_save) else {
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
        let period = settings.checkpoint_every.nanos();
        let due = Time::from_nanos(next.time().nanos().div_ceil(period).max(1).saturating_mul(period));
        self.planned_end = VirtualTime::past(due.min(settings.until));
        Order::Run(*self.end.insert(self.planned_end), shape)
    }

    /// Orders the moves that the balancer finds worth making, if there are any.
    fn plan_move(&mut self, weighings: Vec<Weighing>, clock: Duration) {
        let (Some(balancer), Some(Moving::Weighing(halt))) = (&mut self.balancer, self.moving.take()) else { return };
        let Shared { station, outline, .. } = self.shared;
        let partition = station.partition();
        let mut moves = balancer.plan(&partition, weighings, outline.neighbours);
        // What a layered model saves is not one object's own, so its objects cannot be sent to another process.
        if outline.is_layered && !(0..partition.lps()).all(|lp| self.shared.hosts(LpId::new(lp))) {
            (moves, self.balancer) = (Vec::new(), None);
        }
        if moves.is_empty() {
            return self.end_move(halt, clock);
        }
        (self.moving, self.moves) = (Some(Moving::Travelling), self.moves + 1);
        self.orders.push(Order::Move(self.moves, moves));
    }

    fn end_move(&mut self, Halt { next, shape, .. }: Halt, clock: Duration) {
        self.balancer.iter_mut().for_each(|balancer| balancer.finish(clock));
        let order = self.plan_stretch(next, shape);
        self.orders.push(order);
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
            legs: Vec::new(),
        }
    }
}
