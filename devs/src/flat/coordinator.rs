//! The flat coordinator: the rounds of one block, whoever drives them.
//!
//! A round takes one of two ways. In a synchronous model many models are imminent at once, and the round is a *batch*: it
//! sorts their values into bags, and makes one call for each type of model. In an asynchronous model nearly every round
//! has one imminent model with at most one value, which is handed straight to its receivers.

use std::{
    mem::{forget, swap, take},
    vec::Drain,
};

use warpdevs_kernel::{Counters, ObjectId, Time};

use super::{
    Flat,
    groups::Groups,
    routes::{Branch, Route, Routes},
    undo::UndoLog,
};
use crate::{
    execution::{Emitted, Inbox, Reports, Schedule, Setting, SlotSet, Stage, Start, count_transitions},
    network::Role,
    record::{MessageCounts, MessageKind},
};

/// The models of a block with more slots than this are unlikely to be in the cache.
const CACHED_SLOTS: usize = 256;

/// A round is [`collect`](Self::collect) if it is the first of its time, [`export`](Self::export), and then
/// [`transition`](Self::transition), which also collects the outputs of the next.
#[derive(Clone)]
pub(super) struct Coordinator {
    pub(super) groups: Groups,
    pub(super) stage: Stage,
    pub(super) calls: Calls,
    pub(super) undo_log: UndoLog,
    /// The slots from this one on are added to `followed` whenever they make a transition.
    pub(super) first_followed: u32,
    pub(super) followed: Vec<u32>,
    /// The model that is imminent in the coming round, if there is only one. It is then not in the stage's active set,
    /// and may have been taken off the schedule.
    lone: Option<u32>,
    /// Whether the block is too large for its models to stay in the cache.
    prefetches: bool,
    /// A buffer for the slots of a batch.
    slots: Vec<u32>,
    /// Tiles give values out for their cells, in any order.
    has_tiles: bool,
    /// Whether the outputs of the coming round are known to be in the order of their positions.
    in_order: bool,
}

/// The messages that the paper's flat coordinator would exchange with its simulators, and its node coordinator with
/// others. Here they are calls.
#[derive(Clone, Copy, Default)]
pub(super) struct Calls {
    collects: usize,
    transitions: usize,
    outputs: usize,
    inputs: usize,
    remote_inputs: usize,
}

impl Coordinator {
    pub(super) fn new(flat: &Flat<'_>, block: ObjectId) -> Self {
        let members = flat.layout.members(block);
        let stage = Stage {
            inbox: Inbox::new(members.len()),
            emitted: Vec::new(),
            active: SlotSet::new(members.len()),
            schedule: Schedule::new(members.len()),
            reports: Reports::default(),
        };
        Self {
            groups: Groups::new(flat, block),
            stage,
            calls: Calls::default(),
            undo_log: UndoLog::default(),
            first_followed: u32::MAX,
            followed: Vec::new(),
            lone: None,
            prefetches: members.len() > CACHED_SLOTS,
            slots: Vec::new(),
            has_tiles: members.iter().any(|&id| flat.network.leaf(id).role == Role::Tile),
            in_order: false,
        }
    }

    pub(super) fn start(&mut self, start: Start, setting: &Setting<'_>) {
        self.groups.start(start, setting, &mut self.stage);
    }

    /// When a model is imminent next, once the rounds of the present time are over.
    #[inline]
    pub(super) fn next_time(&self) -> Time {
        self.stage.schedule.next()
    }

    /// Whether the coming round has anything to do here, inputs from outside apart.
    #[inline]
    pub(super) fn has_round(&self) -> bool {
        self.lone.is_some() || !self.stage.active.is_empty() || !self.stage.emitted.is_empty()
    }

    #[inline]
    pub(super) fn has_failed(&self) -> bool {
        self.stage.reports.fault.is_some()
    }

    /// Collects the outputs of the models that are imminent, for round 0.
    #[inline(always)]
    pub(super) fn collect(&mut self, routes: &Routes, setting: &Setting<'_>) {
        let Some(slot) = self.stage.schedule.pop(setting.now) else { return };
        if self.stage.schedule.next() == setting.now {
            self.stage.schedule.set(slot, setting.now);
            return self.collect_batch(setting);
        }
        if self.prefetches {
            let (group, base) = self.groups.of(slot);
            routes.prefetch(group.first_port((slot - base) as usize));
            // The runner-up is most likely the next to be imminent.
            let runner_up = self.stage.schedule.first();
            self.groups.prefetch(runner_up);
            self.stage.schedule.prefetch(runner_up);
        }
        self.lone = Some(slot);
        self.output(slot, 0, setting);
    }

    #[inline(never)]
    fn collect_batch(&mut self, setting: &Setting<'_>) {
        let mut slots = take(&mut self.slots);
        slots.clear();
        self.stage.schedule.all_at(setting.now, &mut slots);
        for &slot in &slots {
            self.output(slot, 0, setting);
            self.stage.active.insert(slot);
        }
        (self.slots, self.in_order) = (slots, false);
    }

    #[inline(always)]
    fn output(&mut self, slot: u32, round: u32, setting: &Setting<'_>) {
        let ((group, base), given) = (self.groups.of(slot), self.stage.emitted.len());
        group.output((slot - base) as usize, round, setting, &mut self.stage.reports, &mut self.stage.emitted);
        self.calls.collects += 1;
        self.calls.outputs += self.stage.emitted.len() - given;
    }

    /// Whether any output of the coming round needs [`export`](Self::export).
    #[inline]
    pub(super) fn has_exports(&self, routes: &Routes) -> bool {
        self.stage.emitted.iter().any(|emitted| routes.get(emitted.route).is_exported())
    }

    /// Records the outputs of the coming round at their taps. For each other block that has not been sent one ahead, it
    /// hands a copy to `send`.
    pub(super) fn export(
        &mut self,
        flat: &Flat<'_>,
        block: ObjectId,
        round: u32,
        mut send: impl FnMut(ObjectId, Emitted),
    ) {
        let (network, reports) = (flat.network, &mut self.stage.reports);
        for emitted in &self.stage.emitted {
            let route = flat.routes.get(emitted.route);
            if !route.is_exported() {
                continue;
            }
            if network.is_tapped(emitted.origin) {
                reports.tap(network, round, emitted.origin, emitted);
            }
            for branch in flat.routes.branches(network, emitted.origin) {
                match *branch {
                    Branch::Tap(port) => reports.tap(network, round, port, emitted),
                    Branch::Block(own, _) if own == block => {}
                    Branch::Block(other, number) => {
                        let is_remote = flat.layout.owners[other.index()] != flat.layout.owners[block.index()];
                        self.calls.remote_inputs += usize::from(is_remote);
                        if !route.is_forecast() {
                            send(other, Emitted { route: number, ..emitted.clone() });
                        }
                    }
                }
            }
        }
    }

    /// Routes the round's values, and makes the transitions of the imminent models and the receivers.
    #[inline(always)]
    pub(super) fn transition(&mut self, routes: &Routes, round: u32, setting: &Setting<'_>) {
        let route = match self.stage.emitted.as_slice() {
            [] => Some(&Route::EMPTY),
            [only] => Some(routes.get(only.route)).filter(|route| route.is_direct()),
            _ => None,
        };
        let (Some(sender), Some(route)) = (self.lone, route) else {
            return self.transition_batch(routes, round, setting);
        };
        let targets = routes.targets(route);
        if self.prefetches {
            targets.iter().for_each(|target| self.groups.prefetch(target.slot));
        }
        self.lone = None;
        swap(&mut self.stage.inbox.values, &mut self.stage.emitted);
        self.transition_one(sender, None, round, setting);
        targets.iter().for_each(|target| self.transition_one(target.slot, Some(target.port), round, setting));
        self.stage.inbox.clear();
        self.calls.inputs += targets.len();
        self.calls.transitions += 1 + targets.len();
    }

    /// Makes one transition of a round that is no batch. The model gets the round's value if it has a `port`.
    #[inline(always)]
    fn transition_one(&mut self, slot: u32, port: Option<u32>, round: u32, setting: &Setting<'_>) {
        let (number, stage) = (self.groups.locate(slot).0, &mut self.stage);
        let (group, base) = self.groups.get(number);
        self.undo_log.save(number, group, base, &[slot]);
        let deliveries = match port {
            Some(port) => stage.inbox.first_value(port),
            None => stage.inbox.nothing(),
        };
        let (before, next) = group.transition((slot - base) as usize, deliveries, round, setting, &mut stage.reports);
        if next == setting.now {
            self.activate(slot, round + 1, setting);
        } else if next != before {
            stage.schedule.set(slot, next);
        }
        if slot >= self.first_followed {
            self.followed.push(slot);
        }
    }

    /// Collects the outputs of a model that is imminent in this round of the present time.
    #[inline(never)]
    fn activate(&mut self, slot: u32, round: u32, setting: &Setting<'_>) {
        if self.lone.is_none() && self.stage.active.is_empty() {
            self.lone = Some(slot);
        } else {
            self.make_batch();
            self.stage.active.insert(slot);
        }
        self.output(slot, round, setting);
    }

    /// Makes a batch of the coming round.
    fn make_batch(&mut self) {
        if let Some(slot) = self.lone.take() {
            self.stage.active.insert(slot);
            self.in_order = false;
        }
    }

    #[inline(never)]
    fn transition_batch(&mut self, routes: &Routes, round: u32, setting: &Setting<'_>) {
        self.make_batch();
        let needs_drop = self.route(routes);
        let is_sorted = self.stage.active.drain_into(&mut self.slots);
        let (mut rest, mut senders) = (self.slots.as_slice(), 0);
        while let Some(&last) = rest.last() {
            let (number, span) = self.groups.locate(last);
            let start = match is_sorted {
                true => rest.partition_point(|&slot| slot < span.start),
                false => rest.iter().rposition(|slot| !span.contains(slot)).map_or(0, |other| other + 1),
            };
            let (slots, given, group) = (&rest[start..], self.stage.emitted.len(), self.groups.get(number).0);
            self.undo_log.save(number, group, span.start, slots);
            group.advance(span.start, slots, round, setting, &mut self.stage);
            senders += usize::from(self.stage.emitted.len() > given);
            rest = &rest[..start];
        }
        self.in_order = is_sorted && senders == 1 && !self.has_tiles;
        if !needs_drop {
            // Forgetting the values spares a pass over them that would find nothing to drop.
            forget(self.stage.inbox.values.drain(..));
        }
        self.stage.inbox.clear();
        if self.first_followed < self.groups.slots() {
            self.followed.extend(self.slots.iter().filter(|&&slot| slot >= self.first_followed));
        }
        self.calls.transitions += self.slots.len();
        self.calls.collects += self.stage.active.len();
        self.calls.outputs += self.stage.emitted.len();
    }

    /// Takes what the coming round has so far: who is imminent, and their outputs.
    pub(super) fn take_round(&mut self) -> (&[u32], Drain<'_, Emitted>) {
        if let Some(slot) = self.lone {
            // A rollback repairs the schedule only for the models that have made a transition.
            let (group, base) = self.groups.of(slot);
            self.stage.schedule.set(slot, group.next((slot - base) as usize));
        }
        self.make_batch();
        self.in_order = false;
        self.stage.active.drain_into(&mut self.slots);
        (&self.slots, self.stage.emitted.drain(..))
    }

    /// Gives the coming round back the imminent models that [`take_round`](Self::take_round) has taken.
    pub(super) fn restore_imminent(&mut self, slots: &[u32]) {
        match *slots {
            [slot] => self.lone = Some(slot),
            _ => slots.iter().for_each(|&slot| self.stage.active.insert(slot)),
        }
    }

    pub(super) fn count(&self, counters: &mut Counters) {
        count_transitions(counters, 0, 0);
        self.groups.iter().for_each(|group| group.count(counters));

        let Calls { collects, transitions, outputs, inputs, remote_inputs } = self.calls;
        let (mut messages, starts) = (MessageCounts::default(), self.groups.slots() as usize);
        messages.add(MessageKind::Start, false, starts);
        messages.add(MessageKind::Collect, false, collects);
        messages.add(MessageKind::Transition, false, transitions);
        messages.add(MessageKind::Done, false, starts + collects + transitions);
        messages.add(MessageKind::Output, false, outputs);
        messages.add(MessageKind::Input, false, inputs);
        messages.add(MessageKind::Input, true, remote_inputs);
        messages.count(counters);
    }

    /// Moves the round's values to the inbox, and delivers them. Tells whether any of them needs to be dropped.
    fn route(&mut self, routes: &Routes) -> bool {
        let Stage { inbox, emitted, active, .. } = &mut self.stage;
        if !self.in_order && !emitted.is_sorted_by_key(Emitted::position) {
            emitted.sort_by_key(Emitted::position);
        }
        let (inputs, needs_drop) = deliver(emitted, routes, inbox, active);
        swap(&mut inbox.values, emitted);
        self.calls.inputs += inputs;
        needs_drop
    }
}

/// Delivers consecutive values with the same receivers as one run, so that a bus of *m* senders and *n* receivers costs
/// *m* + *n*. Returns the number of values received, and whether any needs to be dropped.
#[inline(never)]
fn deliver(values: &[Emitted], routes: &Routes, inbox: &mut Inbox, receivers: &mut SlotSet) -> (usize, bool) {
    let (mut inputs, mut needs_drop) = (0, false);
    let (mut route, mut end) = (&Route::EMPTY, values.len());
    for (index, emitted) in values.iter().enumerate().rev() {
        needs_drop |= emitted.value.needs_drop();
        let own = routes.get(emitted.route);
        inputs += own.len();
        if !own.joins(route) {
            inbox.deliver_to_all(routes.targets(route), index + 1..end, receivers);
            (route, end) = (own, index + 1);
        }
    }
    inbox.deliver_to_all(routes.targets(route), 0..end, receivers);
    (inputs, needs_drop)
}
