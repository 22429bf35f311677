//! A processor as a kernel object.

use warpdevs_kernel::{
    Bag, Context, Counters, Digest, Key, Object, ObjectId, RecordError, Records, State, VirtualTime,
};

use super::{
    Hierarchical,
    coordinator::Coordinator,
    message::{Content, Envelope, Turn},
    root::Root,
    simulator::Simulator,
};
use crate::{
    execution::{Reports, Setting, Start, count_transitions},
    network::Place,
    record::{Entry, Message, MessageCounts, Processor, Topic},
};

/// The kernel object of the hierarchical simulator.
#[derive(Clone)]
pub struct Actor {
    part: Part,
    /// The messages that it has received.
    message_counts: MessageCounts,
    /// The latest virtual time of any of them. Sending from there keeps reports later than their causes under a
    /// protocol with no time order too, which the kernel needs to tell what precedes a fault.
    latest: VirtualTime,
}

#[derive(Clone)]
enum Part {
    Root(Root),
    Coordinator(Box<Coordinator>),
    Simulator(Simulator),
}

impl Actor {
    pub(super) fn new(model: &Hierarchical<'_>, id: ObjectId) -> Self {
        let (network, layout) = (model.network, &model.layout);
        let part = match layout.position(id).processor.component().map(|id| (id, network.component(id).atomic_id())) {
            None => Part::Root(Root::default()),
            Some((_, Some(atomic))) => Part::Simulator(Simulator::new(network, atomic)),
            Some((coupled, None)) => Part::Coordinator(Box::new(Coordinator::new(
                coupled,
                layout.processors(coupled),
                layout.children(id).len(),
            ))),
        };
        Self { part, message_counts: MessageCounts::default(), latest: VirtualTime::ZERO }
    }

    fn start(&mut self, start: Start, context: &mut Context<'_, Hierarchical<'_>>) {
        match &mut self.part {
            Part::Root(root) => root.start(start, context),
            Part::Coordinator(_) => {}
            Part::Simulator(simulator) => {
                let mut reports = Reports::default();
                simulator.start(start, &Setting::of(context.model().network, context), &mut reports);
                reports.flush(context);
            }
        }
    }

    /// Only simulators have anything for a digest or a checkpoint: `I` rebuilds the rest.
    fn simulator(&self) -> Option<&Simulator> {
        match &self.part {
            Part::Simulator(simulator) => Some(simulator),
            Part::Root(_) | Part::Coordinator(_) => None,
        }
    }
}

impl<'a> Object<Hierarchical<'a>> for Actor {
    fn initialize(&mut self, context: &mut Context<'_, Hierarchical<'a>>) {
        self.start(Start::Fresh, context);
    }

    fn resume(&mut self, context: &mut Context<'_, Hierarchical<'a>>) {
        self.start(Start::Resumed, context);
    }

    fn execute(&mut self, bag: Bag<'_, Envelope>, context: &mut Context<'_, Hierarchical<'a>>) {
        let (model, mut reports) = (context.model(), Reports::default());
        self.latest = self.latest.max(context.now());
        let to = model.layout.position(context.id()).processor;
        for (sender, &Envelope { phase, ref content }) in bag.with_senders() {
            let from = model.layout.position(sender).processor;
            self.message_counts.add(content.kind(), from.lp() != to.lp(), 1);
            if model.network.listens_to(Topic::Messages) {
                reports.record(phase, Place::ROOT, 0, Entry::Message(describe(content, from, to)));
            }
            let turn = &mut Turn { context, reports: &mut reports, latest: self.latest, sender, phase };
            match &mut self.part {
                Part::Root(root) => root.receive(content, turn),
                Part::Coordinator(coordinator) => coordinator.receive(content, turn),
                Part::Simulator(simulator) => simulator.receive(content, turn),
            }
            reports.record_load(model.network, phase.round(), || to.lp());
        }
        reports.flush(context);
    }

    fn count(&self, counters: &mut Counters) {
        match self.simulator() {
            Some(simulator) => simulator.group.count(counters),
            None => count_transitions(counters, 0, 0),
        }
        self.message_counts.count(counters);
    }
}

impl State for Actor {
    fn digest(&self, _: Key, digest: &mut Digest) {
        self.simulator().inspect(|simulator| simulator.group.digest(digest));
    }

    fn save(&self, _: Key, records: &mut Records) -> Result<(), RecordError> {
        self.simulator().map_or(Ok(()), |simulator| simulator.group.save(records))
    }

    fn restore(&mut self, _: Key, records: &Records) -> Result<(), RecordError> {
        match &mut self.part {
            Part::Simulator(simulator) => simulator.group.restore(records),
            Part::Root(_) | Part::Coordinator(_) => Ok(()),
        }
    }
}

fn describe(content: &Content, from: Processor, to: Processor) -> Message {
    let (value, next) = match content {
        Content::Output(port, emitted) | Content::Input(port, emitted) => {
            (Some(Box::new((*port, emitted.value.clone()))), None)
        }
        Content::Done(done) => (None, done.next),
        _ => (None, None),
    };
    Message { kind: content.kind(), from, to, content: value, next }
}
