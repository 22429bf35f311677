//! The loop around a protocol on one LP: mail in, orders, one step, mail out.

use std::{sync::atomic::Ordering, time::Duration};

use super::{
    Shared,
    leader::Leader,
    mail::{Mail, Note, Order, Summary},
    memory,
    post::Post,
};
use crate::{
    Error, LpId, Model, Records, Time, VirtualTime, checkpoint,
    protocol::{Links, Lp, Packet, Packets, Process, Protocol, Step},
    transport::{Endpoint, Worker},
    unwind::catch_quietly,
};

/// How long an LP without outputs may keep its frontier to itself.
const REPORT_PERIOD: Duration = Duration::from_millis(1);

type Mailroom<'a, M, P> = Post<'a, Packets<<M as Model>::Message, <P as Protocol>::Control>, <M as Model>::Output>;

/// Turns every failure of an LP into a note, so that all LPs stop and give the same error.
pub(super) struct Supervisor<'a, M: Model, P: Protocol> {
    id: LpId,
    shared: &'a Shared<'a>,
    post: Mailroom<'a, M, P>,
    /// The error is taken once the leader has been told of it.
    runner: Result<Runner<'a, M, P>, Option<Error>>,
}

impl<'a, M: Model, P: Protocol> Supervisor<'a, M, P> {
    pub(super) fn new(
        id: LpId,
        shared: &'a Shared<'a>,
        model: &'a M,
        protocol: &'a P,
        mut leader: Option<Leader<'a, M::Output>>,
    ) -> Self {
        shared.unfinished.fetch_add(1, Ordering::Relaxed);
        let runner = guard(id, || {
            leader.as_mut().map_or(Ok(()), Leader::prepare)?;
            Runner::new(id, shared, model, protocol)
        });
        Self { id, shared, post: Post::new(id, shared.partition.lps(), leader), runner: runner.map_err(Some) }
    }
}

impl<M: Model, P: Protocol> Worker for Supervisor<'_, M, P> {
    fn step(&mut self, endpoint: &mut dyn Endpoint) -> Step {
        let stepped = match &mut self.runner {
            Ok(runner) => guard(self.id, || runner.step(&mut self.post, endpoint)),
            Err(untold) => {
                untold.take().map_or_else(|| self.post.collect(endpoint, |_, _| {}).map(|()| Step::Idle), Err)
            }
        };
        let step = stepped.unwrap_or_else(|error| {
            self.runner = Err(None);
            self.post.tell_leader(endpoint, Note::Failed(Box::new(error)));
            Step::Worked
        });
        for order in &self.post.orders {
            if let Order::Exit(outcome) = order {
                self.shared.outcome.get_or_init(|| (**outcome).clone());
                return Step::Done;
            }
        }
        step
    }
}

/// Objects catch their own panics, so one that gets here is the protocol's.
fn guard<T>(lp: LpId, work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    catch_quietly(work).unwrap_or_else(|cause| Err(Error::Protocol { lp, cause }))
}

enum Phase<P> {
    Running {
        process: P,
        is_paused: bool,
    },
    /// The stretch is over here, and the links have yet to be drained.
    Closing,
    /// Waiting for the other LPs' last packets.
    Draining,
    Halted,
}

struct Runner<'a, M: Model, P: Protocol> {
    shared: &'a Shared<'a>,
    protocol: &'a P,
    lp: Lp<'a, M>,
    links: Links<M::Message, P::Control>,
    phase: Phase<P::Process<M>>,
    has_seen_interrupt: bool,
    /// The frontier that the leader knows, and when it was told.
    reported: (VirtualTime, Duration),
    next_gauge_reading: Duration,
    /// When the last step ended, and the time spent so far on events and on their mail.
    clock: Duration,
    working: Duration,
    communicating: Duration,
}

impl<'a, M: Model, P: Protocol> Runner<'a, M, P> {
    fn new(id: LpId, shared: &'a Shared<'a>, model: &'a M, protocol: &'a P) -> Result<Self, Error> {
        let settings = shared.settings;
        // The records of a checkpoint would count as state, so a resumed run is judged once they are freed.
        let fits = || if settings.resume.is_some() { Ok(()) } else { shared.gauge.read(Duration::ZERO).map(drop) };
        let mut lp = Lp::build(model, shared.partition.clone(), id, settings.seed, settings.round_limit, &fits)?;
        let mut links = Links::new(lp.lps());
        let send = |to, event| links.send(to, Packet::Event(event));
        match settings.resume {
            Some(saved) => {
                let records = shared.records.read();
                lp.resume(saved.time(), records.as_ref().map_err(Error::clone)?, send)
                    .map_err(|cause| saved.error(cause))?;
            }
            None => lp.initialize(send),
        }
        fits()?;
        Ok(Self {
            shared,
            protocol,
            lp,
            links,
            phase: Phase::Closing,
            has_seen_interrupt: false,
            reported: (VirtualTime::ZERO, Duration::ZERO),
            next_gauge_reading: Duration::ZERO,
            clock: Duration::ZERO,
            working: Duration::ZERO,
            communicating: Duration::ZERO,
        })
    }

    fn step(&mut self, post: &mut Mailroom<'a, M, P>, endpoint: &mut dyn Endpoint) -> Result<Step, Error> {
        post.collect(endpoint, |from, packets| self.links.deliver(from, packets))?;
        while post.orders.front().is_some_and(|order| !matches!(order, Order::Exit(_)))
            && let Some(order) = post.orders.pop_front()
        {
            self.obey(order, post, endpoint)?;
        }
        if !self.has_seen_interrupt && self.shared.settings.is_interrupted() {
            self.has_seen_interrupt = true;
            post.tell_leader(endpoint, Note::Interrupted);
        }
        let step = match self.phase {
            Phase::Running { is_paused: false, .. } if !endpoint.is_congested() => self.work(post, endpoint)?,
            Phase::Closing => {
                self.lp.announce().into_iter().for_each(|(to, news)| post.send(endpoint, to, Mail::Announcement(news)));
                self.links.flush(|to, packets| post.send(endpoint, to, Mail::Packets(packets)));
                post.tell_others(endpoint, &Mail::Drained);
                self.phase = Phase::Draining;
                Step::Worked
            }
            Phase::Draining if post.drained == self.lp.lps() - 1 => self.halt(post, endpoint)?,
            _ => Step::Idle,
        };
        Ok(if post.orders.is_empty() { step } else { Step::Worked })
    }

    fn work(&mut self, post: &mut Mailroom<'a, M, P>, endpoint: &mut dyn Endpoint) -> Result<Step, Error> {
        let Phase::Running { process, .. } = &mut self.phase else { return Ok(Step::Idle) };
        let (processed, started) = (self.lp.statistics.processed_events, endpoint.now());
        self.lp.clock = started;
        let mut step = process.step(&mut self.lp, &mut self.links)?;
        let events = self.lp.statistics.processed_events - processed;
        endpoint.account(events);
        let worked = endpoint.now();
        self.lp.pace.measure(worked - started);

        self.links.flush(|to, packets| post.send(endpoint, to, Mail::Packets(packets)));
        let (known, told_at) = self.reported;
        if self.lp.frontier > known && (!self.lp.effects.emitted.is_empty() || worked >= told_at + REPORT_PERIOD) {
            self.report(post, endpoint);
        }
        if events > 0 {
            self.working += worked - started;
            // The time since the step before is that step's mail and this one's, unless the LP had to wait.
            self.communicating += started.saturating_sub(self.clock);
        }
        self.clock = if step == Step::Worked { worked } else { Duration::MAX };

        self.shared.gauge.publish(self.lp.id(), self.lp.is_speculating);
        if worked >= self.next_gauge_reading {
            self.next_gauge_reading = worked.saturating_add(self.shared.gauge.period());
            self.lp.memory = self.shared.gauge.read(worked)?;
        }
        if step == Step::Done {
            (self.phase, step) = (Phase::Closing, Step::Worked);
        }
        Ok(step)
    }

    fn halt(&mut self, post: &mut Mailroom<'a, M, P>, endpoint: &mut dyn Endpoint) -> Result<Step, Error> {
        while let Some((_, packet)) = self.links.receive() {
            match packet {
                Packet::Event(event) => self.lp.enqueue(event)?,
                Packet::Anti(id) => self.lp.cancel(id)?,
                Packet::Control(_) => {}
            }
        }
        (post.drained, self.phase, self.clock) = (0, Phase::Halted, Duration::MAX);
        post.announcements.drain(..).for_each(|(from, announcement)| self.lp.hear(from, announcement));
        let next = self.lp.halt()?;
        self.report(post, endpoint);
        post.tell_leader(endpoint, Note::Halted { next, latest: self.lp.latest.time(), shape: self.lp.shape() });
        Ok(Step::Worked)
    }

    fn obey(&mut self, order: Order, post: &mut Mailroom<'a, M, P>, endpoint: &mut dyn Endpoint) -> Result<(), Error> {
        match order {
            Order::Run(end, shape) => {
                self.lp.set_shape(shape);
                *self.shared.records.write() = Ok(Records::default());
                self.lp.end = end;
                self.phase = Phase::Running { process: self.protocol.start(&self.lp), is_paused: false };
            }
            Order::Pause => {
                self.set_paused(true);
                // The new end must lie beyond every GVT that an LP has acted on. Otherwise an LP that learns that GVT
                // after the pause would be done, while one that learnt it before would wait for the next.
                post.tell_leader(
                    endpoint,
                    Note::Paused(self.lp.latest.max(self.lp.settled).max(self.links.gvt).time()),
                );
            }
            Order::EndAt(end) => {
                self.lp.end = end;
                self.set_paused(false);
            }
            Order::Save => {
                let path = self.shared.settings.checkpoint.clone().unwrap_or_default();
                let records = self.lp.save().map_err(|cause| checkpoint::error(&path, cause))?;
                post.tell_leader(endpoint, Note::Saved(records));
            }
            Order::Finish(time) => {
                let summary = self.finish(time, endpoint.now());
                self.report(post, endpoint);
                post.tell_leader(endpoint, Note::Finished(Box::new(summary)));
            }
            Order::Exit(_) => unreachable!("the supervisor takes this order"),
        }
        Ok(())
    }

    fn set_paused(&mut self, paused: bool) {
        if let Phase::Running { is_paused, .. } = &mut self.phase {
            *is_paused = paused;
        }
    }

    fn report(&mut self, post: &mut Mailroom<'a, M, P>, endpoint: &mut dyn Endpoint) {
        self.reported = (self.lp.frontier, endpoint.now());
        let events = self.lp.statistics.processed_events - self.lp.statistics.undone_events;
        let emissions = self.lp.take_committed();
        post.tell_leader(endpoint, Note::Committed { frontier: self.lp.frontier, emissions, events });
    }

    fn finish(&mut self, time: Time, now: Duration) -> Summary {
        let (digest, counters) = self.lp.finalize(time);
        let mut statistics = self.lp.statistics.clone();
        statistics.merge(&self.links.statistics);
        statistics.objects = self.lp.slots.len() as u64;
        statistics.committed_events = statistics.processed_events - statistics.undone_events;
        statistics.useful_seconds = self.working.as_secs_f64() * statistics.efficiency();
        statistics.undone_seconds = self.working.as_secs_f64() - statistics.useful_seconds;
        statistics.communication_seconds = self.communicating.as_secs_f64();
        statistics.waiting_seconds = now.saturating_sub(self.working + self.communicating).as_secs_f64();
        let is_last_here = self.shared.unfinished.fetch_sub(1, Ordering::Relaxed) == 1;
        Summary { digest, statistics, counters, peak_memory_bytes: if is_last_here { memory::peak() } else { 0 } }
    }
}
