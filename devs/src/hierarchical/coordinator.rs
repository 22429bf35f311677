//! The master and slave coordinators of a coupled model.
//!
//! Where the papers say "wait until", a coordinator counts the answers that it lacks. Nothing relies on the order of
//! messages from different senders.

use smallvec::SmallVec;
use warpdevs_kernel::ObjectId;

use super::{
    Sorting,
    layout::Processors,
    message::{Content, Done, Turn},
};
use crate::{
    execution::{Emitted, Fault, Schedule, SlotSet},
    network::{ComponentId, PortId},
    record::Phase,
};

/// Its children are the simulators and masters of the model's components on its LP, and a master's slaves.
#[derive(Clone)]
pub(super) struct Coordinator {
    model: ComponentId,
    processors: Processors,
    /// When each child is imminent.
    schedule: Schedule,
    /// The children that are imminent or have input in this round.
    synchronize: SlotSet,
    /// The children whose `done` is outstanding.
    awaited: usize,
    /// Whether it is a slave that has sent its `$`, and owes the master a `done`.
    has_sorted: bool,
    /// The `$` of this round from other slaves. They may come before this slave's own `@`.
    others_sorted: u32,
    fault: Option<Box<Fault>>,
}

/// Where a value that a coordinator routes comes from.
#[derive(Clone, Copy, PartialEq)]
enum Origin {
    /// An input of the model.
    Parent,
    /// An output of a component on this LP.
    Child,
    /// An output of a component elsewhere, from another coordinator of this model.
    Peer,
}

impl Coordinator {
    pub(super) fn new(model: ComponentId, processors: Processors, children: usize) -> Self {
        let (schedule, synchronize) = (Schedule::new(children), SlotSet::new(children));
        Self { model, processors, schedule, synchronize, awaited: 0, has_sorted: false, others_sorted: 0, fault: None }
    }

    pub(super) fn receive(&mut self, content: &Content, turn: &mut Turn<'_, '_, '_>) {
        let layout = &turn.model().layout;
        let children = layout.children(turn.context.id());
        match content {
            Content::Start => self.ask(children.iter().copied(), content, turn),
            Content::Collect => self.collect(turn),
            Content::Transition => {
                let mut slots = Vec::new();
                self.synchronize.drain_into(&mut slots);
                self.ask(slots.iter().map(|&slot| children[slot as usize]), content, turn);
            }
            Content::Sorted => {
                self.others_sorted += 1;
                self.finish_sorting(turn);
            }
            Content::Input(port, emitted) => self.route(Origin::Parent, *port, emitted, turn),
            Content::Output(port, emitted) => {
                let is_peer = layout.position(turn.sender).processor.component() == Some(self.model);
                self.route(if is_peer { Origin::Peer } else { Origin::Child }, *port, emitted, turn);
            }
            Content::Done(Done { next, fault }) => {
                if let Some(next) = *next {
                    self.schedule.set(layout.position(turn.sender).slot, next);
                }
                self.fault = self.fault.take().into_iter().chain(fault.clone()).min();
                self.awaited -= 1;
                if self.awaited == 0 {
                    self.conclude(turn);
                }
            }
        }
    }

    fn is_master(&self, turn: &Turn<'_, '_, '_>) -> bool {
        turn.context.id() == self.processors.head
    }

    fn collect(&mut self, turn: &mut Turn<'_, '_, '_>) {
        let layout = &turn.model().layout;
        let children = layout.children(turn.context.id());
        let mut asked = Vec::new();
        if self.is_master(turn) && turn.model().sorting == Sorting::Direct {
            // Any slave may get outputs without the master knowing, and each waits for the `$` of all others.
            asked.extend(self.processors.slave_ids());
        }
        while let Some(slot) = self.schedule.pop(turn.context.now().time()) {
            asked.push(children[slot as usize]);
        }
        asked.sort_unstable();
        asked.dedup();
        asked.iter().for_each(|&child| self.synchronize.insert(layout.position(child).slot));
        self.ask(asked.into_iter(), &Content::Collect, turn);
    }

    /// Sends a message that each of these children answers with `done`.
    fn ask(
        &mut self,
        children: impl ExactSizeIterator<Item = ObjectId>,
        content: &Content,
        turn: &mut Turn<'_, '_, '_>,
    ) {
        self.awaited = children.len();
        children.for_each(|child| turn.send(child, content.clone()));
        if self.awaited == 0 {
            self.conclude(turn);
        }
    }

    /// All children have answered.
    fn conclude(&mut self, turn: &mut Turn<'_, '_, '_>) {
        if turn.phase != Phase::outputs(turn.phase.round()) {
            turn.send_up(Content::Done(Done { next: Some(self.schedule.next()), fault: self.fault.take() }));
        } else if self.is_master(turn) || turn.model().sorting == Sorting::Master {
            turn.send_up(Content::Done(Done { next: None, fault: self.fault.take() }));
        } else {
            let own = turn.context.id();
            self.processors
                .slave_ids()
                .filter(|&slave| slave != own)
                .for_each(|slave| turn.send(slave, Content::Sorted));
            self.has_sorted = true;
            self.finish_sorting(turn);
        }
    }

    /// Once every slave has sent its `$`, no output of this round can still be on its way here.
    fn finish_sorting(&mut self, turn: &mut Turn<'_, '_, '_>) {
        if self.has_sorted && self.others_sorted + 1 == self.processors.slaves {
            (self.has_sorted, self.others_sorted) = (false, 0);
            turn.send_up(Content::Done(Done { next: None, fault: self.fault.take() }));
        }
    }

    /// Gives a value to the receivers on this LP, and passes it on, once, to the coordinators of the others.
    fn route(&mut self, origin: Origin, source: PortId, emitted: &Emitted, turn: &mut Turn<'_, '_, '_>) {
        let (model, own, is_master) = (turn.model(), turn.context.id(), self.is_master(turn));
        if is_master && origin == Origin::Parent {
            turn.pass(source, emitted);
        }
        let mut peers: SmallVec<[ObjectId; 8]> = SmallVec::new();
        model.routing.follow(model.network, source, |port| {
            let owner = model.network.tree.owner(port);
            let head = model.layout.processors(owner).head;
            let coordinator = if owner == self.model { head } else { model.layout.position(head).parent };
            if coordinator != own {
                peers.extend((!peers.contains(&coordinator)).then_some(coordinator));
            } else if owner != self.model {
                self.synchronize.insert(model.layout.position(head).slot);
                turn.send(head, Content::Input(port, emitted.clone()));
            } else {
                turn.pass(port, emitted);
                // The parent has followed a pass-through coupling already.
                if origin != Origin::Parent {
                    turn.send_up(Content::Output(port, emitted.clone()));
                }
            }
        });
        self.forward(origin, &mut peers, turn);
        for peer in peers {
            if is_master {
                self.synchronize.insert(model.layout.position(peer).slot);
            }
            let content = if origin == Origin::Parent { Content::Input } else { Content::Output };
            turn.send(peer, content(source, emitted.clone()));
        }
    }

    /// Turns the coordinators that need a value into those that this one sends it to.
    fn forward(&self, origin: Origin, peers: &mut SmallVec<[ObjectId; 8]>, turn: &Turn<'_, '_, '_>) {
        match (self.is_master(turn), origin, turn.model().sorting) {
            (true, Origin::Parent | Origin::Child, _) | (false, Origin::Child, Sorting::Direct) => {}
            (true, Origin::Peer, Sorting::Master) => peers.retain(|peer| *peer != turn.sender),
            (false, Origin::Child, Sorting::Master) => {
                peers.truncate(1);
                peers.fill(self.processors.head);
            }
            (true, Origin::Peer, Sorting::Direct) | (false, Origin::Parent | Origin::Peer, _) => peers.clear(),
        }
    }
}
