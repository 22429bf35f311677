//! An LP and its protocol, without the model's type. This is compiled once for each model, whatever the protocols.

use std::{any::Any, time::Duration};

use super::{
    driver::{AnyProtocol, Driver},
    launch::Shared,
    mail::{Halt, Progress},
    origin::{Origin, cannot_change},
};
use crate::{
    Counters, Digest, Error, LpId, Model, ObjectId, Partition, RecordError, Records, Statistics, Time, VirtualTime,
    codec::CodecError,
    lp::{Announcement, MigrantsOf, Shape},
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

    /// For each object, the number of events that it has sent.
    fn send_counts(&self) -> Vec<(ObjectId, u64)>;

    /// Gives up all objects. Those that are to be in this process wait at its station, and the others are returned.
    fn emigrate(&mut self, shared: &Shared, partition: &Partition) -> Result<Vec<(LpId, Records)>, Error>;

    /// Takes this LP's objects from the station, and from what other processes have sent.
    fn immigrate(&mut self, shared: &Shared, from_afar: Vec<Records>) -> Result<(), Error>;

    /// The LP's state for the next leg.
    fn hand_over(&mut self) -> Result<Box<dyn Any + Send>, Error>;

    /// Finalizes the objects at the end of `time`.
    fn finalize(&mut self, time: Time) -> (Digest, Counters);

    /// The LP's counts, without its times.
    fn statistics(&mut self) -> Statistics;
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
    origin: &Origin<M>,
    protocol: &'a dyn AnyProtocol<M>,
) -> Result<Box<dyn Engine + 'a>, Error> {
    let mut driver = protocol.driver(shared.partition.lps());
    let links = driver.links();
    let lp = origin.make(id, shared, model, &mut |to, event| links.send_event(to, event))?;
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
        let mut emissions = if lp.destinations.emitted.is_empty() { Vec::new() } else { lp.take_committed() };
        let faults = emissions.iter_mut().filter_map(|emission| match &mut emission.content {
            Content::Fault(fault) => Some(fault),
            _ => None,
        });
        faults.min_by_key(|fault| (fault.time, fault.rank)).into_iter().for_each(|first| first.find_backtrace());
        let batch = (!emissions.is_empty()).then(|| Batch::new(lp.id(), Kind::Emissions, emissions));
        (Progress { frontier: lp.frontier, processed, undone, ..Progress::NONE }, batch)
    }

    fn save(&self, records: &mut Records) -> Result<(), RecordError> {
        self.lp.save(records)
    }

    fn send_counts(&self) -> Vec<(ObjectId, u64)> {
        self.lp.send_counts().collect()
    }

    fn emigrate(&mut self, shared: &Shared, partition: &Partition) -> Result<Vec<(LpId, Records)>, Error> {
        let mut packed = Vec::new();
        for (to, migrants) in self.lp.disband().divide(partition) {
            self.lp.statistics.moved_objects += if to == self.lp.id() { 0 } else { migrants.ids().len() as u64 };
            if shared.hosts(to) {
                shared.station.leave(to, Box::new(migrants));
            } else {
                let unfit = |cause| Error::Transport(format!("objects that move to LP {to} do not encode: {cause}"));
                packed.push((to, Lp::<M>::pack(&migrants).map_err(unfit)?));
            }
        }
        Ok(packed)
    }

    fn immigrate(&mut self, shared: &Shared, from_afar: Vec<Records>) -> Result<(), Error> {
        let mut parts = from_afar.iter().map(|records| self.lp.unpack(records)).collect::<Result<Vec<_>, _>>()?;
        let decoded: Vec<_> = parts.iter().flat_map(|part| part.ids()).collect();
        let parcels = shared.station.collect(self.lp.id());
        parts
            .extend(parcels.into_iter().filter_map(|parcel| parcel.downcast::<MigrantsOf<M>>().ok()).map(|part| *part));
        self.lp.reassemble(shared.station.partition(), parts)?;
        self.lp.resume_arrivals(&decoded);
        Ok(())
    }

    fn hand_over(&mut self) -> Result<Box<dyn Any + Send>, Error> {
        if !M::LAYERED {
            return Ok(Box::new(self.lp.disband()));
        }
        let mut records = Records::default();
        self.lp.save(&mut records).map_err(cannot_change)?;
        Ok(Box::new(records))
    }

    fn finalize(&mut self, time: Time) -> (Digest, Counters) {
        self.lp.finalize(time)
    }

    fn statistics(&mut self) -> Statistics {
        let mut statistics = self.lp.statistics.clone();
        statistics.merge(self.driver.links().state().0);
        statistics.objects = self.lp.slots.len() as u64;
        statistics.committed_events = statistics.processed_events - statistics.undone_events;
        statistics
    }
}
