//! The flat coordinator: the rounds of one block, whoever drives them.

use std::mem::{forget, swap};

use warpdevs_kernel::{Counters, ObjectId, Time};

use super::{
    Flat,
    routes::{Leg, Routes, Span},
    undo::History,
};
use crate::{
    execution::{Clock, Effects, Emitted, Group, Inbox, Schedule, Setting, SlotSet, Stage, Start, count_transitions},
    network::Role,
    record::{MessageKind, Tally},
};

/// A round is [`collect`](Self::collect) if it is the first of its time, [`export`](Self::export), and then
/// [`transition`](Self::transition), which also collects the outputs of the next.
#[derive(Clone)]
pub(super) struct Coordinator {
    pub(super) groups: Groups,
    pub(super) stage: Stage,
    /// The messages that the paper's flat coordinator would exchange with its simulators, and its node coordinator
    /// with others.
    pub(super) tally: Tally,
    pub(super) history: History,
    /// Scratch: the slots of the present step, in order.
    slots: Vec<u32>,
    /// Tiles give values out for their cells, in any order.
    has_tiles: bool,
    /// Whether the outputs of the coming round are known to be in the order of their positions.
    in_order: bool,
}

/// The groups of a block, each with its first slot.
#[derive(Clone)]
pub(super) struct Groups(Vec<(u32, Box<dyn Group>)>);

impl Groups {
    pub(super) fn iter(&self) -> impl Iterator<Item = &dyn Group> {
        self.0.iter().map(|(_, group)| &**group)
    }

    pub(super) fn iter_mut(&mut self) -> impl Iterator<Item = &mut dyn Group> {
        self.0.iter_mut().map(|(_, group)| &mut **group)
    }

    /// The group of this number, and its first slot.
    pub(super) fn get(&mut self, number: usize) -> (&mut dyn Group, u32) {
        let (base, group) = &mut self.0[number];
        (&mut **group, *base)
    }

    /// The group that has this slot, and the slot's index in it.
    #[inline]
    pub(super) fn find(&mut self, slot: u32) -> (&mut dyn Group, usize) {
        let (group, base) = self.get(self.0.partition_point(|&(base, _)| base <= slot) - 1);
        (group, (slot - base) as usize)
    }
}

impl Coordinator {
    pub(super) fn new(flat: &Flat<'_>, block: ObjectId) -> Self {
        let (network, members) = (flat.network, flat.layout.members(block));
        let factory = |id| &network.leaf(id).recipe.factory;
        let (mut groups, mut base) = (Vec::new(), 0);
        for members in members.chunk_by(|&a, &b| factory(a).atomic_type() == factory(b).atomic_type()) {
            let mut group = factory(members[0]).new_group(members.len());
            members.iter().for_each(|&id| factory(id).build_into(&mut *group, Clock::new(network, id)));
            groups.push((base, group));
            base += members.len() as u32;
        }
        let (slots, has_tiles) = (members.len(), members.iter().any(|&id| network.leaf(id).role == Role::Tile));
        let stage = Stage {
            inbox: Inbox::new(slots),
            emitted: Vec::new(),
            active: SlotSet::new(slots),
            schedule: Schedule::new(slots),
            effects: Effects::default(),
        };
        Self {
            groups: Groups(groups),
            stage,
            tally: Tally::default(),
            history: History::default(),
            slots: Vec::new(),
            has_tiles,
            in_order: false,
        }
    }

    pub(super) fn start(&mut self, start: Start, slots: usize, setting: &Setting<'_>) {
        for group in self.groups.iter_mut() {
            group.start(start, setting, &mut self.stage.effects);
        }
        for slot in 0..slots as u32 {
            let (group, index) = self.groups.find(slot);
            self.stage.schedule.set(slot, group.next(index));
        }
        self.tally_exchange(MessageKind::Start, slots);
    }

    /// When a model is imminent next, once the rounds of the present time are over.
    pub(super) fn next_time(&self) -> Time {
        self.stage.schedule.next()
    }

    /// Whether the coming round has anything to do here, inputs from outside apart.
    pub(super) fn has_round(&self) -> bool {
        !self.stage.active.is_empty() || !self.stage.emitted.is_empty()
    }

    /// Takes the models that are imminent off the schedule, and collects their outputs for round 0.
    pub(super) fn collect(&mut self, setting: &Setting<'_>) {
        let Stage { schedule, active, effects, emitted, .. } = &mut self.stage;
        self.slots.clear();
        self.slots.extend(std::iter::from_fn(|| schedule.pop(setting.now)));
        self.slots.sort_unstable();
        for &slot in &self.slots {
            self.history.note_unscheduled(slot, setting.now);
            let (group, index) = self.groups.find(slot);
            group.output(index, 0, setting, effects, emitted);
            active.insert(slot);
        }
        self.in_order = false;
        self.tally_outputs(self.slots.len());
    }

    /// Records the outputs of the coming round at their taps, and hands a copy to `send` for each other block.
    pub(super) fn export(
        &mut self,
        flat: &Flat<'_>,
        block: ObjectId,
        round: u32,
        mut send: impl FnMut(ObjectId, Emitted),
    ) {
        let (network, effects) = (flat.network, &mut self.stage.effects);
        for emitted in &self.stage.emitted {
            if network.is_tapped(emitted.origin) {
                effects.tap(network, round, emitted.origin, emitted);
            }
            for leg in flat.routes.legs(network, emitted.origin) {
                match *leg {
                    Leg::Tap(port) => effects.tap(network, round, port, emitted),
                    Leg::Block(own, _) if own == block => {}
                    Leg::Block(other, route) => {
                        let remote = flat.layout.owners[other.index()] != flat.layout.owners[block.index()];
                        self.tally.add(MessageKind::Input, true, remote.into());
                        send(other, Emitted { route, ..emitted.clone() });
                    }
                }
            }
        }
    }

    /// Routes the round's values, and makes the transitions of the imminent models and the receivers.
    pub(super) fn transition(&mut self, routes: &Routes, round: u32, setting: &Setting<'_>) {
        let needs_drop = self.route(routes);
        self.stage.active.drain_into(&mut self.slots);
        let (mut rest, mut senders) = (self.slots.as_slice(), 0);
        for (number, (base, group)) in self.groups.0.iter_mut().enumerate().rev() {
            let slots;
            (rest, slots) = rest.split_at(rest.partition_point(|slot| slot < base));
            if !slots.is_empty() {
                let given = self.stage.emitted.len();
                self.history.save(number, &mut **group, *base, slots, setting.now);
                group.advance(*base, slots, round, setting, &mut self.stage);
                senders += usize::from(self.stage.emitted.len() > given);
            }
        }
        self.in_order = senders == 1 && !self.has_tiles;
        if !needs_drop {
            // Spares a pass over them.
            forget(self.stage.inbox.values.drain(..));
        }
        self.stage.inbox.clear();
        self.tally_exchange(MessageKind::Transition, self.slots.len());
        self.tally_outputs(self.stage.active.len());
    }

    /// Takes what the coming round has so far: who is imminent, and their outputs.
    pub(super) fn take_round(&mut self) -> (Vec<u32>, Vec<Emitted>) {
        let mut imminent = Vec::with_capacity(self.stage.active.len());
        self.in_order = false;
        self.stage.active.drain_into(&mut imminent);
        (imminent, self.stage.emitted.drain(..).collect())
    }

    pub(super) fn count(&self, counters: &mut Counters) {
        count_transitions(counters, 0, 0);
        self.groups.iter().for_each(|group| group.count(counters));
        self.tally.count(counters);
    }

    /// Moves the round's values to the inbox, and delivers them. Tells whether any of them needs to be dropped.
    fn route(&mut self, routes: &Routes) -> bool {
        let Stage { inbox, emitted, active, .. } = &mut self.stage;
        if !self.in_order && !emitted.is_sorted_by_key(Emitted::position) {
            emitted.sort_by_key(Emitted::position);
        }
        let (inputs, needs_drop) = deliver(emitted, routes, inbox, active);
        swap(&mut inbox.values, emitted);
        self.tally.add(MessageKind::Input, false, inputs);
        needs_drop
    }

    fn tally_outputs(&mut self, imminent: usize) {
        self.tally_exchange(MessageKind::Collect, imminent);
        self.tally.add(MessageKind::Output, false, self.stage.emitted.len());
    }

    fn tally_exchange(&mut self, kind: MessageKind, simulators: usize) {
        self.tally.add(kind, false, simulators);
        self.tally.add(MessageKind::Done, false, simulators);
    }
}

/// Delivers consecutive values with the same receivers as one run, so that a bus of *m* senders and *n* receivers costs
/// *m* + *n*. Returns the number of values received, and whether any needs to be dropped.
#[inline(never)]
fn deliver(values: &[Emitted], routes: &Routes, inbox: &mut Inbox, receivers: &mut SlotSet) -> (usize, bool) {
    let (mut inputs, mut needs_drop) = (0, false);
    let (mut span, mut end) = (Span::EMPTY, values.len());
    for (index, emitted) in values.iter().enumerate().rev() {
        needs_drop |= emitted.value.needs_drop();
        let own = routes.span(emitted.route);
        inputs += own.len();
        if !own.joins(span) {
            inbox.deliver_to_all(routes.targets(span), index + 1..end, receivers);
            (span, end) = (own, index + 1);
        }
    }
    inbox.deliver_to_all(routes.targets(span), 0..end, receivers);
    (inputs, needs_drop)
}
