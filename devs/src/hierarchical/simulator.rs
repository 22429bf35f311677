//! The simulator of one atomic model.

use warpdevs_kernel::Time;

use super::message::{Content, Done, Turn};
use crate::{
    execution::{Descriptor, Emitted, Fault, Group, Inbox, Reports, Setting, Start},
    network::{AtomicId, Network},
};

#[derive(Clone)]
pub(super) struct Simulator {
    /// The atomic model, as a group of one.
    pub(super) group: Box<dyn Group>,
    /// The inputs of this round so far, each with the index of its port.
    bag: Vec<(u32, Emitted)>,
    /// A fault that waits for the next `done`.
    fault: Option<Box<Fault>>,
}

impl Simulator {
    pub(super) fn new(network: &Network, atomic: AtomicId) -> Self {
        let factory = &network.leaf(atomic).recipe.factory;
        let mut group = factory.new_group(1);
        factory.build_into(&mut *group, Descriptor::new(network, atomic));
        Self { group, bag: Vec::new(), fault: None }
    }

    /// Runs before `I` arrives, so that the state is whole for a checkpoint from the start.
    pub(super) fn start(&mut self, start: Start, setting: &Setting<'_>, reports: &mut Reports) {
        self.group.start(start, setting, reports);
        self.fault = reports.fault.take();
    }

    pub(super) fn receive(&mut self, content: &Content, turn: &mut Turn<'_, '_, '_>) {
        let (network, round) = (turn.model().network, turn.phase.round());
        let setting = Setting::of(network, turn.context);
        match content {
            Content::Start => self.report(Some(self.group.next(0)), turn),
            Content::Collect => {
                let mut outputs = Vec::new();
                self.group.output(0, round, &setting, turn.reports, &mut outputs);
                for emitted in outputs {
                    turn.pass(emitted.origin, &emitted);
                    turn.send_up(Content::Output(emitted.origin, emitted));
                }
                self.report(None, turn);
            }
            Content::Input(port, emitted) => {
                turn.pass(*port, emitted);
                self.bag.push((network.tree.index_of(*port), emitted.clone()));
            }
            Content::Transition => {
                self.bag.sort_by_key(|(_, emitted)| emitted.position());
                let mut inbox = Inbox::new(1);
                inbox.values.extend(self.bag.iter().map(|(_, emitted)| emitted.received(network, round, turn.reports)));
                for (index, (port, _)) in self.bag.drain(..).enumerate().rev() {
                    inbox.deliver(0, port, index as u32, 1);
                }
                self.group.transition(0, inbox.take(0), round, &setting, turn.reports);
                self.report(Some(self.group.next(0)), turn);
            }
            Content::Sorted | Content::Output(..) | Content::Done(_) => unreachable!("a simulator has no children"),
        }
    }

    fn report(&mut self, next: Option<Time>, turn: &mut Turn<'_, '_, '_>) {
        let fault = self.fault.take().or(turn.reports.fault.take());
        turn.send_up(Content::Done(Done { next, fault }));
    }
}
