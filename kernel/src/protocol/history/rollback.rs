//! Takes one object back to before a straggler.

use std::mem;

use super::{
    Cancellation, History,
    segment::{LastBag, Saved, UNDONE},
};
use crate::{
    Error, LpId, Model, Object, VirtualTime,
    event::{BagKey, Event},
    protocol::{Lp, Packet},
};

impl<M: Model> History<M> {
    /// Undoes every bag at or after `time`, and cancels at once what those had sent.
    ///
    /// This moves the LP back of its own accord, so it must not come between the LP's contribution to a GVT round and
    /// that round's result.
    pub fn undo_from<C>(
        &mut self,
        lp: &mut Lp<'_, M>,
        time: VirtualTime,
        send: impl FnMut(LpId, VirtualTime, Packet<M::Message, C>),
    ) -> Result<(), Error> {
        self.roll_back_all(lp, time.max(self.gvt))?;
        self.dispatch(lp, send);
        Ok(())
    }

    #[inline(never)]
    fn roll_back_all(&mut self, lp: &mut Lp<'_, M>, time: VirtualTime) -> Result<(), Error> {
        let mut objects = Vec::new();
        for segment in self.in_use().filter(|segment| segment.latest >= time) {
            let undone = (0..).zip(&segment.records).filter(|(_, record)| record.time >= time);
            objects.extend(undone.map(|(record, _)| segment.target_of(record)));
        }
        for object in objects {
            if self.last_bags[lp.index_of(object)].time >= time {
                self.roll_back(lp, BagKey::new(time, object))?;
            }
        }
        for (bag, events) in self.lazy_queue.split_off(&BagKey::first_at(time)) {
            events.into_iter().try_for_each(|event| self.cancel(lp, bag.time(), event.id))?;
        }
        self.reclaim(lp);
        Ok(())
    }

    /// Undoes the bags of the straggler's object that are as late as it or later, newest first. A bag is undone whole,
    /// because the object saw its events together.
    #[inline(never)]
    pub(super) fn roll_back(&mut self, lp: &mut Lp<'_, M>, straggler: BagKey) -> Result<(), Error> {
        let (time, index) = (straggler.time(), lp.index_of(straggler.target()));
        if time < self.gvt {
            return Err(lp.breach(format!("it committed up to {} and then had to roll back to {time}", self.gvt)));
        }
        if straggler <= lp.last_for_good {
            return Err(lp.breach(format!(
                "it had to roll back to {time}, but had run a bag of {} for good; \
                 call `History::trust_before` only with a time that is safe, and not `Lp::execute` beside a `History`",
                lp.last_for_good.time(),
            )));
        }
        lp.statistics.rollbacks += 1;
        self.saver.rollbacks += 1;
        lp.environment.incarnation = lp.environment.incarnation.wrapping_add(1);

        let (mut must_coast, mut start) = (false, time);
        while let last = self.last_bags[index]
            && last.time >= time
        {
            self.take_back_events(lp, last)?;
            let segment = &mut self.segments[last.segment as usize];
            let record = &mut segment.records[last.record as usize];
            let slot = &mut lp.slots[index];
            slot.ledger = record.ledger.clone();
            must_coast = matches!(record.saved, Saved::Skipped(_));
            match record.saved {
                Saved::Copy(state) => mem::swap(&mut slot.object, &mut segment.states[state as usize]),
                Saved::Journal { .. } => slot.object.reversible().into_iter().for_each(|journal| journal.undo()),
                Saved::Skipped(_) | Saved::Unchanged => {}
            }
            (self.last_bags[index], record.time) = (record.previous, UNDONE);
            segment.uncommitted -= record.bags();
            self.bags_undone += record.bags() as u64;
            lp.statistics.undone_events += record.bags() as u64 - 1;
            if M::LAYERED {
                start = segment.events_of(last.record)[0].time();
            }
        }
        if must_coast {
            self.coast_forward(lp, index);
        }
        // A call that had advanced past the straggler may have begun before GVT, so it runs again at once, up to the
        // straggler. It had no effects until then. If another bag is earlier still, that one holds GVT back.
        if start < time && lp.next_bag() == BagKey::new(start, straggler.target()) {
            self.save_and_run(lp, BagKey::first_at(time), u32::MAX as usize)?;
        }
        Ok(())
    }

    /// Returns a bag's events to the queue, and cancels those that it sent, or leaves them to lazy cancellation.
    fn take_back_events(&mut self, lp: &mut Lp<'_, M>, bag: LastBag) -> Result<(), Error> {
        let segment = &mut self.segments[bag.segment as usize];
        lp.statistics.undone_events += segment.live_events_of(bag.record).len() as u64;
        let (events, mut sent) = (segment.events_of(bag.record), segment.sent_by(bag.record));
        events.iter().for_each(|event| lp.destinations.queue.push(event.clone()));
        if self.cancellation == Cancellation::Lazy && !sent.is_empty() {
            let event = |index: usize| Event { id: segment.sent[index], message: segment.messages[index].clone() };
            self.lazy_queue.insert(events[0].id.bag(), sent.map(event).collect());
            return Ok(());
        }
        sent.try_for_each(|index| self.cancel(lp, bag.time, self.segments[bag.segment as usize].sent[index]))
    }

    /// Rebuilds the state after the object's last bag: takes the last copy before it, and reruns the bags in between
    /// with their effects dropped.
    fn coast_forward(&mut self, lp: &mut Lp<'_, M>, index: usize) {
        let LastBag { segment, mut record, .. } = self.last_bags[index];
        let segment = &mut self.segments[segment as usize];
        let mut path = vec![record];
        let state = loop {
            match segment.records[record as usize].saved {
                Saved::Copy(state) => break state,
                _ => record = segment.records[record as usize].previous.record,
            }
            path.push(record);
        };
        lp.slots[index].object.clone_from(&segment.states[state as usize]);
        lp.slots[index].ledger = segment.records[record as usize].ledger.clone();
        let (emitted, mut sent) = (lp.destinations.emitted.len(), Vec::new());
        path.into_iter().rev().for_each(|record| lp.run_held(index, segment.live_events_of(record), &mut sent));
        lp.destinations.emitted.truncate(emitted);
    }
}
