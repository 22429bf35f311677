//! How objects leave an LP between two stretches, and how an LP is made anew from those that come to it.

use std::{collections::BTreeMap, mem};

use super::{
    Lp, Slot,
    lifecycle::{ledger_key, state_key},
};
use crate::{
    Error, Fault, Key, LpId, Model, Object, ObjectId, Partition, RecordError, Records, State, Time, VirtualTime,
    event::Event,
    model::{Environment, Route},
    unwind::catch_panic,
};

/// Objects on their way to an LP, with their pending events.
pub(crate) struct Migrants<O, T> {
    /// They are in the order of their ids.
    objects: Vec<(ObjectId, Slot<O>)>,
    events: Vec<Vec<Event<T>>>,
}

pub(crate) type MigrantsOf<M> = Migrants<<M as Model>::Object, <M as Model>::Message>;

impl<O, T> Default for Migrants<O, T> {
    fn default() -> Self {
        Self { objects: Vec::new(), events: Vec::new() }
    }
}

impl<O: State, T> Migrants<O, T> {
    /// Divides them by the LP that each has in this partition.
    pub(crate) fn divide(self, partition: &Partition) -> BTreeMap<LpId, Self> {
        if partition.lps() == 1 {
            return BTreeMap::from([(LpId::LEADER, self)]);
        }
        let mut parts = BTreeMap::<LpId, Self>::new();
        for (id, slot) in self.objects {
            parts.entry(partition.owner(id)).or_default().objects.push((id, slot));
        }
        parts.values_mut().for_each(|part| part.events.push(Vec::new()));
        for event in self.events.into_iter().flatten() {
            parts.entry(partition.owner(event.id.target)).or_default().events[0].push(event);
        }
        parts
    }

    pub(crate) fn ids(&self) -> impl ExactSizeIterator<Item = ObjectId> {
        self.objects.iter().map(|&(id, _)| id)
    }
}

/// Under this key lie the ids of migrants that travel between processes, and their events.
fn manifest_key() -> Key {
    Key::new(u64::MAX, 0)
}

impl<'m, M: Model> Lp<'m, M> {
    /// Takes all objects and events out of this LP, which must have halted.
    pub(crate) fn disband(&mut self) -> MigrantsOf<M> {
        let objects = self.partition.members(self.id).zip(mem::take(&mut self.slots)).collect();
        Migrants { objects, events: self.destinations.queue.take_all() }
    }

    /// Makes an LP of the migrants, which must be its members. All up to `latest` has run, and nothing else before `end`.
    pub(crate) fn of_migrants(
        model: &'m M,
        partition: Partition,
        id: LpId,
        (seed, round_limit): (u64, u32),
        (latest, end): (VirtualTime, VirtualTime),
        parts: Vec<MigrantsOf<M>>,
    ) -> Result<Self, Error> {
        let (mut objects, mut events) = (Vec::new(), Vec::new());
        for mut part in parts {
            objects = if objects.is_empty() { part.objects } else { objects.into_iter().chain(part.objects).collect() };
            events.append(&mut part.events);
        }
        // The parts are sorted, so a stable sort only has to merge them.
        objects.sort_by_key(|&(member, _)| member);
        if !objects.iter().map(|&(member, _)| member).eq(partition.members(id)) {
            return Err(Error::Transport(format!("objects were lost on their way to LP {id}")));
        }
        let slots = objects.into_iter().map(|(_, slot)| slot).collect();
        let mut lp = Self::of_slots(model, partition, id, seed, round_limit, slots)?;
        events.into_iter().flatten().for_each(|event| lp.destinations.queue.push(event));
        (lp.latest, lp.end, lp.environment.checks_lookahead) = (latest, end, true);
        Ok(lp)
    }

    /// Makes this LP, which has disbanded, anew for another partition. It keeps its place in time and its statistics.
    pub(crate) fn reassemble(&mut self, partition: Partition, parts: Vec<MigrantsOf<M>>) -> Result<(), Error> {
        let Environment { model, seed, round_limit, .. } = self.environment;
        let new = Self::of_migrants(model, partition, self.id, (seed, round_limit), (self.latest, self.end), parts)?;
        let old = mem::replace(self, new);
        (self.pace, self.statistics) = (old.pace, old.statistics);
        Ok(())
    }

    /// Encodes migrants for another process.
    pub(crate) fn pack(migrants: &MigrantsOf<M>) -> Result<Records, RecordError> {
        let mut records = Records::default();
        records.put(manifest_key(), &(migrants.ids().collect::<Vec<_>>(), &migrants.events))?;
        for (id, slot) in &migrants.objects {
            slot.object.save(state_key(*id), &mut records)?;
            records.put(ledger_key(*id), &slot.ledger)?;
        }
        Ok(records)
    }

    /// Builds and restores what [`Self::pack`] has encoded. The objects have yet to [resume](Self::resume_arrivals).
    pub(crate) fn unpack(&self, records: &Records) -> Result<MigrantsOf<M>, Error> {
        let damaged = |cause| Error::Transport(format!("objects that moved to LP {} do not decode: {cause}", self.id));
        let (ids, events): (Vec<ObjectId>, _) = records.get(manifest_key()).map_err(damaged)?;
        let model = self.environment.model;
        let restore = |id| {
            let fault = |cause| Fault::new(self.latest, model.name(id), cause);
            let mut object = catch_panic(|| model.build(id)).map_err(fault)?;
            object.restore(state_key(id), records).map_err(damaged)?;
            Ok((id, Slot { object, ledger: records.get(ledger_key(id)).map_err(damaged)? }))
        };
        Ok(Migrants { objects: ids.into_iter().map(restore).collect::<Result<_, Error>>()?, events })
    }

    /// Lets objects that were decoded rebuild what they do not save, as after a checkpoint.
    pub(crate) fn resume_arrivals(&mut self, arrivals: &[ObjectId]) {
        let now = VirtualTime::new(self.end.time() - Time::TICK, u32::MAX);
        for &id in arrivals {
            self.call(self.index_of(id), id, now, Route::Posted, M::Object::resume);
        }
    }

    /// For each object, the number of events that it has sent. It stands for the object's share of the LP's work, and
    /// costs nothing to keep.
    pub(crate) fn send_counts(&self) -> impl Iterator<Item = (ObjectId, u64)> {
        self.partition.members(self.id).zip(self.slots.iter().map(|slot| slot.ledger.sent()))
    }
}
