//! An LP and its protocol, without the model's type. This is compiled once for each model, whatever the protocols.

use std::time::Duration;

use super::{
    driver::{AnyProtocol, Driver},
    launch::Shared,
    mail::{Halt, Progress},
};
use crate::{
    Counters, Digest, Error, LpId, Model, RecordError, Records, Statistics, Time, VirtualTime,
    codec::CodecError,
    lp::{Announcement, Shape},
    output::Content,
    protocol::{Lp, Memory, Packet, Step},
    transport::{Batch, Endpoint, Kind},
};

/// What a [worker](super::worker) does to its LP.
pub(super) trait Engine {
    /// Takes in a batch of the protocol's packets.
    fn deliver(&mut self, batch: Batch) -> Result<(), CodecError>;

    /// Sends the packets that wait, and returns the number of batches.
    fn flush(&mut self, endpoint: &mut dyn Endpoint) -> i64;

    /// What the other end of each output channel must hear before the first stretch.
    fn announce(&mut self) -> Vec<(LpId, Announcement)>;

    /// Starts a stretch.
    fn start(&mut self, end: VirtualTime, shape: Shape);

    fn step(&mut self, endpoint: &mut dyn Endpoint, memory: Memory) -> Result<Stepped, Error>;

    /// The time beyond which the stretch may be cut short.
    fn committed_until(&mut self) -> Time;

    /// Cuts the stretch short.
    fn end_at(&mut self, end: VirtualTime);

    /// Takes in the packets and announcements that the protocol has left, and checks that it has done its work.
    fn halt(&mut self, announcements: Vec<(LpId, Announcement)>, in_transit: i64) -> Result<Halt, Error>;

    /// How far the LP has come, and its emissions up to there, if it has any.
    fn take_committed(&mut self) -> (Progress, Option<Batch>);

    fn save(&self, records: &mut Records) -> Result<(), RecordError>;

    /// Finalizes the objects at the end of `time`. The statistics hold counts, and no times.
    fn finish(&mut self, time: Time) -> (Digest, Counters, Statistics);
}

/// What one step of the protocol did.
pub(super) struct Stepped {
    pub(super) step: Step,
    pub(super) events: u64,
    /// When it began and ended, by the transport's clock.
    pub(super) began: Duration,
    pub(super) ended: Duration,
    pub(super) frontier: VirtualTime,
    pub(super) is_speculating: bool,
}

/// Builds an LP's objects, and initializes or restores them.
pub(super) fn build<'a, M: Model>(
    id: LpId,
    shared: &Shared,
    model: &'a M,
    protocol: &'a dyn AnyProtocol<M>,
) -> Result<Box<dyn Engine + 'a>, Error> {
    let settings = shared.settings;
    let fits = || shared.gauge.read(Duration::ZERO).map(drop);
    let mut lp = Lp::build(model, shared.partition.clone(), id, settings.seed, settings.round_limit, &fits)?;
    let mut driver = protocol.driver(lp.lps());
    let links = driver.links();
    let send = &mut |to, event| links.send_event(to, event);
    match settings.resume {
        Some(saved) => lp.resume(saved.time(), &shared.records(saved)?, send).map_err(|cause| saved.error(cause))?,
        None => {
            lp.initialize(send);
            fits()?;
        }
    }
    Ok(Box::new(Typed { lp, driver }))
}

struct Typed<'a, M: Model> {
    lp: Lp<'a, M>,
    driver: Box<dyn Driver<M> + 'a>,
}

impl<M: Model> Engine for Typed<'_, M> {
    fn deliver(&mut self, batch: Batch) -> Result<(), CodecError> {
        self.driver.links().take_in(batch)
    }

    fn flush(&mut self, endpoint: &mut dyn Endpoint) -> i64 {
        let mut batches = 0;
        self.driver.links().send_out(self.lp.id(), &mut |to, batch| {
            batches += 1;
            endpoint.send(to, batch);
        });
        batches
    }

    fn announce(&mut self) -> Vec<(LpId, Announcement)> {
        self.lp.announce()
    }

    fn start(&mut self, end: VirtualTime, shape: Shape) {
        self.lp.set_shape(shape);
        self.lp.end = end;
        self.driver.start(&self.lp);
    }

    fn step(&mut self, endpoint: &mut dyn Endpoint, memory: Memory) -> Result<Stepped, Error> {
        let lp = &mut self.lp;
        let (processed, began) = (lp.statistics.processed_events, endpoint.now());
        (lp.clock, lp.memory) = (began, memory);
        let step = self.driver.step(lp)?;
        let events = lp.statistics.processed_events - processed;
        endpoint.account(events);
        let ended = endpoint.now();
        lp.pace.measure(ended - began);
        Ok(Stepped { step, events, began, ended, frontier: lp.frontier, is_speculating: lp.is_speculating })
    }

    fn committed_until(&mut self) -> Time {
        // The new end must lie beyond every GVT that an LP has acted on. Otherwise an LP that learns that GVT after the
        // pause would be done, while one that learnt it before would wait for the next.
        let (_, gvt) = self.driver.links().state();
        self.lp.latest.max(self.lp.settled).max(gvt).time()
    }

    fn end_at(&mut self, end: VirtualTime) {
        self.lp.end = end;
    }

    fn halt(&mut self, announcements: Vec<(LpId, Announcement)>, in_transit: i64) -> Result<Halt, Error> {
        let lp = &mut self.lp;
        while let Some(packet) = self.driver.links().leftover() {
            match packet {
                Packet::Event(event) => lp.enqueue(event)?,
                Packet::Anti(id) => lp.cancel(id)?,
                Packet::Control(()) => {}
            }
        }
        announcements.into_iter().for_each(|(from, announcement)| lp.hear(from, announcement));
        Ok(Halt { in_transit, next: lp.halt()?, latest: lp.latest.time(), shape: lp.shape() })
    }

    fn take_committed(&mut self) -> (Progress, Option<Batch>) {
        let lp = &mut self.lp;
        let (processed, undone) = (lp.statistics.processed_events, lp.statistics.undone_events);
        let mut emissions = if lp.effects.emitted.is_empty() { Vec::new() } else { lp.take_committed() };
        let faults = emissions.iter_mut().filter_map(|emission| match &mut emission.content {
            Content::Fault(fault) => Some(fault),
            _ => None,
        });
        faults.min_by_key(|fault| (fault.time, fault.rank)).into_iter().for_each(|first| first.find_backtrace());
        let batch = (!emissions.is_empty()).then(|| Batch::new(lp.id(), Kind::Emissions, emissions));
        (Progress { frontier: lp.frontier, processed, undone }, batch)
    }

    fn save(&self, records: &mut Records) -> Result<(), RecordError> {
        self.lp.save(records)
    }

    fn finish(&mut self, time: Time) -> (Digest, Counters, Statistics) {
        let (digest, counters) = self.lp.finalize(time);
        let mut statistics = self.lp.statistics.clone();
        statistics.merge(self.driver.links().state().0);
        statistics.objects = self.lp.slots.len() as u64;
        statistics.committed_events = statistics.processed_events - statistics.undone_events;
        (digest, counters, statistics)
    }
}
