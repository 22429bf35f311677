//! What processors send each other.

use serde::{Deserialize, Serialize};
use warpdevs_kernel::{Context, ObjectId, Time, VirtualTime};

use super::{Hierarchical, layout::Position};
use crate::{
    execution::{Emitted, Fault, Reports},
    network::PortId,
    record::{MessageKind, Phase},
};

/// A message of the hierarchical simulator, with the phase that it belongs to.
#[derive(Clone, Serialize, Deserialize)]
pub struct Envelope {
    pub(super) phase: Phase,
    pub(super) content: Content,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) enum Content {
    Start,
    Collect,
    Transition,
    Sorted,
    /// A value at an output port of a component of the receiver's model.
    Output(PortId, Emitted),
    /// A value at an input port of the receiver's model.
    Input(PortId, Emitted),
    Done(Done),
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Done {
    /// When the sender is imminent next; `None` in answer to `@`.
    pub(super) next: Option<Time>,
    /// The least fault below the sender. The root raises it, so that the choice needs no time order.
    pub(super) fault: Option<Box<Fault>>,
}

impl Content {
    pub(super) fn kind(&self) -> MessageKind {
        match self {
            Self::Start => MessageKind::Start,
            Self::Collect => MessageKind::Collect,
            Self::Transition => MessageKind::Transition,
            Self::Sorted => MessageKind::Sorted,
            Self::Output(..) => MessageKind::Output,
            Self::Input(..) => MessageKind::Input,
            Self::Done(_) => MessageKind::Done,
        }
    }
}

/// A processor's handling of one message.
pub(super) struct Turn<'t, 'c, 'n> {
    pub(super) context: &'t mut Context<'c, Hierarchical<'n>>,
    pub(super) reports: &'t mut Reports,
    pub(super) latest: VirtualTime,
    pub(super) sender: ObjectId,
    pub(super) phase: Phase,
}

impl<'c, 'n> Turn<'_, 'c, 'n> {
    pub(super) fn model(&self) -> &'c Hierarchical<'n> {
        self.context.model()
    }

    /// The position of the processor itself.
    pub(super) fn position(&self) -> &'c Position {
        self.model().layout.position(self.context.id())
    }

    pub(super) fn send(&mut self, to: ObjectId, content: Content) {
        self.context.send_at(to, self.latest.after(Time::ZERO), Envelope { phase: self.phase, content });
    }

    pub(super) fn send_up(&mut self, content: Content) {
        self.send(self.position().parent, content);
    }

    /// Records a value at a port of the processor's own model, if that port is tapped.
    pub(super) fn pass(&mut self, port: PortId, emitted: &Emitted) {
        let network = self.model().network;
        if network.is_tapped(port) {
            self.reports.tap(network, self.phase.round(), port, emitted);
        }
    }
}
