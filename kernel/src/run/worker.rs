//! The loop around a protocol on one LP: mail in, orders, one step, mail out.

use std::{mem, time::Duration};

use super::{
    balance::{Load, Scale},
    engine::{Engine, Stepped},
    launch::{Build, Shared},
    leader::Leader,
    mail::{Mail, Note, Order, Progress, Summary},
    post::Post,
};
use crate::{
    Counters, Digest, Error, LpId,
    checkpoint::{self, Spool},
    protocol::{Memory, Step},
    transport::{Endpoint, Worker},
    unwind::catch_quietly,
};

/// While its steps run so many events, an LP lets its outputs gather for this long, since the leader pays for each batch.
const MANY_EVENTS: u64 = 16;
const COMMIT_PERIOD: Duration = Duration::from_micros(250);

/// Turns every failure of an LP into a note, so that all LPs stop and give the same error.
pub(super) struct Supervisor<'a> {
    id: LpId,
    /// It outlives a failure, since other LPs' notes and orders pass through it.
    post: Post<'a>,
    /// The error is taken once the leader has been told of it.
    runner: Result<Runner<'a>, Option<Error>>,
}

impl<'a> Supervisor<'a> {
    pub(super) fn new<'m: 'a>(
        id: LpId,
        shared: &'a Shared<'a>,
        build: &Build<'m>,
        mut leader: Option<Leader<'a>>,
    ) -> Self {
        shared.sign_on(id);
        let engine = guard(id, || {
            leader.as_mut().map_or(Ok(()), Leader::prepare)?;
            build(id, shared)
        });
        let runner = engine.map(|engine| Runner::new(id, shared, engine)).map_err(Some);
        Self { id, post: Post::new(id, shared, leader), runner }
    }
}

impl Worker for Supervisor<'_> {
    fn step(&mut self, endpoint: &mut dyn Endpoint) -> Step {
        let stepped = match &mut self.runner {
            Ok(runner) => guard(self.id, || runner.step(&mut self.post, endpoint)),
            Err(untold) => {
                untold.take().map_or_else(|| self.post.collect(endpoint, |_| Ok(())).map(|()| Step::Idle), Err)
            }
        };
        let step = stepped.unwrap_or_else(|mut error| {
            self.runner = Err(None);
            if let Error::Model(fault) = &mut error {
                fault.find_backtrace();
            }
            self.post.tell(endpoint, Note::Failed(Box::new(error)));
            Step::Worked
        });
        if self.post.is_over { Step::Done } else { step }
    }
}

/// Objects catch their own panics, so one that gets here is the protocol's.
fn guard<T>(lp: LpId, work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    catch_quietly(work).unwrap_or_else(|cause| Err(Error::Protocol { lp, cause }))
}

#[derive(PartialEq)]
enum Phase {
    /// The LP has new objects. It has yet to announce its channels, and to send their first events.
    Initialized,
    Running,
    Halted,
}

/// The steps by which a stretch is cut short.
#[derive(PartialEq)]
enum Cut {
    None,
    /// The protocol is paused until the LPs have agreed on an end.
    Pausing,
    Agreed,
}

struct Runner<'a> {
    id: LpId,
    shared: &'a Shared<'a>,
    engine: Box<dyn Engine + 'a>,
    phase: Phase,
    cut: Cut,
    has_seen_interrupt: bool,
    memory: Memory,
    next_gauge_reading: Duration,
    next_commit: Duration,
    /// When the first stretch began. Building the objects counts neither as work nor as waiting.
    started: Option<Duration>,
    /// When the last step ended, unless the LP has had to wait since.
    last_step: Option<Duration>,
    /// The time spent so far on events, and on their mail.
    working: Duration,
    communicating: Duration,
    scale: Scale,
}

impl<'a> Runner<'a> {
    fn new(id: LpId, shared: &'a Shared<'a>, engine: Box<dyn Engine + 'a>) -> Self {
        Self {
            id,
            shared,
            engine,
            phase: Phase::Initialized,
            cut: Cut::None,
            has_seen_interrupt: false,
            memory: Memory::Ample,
            next_gauge_reading: Duration::ZERO,
            next_commit: Duration::ZERO,
            started: None,
            last_step: None,
            working: Duration::ZERO,
            communicating: Duration::ZERO,
            scale: Scale::default(),
        }
    }

    fn step(&mut self, post: &mut Post, endpoint: &mut dyn Endpoint) -> Result<Step, Error> {
        post.collect(endpoint, |batch| self.engine.deliver(batch))?;
        while !post.is_over
            && let Some(order) = post.orders.pop_front()
        {
            self.obey(order, post, endpoint)?;
        }
        self.watch_flags(post, endpoint);
        let step = match self.phase {
            _ if post.is_over => Step::Done,
            Phase::Running if self.cut != Cut::Pausing && !endpoint.is_congested() => self.work(post, endpoint)?,
            Phase::Initialized => {
                for (to, announcement) in self.engine.announce() {
                    post.send_counted(endpoint, to, Mail::Announcement(announcement));
                }
                self.tare(post.own_progress);
                post.in_transit += self.engine.flush(endpoint);
                self.halt(post, endpoint)?;
                Step::Worked
            }
            _ => {
                post.upload(endpoint).map_err(|cause| self.checkpoint_error(cause))?;
                let now = endpoint.now();
                post.keep_up(endpoint, now);
                Step::Idle
            }
        };
        Ok(if post.orders.is_empty() { step } else { Step::Worked })
    }

    fn watch_flags(&mut self, post: &mut Post, endpoint: &mut dyn Endpoint) {
        if !self.has_seen_interrupt && self.shared.settings.is_interrupted() {
            self.has_seen_interrupt = true;
            // The LP pauses before the order comes, which among thousands of simulated LPs takes many steps of each.
            if self.cut == Cut::None {
                self.cut = Cut::Pausing;
            }
            post.tell(endpoint, Note::Interrupted);
        }
        if self.shared.settings.take_checkpoint_request() {
            post.tell(endpoint, Note::CheckpointWanted);
        }
    }

    fn work(&mut self, post: &mut Post, endpoint: &mut dyn Endpoint) -> Result<Step, Error> {
        let Stepped { step, events, began, ended, frontier, is_speculating } =
            self.engine.step(endpoint, self.memory)?;
        post.in_transit += self.engine.flush(endpoint);
        let may_gather = events >= MANY_EVENTS && step == Step::Worked && ended < self.next_commit;
        if frontier > post.own_progress.frontier && !may_gather {
            self.next_commit = ended + COMMIT_PERIOD;
            self.commit(post, endpoint);
        }
        post.keep_up(endpoint, ended);
        if events > 0 {
            self.working += ended - began;
            // The time since the step before is that step's mail and this one's.
            self.communicating += self.last_step.map_or(Duration::ZERO, |last| began - last);
        }
        self.last_step = (step == Step::Worked).then_some(ended);

        let gauge = &self.shared.gauge;
        gauge.publish(self.id, is_speculating);
        if ended >= self.next_gauge_reading {
            self.next_gauge_reading = ended.saturating_add(gauge.period());
            self.memory = gauge.read(ended)?;
        }
        if step == Step::Done {
            self.halt(post, endpoint)?;
        }
        Ok(Step::worked_if(step != Step::Idle))
    }

    fn commit(&mut self, post: &mut Post, endpoint: &mut dyn Endpoint) {
        let (progress, emissions) = self.engine.take_committed();
        emissions.into_iter().for_each(|emissions| post.emit(endpoint, emissions));
        post.own_progress = Progress { load: Load::of_one(self.useful_time(progress)), ..progress };
    }

    /// The time that has gone into events that stand, since the objects were last weighed.
    fn useful_time(&self, Progress { processed, undone, .. }: Progress) -> Duration {
        let balances = self.shared.settings.balancing.is_some();
        if balances { self.scale.useful_time(self.working, processed, undone) } else { Duration::ZERO }
    }

    /// Starts to measure the objects' costs anew, if the run balances.
    fn tare(&mut self, Progress { processed, undone, .. }: Progress) {
        if self.shared.settings.balancing.is_some() {
            self.scale = Scale::new(&self.engine.send_counts(), self.working, processed, undone);
        }
    }

    fn halt(&mut self, post: &mut Post, endpoint: &mut dyn Endpoint) -> Result<(), Error> {
        self.phase = Phase::Halted;
        let halt = self.engine.halt(mem::take(&mut post.announcements), post.in_transit)?;
        self.commit(post, endpoint);
        post.tell(endpoint, Note::Halted(halt));
        Ok(())
    }

    fn obey(&mut self, order: Order, post: &mut Post, endpoint: &mut dyn Endpoint) -> Result<(), Error> {
        match order {
            Order::Run(end, shape) => {
                self.started.get_or_insert_with(|| endpoint.now());
                self.shared.forget_records();
                self.engine.start(end, shape);
                self.phase = Phase::Running;
                self.cut = if self.has_seen_interrupt { Cut::Pausing } else { Cut::None };
            }
            Order::Pause => {
                self.cut = Cut::Pausing;
                post.tell(endpoint, Note::Paused(self.engine.committed_until()));
            }
            Order::EndAt(end) => {
                self.engine.end_at(end);
                self.cut = Cut::Agreed;
            }
            Order::Recount => self.halt(post, endpoint)?,
            Order::Save => post.start_upload(self.save()?),
            Order::Weigh => {
                let weighing =
                    self.scale.weigh(self.id, self.useful_time(post.own_progress), self.engine.send_counts());
                self.tare(post.own_progress);
                post.tell(endpoint, Note::Weighed(vec![weighing]));
            }
            Order::Move(number, moves) => {
                let partition = self.shared.station.partition_after(number, &moves);
                for (to, records) in self.engine.emigrate(self.shared, &partition)? {
                    post.send_counted(endpoint, to, Mail::Migrants(records));
                }
                self.halt(post, endpoint)?;
            }
            Order::Settle => {
                self.engine.immigrate(self.shared, mem::take(&mut post.migrants))?;
                self.phase = Phase::Initialized;
            }
            Order::HandOver(time) => {
                let state = self.engine.hand_over()?;
                self.shared.settings.leg.inspect(|leg| leg.bequeath(time, state));
                self.finish(Default::default(), post, endpoint);
            }
            Order::Finish(time) => {
                let results = self.engine.finalize(time);
                self.finish(results, post, endpoint);
            }
            Order::Exit(_) => unreachable!("the post takes this order"),
        }
        Ok(())
    }

    /// In the leader's process, records go straight into the file. Any other LP returns them, to be sent there.
    fn save(&self) -> Result<Spool, Error> {
        let draft = self.shared.draft.lock().clone();
        let path = self.shared.settings.checkpoint.clone().unwrap_or_default();
        checkpoint::save(draft, path, self.id, &|records| self.engine.save(records))
            .map_err(|cause| self.checkpoint_error(cause))
    }

    fn checkpoint_error(&self, cause: impl ToString) -> Error {
        checkpoint::error(&self.shared.settings.checkpoint.clone().unwrap_or_default(), cause)
    }

    /// Sends the LP's last outputs, and its share of the report.
    fn finish(&mut self, (digest, counters): (Digest, Counters), post: &mut Post, endpoint: &mut dyn Endpoint) {
        let (mut statistics, now) = (self.engine.statistics(), endpoint.now());
        statistics.control_messages += post.control_messages;
        statistics.useful_seconds = self.working.as_secs_f64() * statistics.efficiency();
        statistics.undone_seconds = self.working.as_secs_f64() - statistics.useful_seconds;
        statistics.communication_seconds = self.communicating.as_secs_f64();
        let running = self.started.map_or(Duration::ZERO, |started| now - started);
        statistics.waiting_seconds = running.saturating_sub(self.working + self.communicating).as_secs_f64();
        let (lps, peak_memory_bytes) = (vec![(self.id, statistics)], self.shared.sign_off());
        self.commit(post, endpoint);
        post.tell(endpoint, Note::Finished(Box::new(Summary { digest, lps, counters, peak_memory_bytes })));
    }
}
