//! Takes one object back to before a straggler.

use std::mem;

use super::{
    Cancellation, History, cancellation,
    segment::{Clock, Saved, UNDONE},
};
use crate::{
    Error, LpId, Model, Object, VirtualTime,
    event::{BagKey, Event},
    model::Route,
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
        mut send: impl FnMut(LpId, VirtualTime, Packet<M::Message, C>),
    ) -> Result<(), Error> {
        let time = time.max(self.gvt);
        let mut objects = Vec::new();
        for segment in self.in_use().filter(|segment| segment.latest >= time) {
            let undone = (0..).zip(&segment.records).filter(|(_, record)| record.time >= time);
            objects.extend(undone.map(|(record, _)| lp.index_of(segment.events_of(record)[0].id.target)));
        }
        for index in objects {
            if self.clocks[index].time >= time {
                self.roll_back(lp, index, time, &mut send)?;
            }
        }
        for (bag, events) in self.doubtful.split_off(&BagKey::first_at(time)) {
            events.into_iter().try_for_each(|event| cancellation::cancel(lp, event.id, bag.time(), &mut send))?;
        }
        self.reclaim(lp);
        Ok(())
    }

    /// Undoes the object's bags at or after `time`, newest first. A bag is undone whole: the object saw its events
    /// together.
    #[inline(never)]
    pub(super) fn roll_back<C>(
        &mut self,
        lp: &mut Lp<'_, M>,
        index: usize,
        time: VirtualTime,
        send: &mut impl FnMut(LpId, VirtualTime, Packet<M::Message, C>),
    ) -> Result<(), Error> {
        if time < self.gvt {
            return Err(lp.breach(format!("it committed up to {} and then had to roll back to {time}", self.gvt)));
        }
        lp.statistics.rollbacks += 1;
        self.saver.rollbacks += 1;
        lp.environment.incarnation = lp.environment.incarnation.wrapping_add(1);

        let mut must_coast = false;
        while let clock = self.clocks[index]
            && clock.time >= time
        {
            self.take_back_events(lp, clock, send)?;
            let segment = &mut self.segments[clock.segment as usize];
            let record = &mut segment.records[clock.record as usize];
            let slot = &mut lp.slots[index];
            slot.ledger = record.ledger.clone();
            must_coast = matches!(record.saved, Saved::Skipped(_));
            match record.saved {
                Saved::Copy(state) => mem::swap(&mut slot.object, &mut segment.states[state as usize]),
                Saved::Journal => slot.object.reversible().into_iter().for_each(|journal| journal.undo()),
                Saved::Skipped(_) => {}
                Saved::Nothing => {
                    return Err(lp.breach(format!("it had to undo a bag of {} that it had trusted", clock.time)));
                }
            }
            (self.clocks[index], record.time) = (record.previous, UNDONE);
            segment.uncommitted -= 1;
            self.bags_undone += 1;
        }
        if must_coast {
            self.coast_forward(lp, index);
        }
        Ok(())
    }

    /// Returns a bag's events to the queue, and cancels or doubts those that it sent.
    fn take_back_events<C>(
        &mut self,
        lp: &mut Lp<'_, M>,
        clock: Clock,
        send: &mut impl FnMut(LpId, VirtualTime, Packet<M::Message, C>),
    ) -> Result<(), Error> {
        let segment = &self.segments[clock.segment as usize];
        let (events, sent) = (segment.events_of(clock.record), segment.sent_by(clock.record));
        events.iter().for_each(|event| lp.effects.queue.push(event.clone()));
        lp.statistics.undone_events += events.len() as u64;
        match self.cancellation {
            Cancellation::Lazy if !sent.is_empty() => {
                let event = |index: usize| Event { id: segment.sent[index], message: segment.messages[index].clone() };
                self.doubtful.insert(events[0].id.bag(), sent.map(event).collect());
                Ok(())
            }
            _ => segment.sent[sent].iter().try_for_each(|&id| cancellation::cancel(lp, id, clock.time, send)),
        }
    }

    /// Rebuilds the state after the object's latest bag, from the last copy before it.
    fn coast_forward(&mut self, lp: &mut Lp<'_, M>, index: usize) {
        let Clock { segment, mut record, .. } = self.clocks[index];
        let segment = &self.segments[segment as usize];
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
        let (emitted, mut sent) = (lp.effects.emitted.len(), Vec::new());
        path.into_iter().rev().for_each(|record| lp.run(index, segment.events_of(record), Route::Held(&mut sent), &()));
        lp.effects.emitted.truncate(emitted);
    }
}
