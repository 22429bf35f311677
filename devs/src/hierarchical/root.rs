//! The root coordinator: it holds the external events, and starts each round.

use warpdevs_kernel::{Context, Time, VirtualTime};

use super::{
    Hierarchical,
    message::{Content, Done, Envelope, Turn},
};
use crate::{
    execution::{Emitted, Start},
    network::{Place, Tree},
    record::Phase,
};

#[derive(Clone, Default)]
pub(super) struct Root {
    /// The number of external events that are sent.
    sent: usize,
}

impl Root {
    pub(super) fn start(&mut self, start: Start, context: &mut Context<'_, Hierarchical<'_>>) {
        let mut time = context.now().time();
        if start == Start::Resumed {
            self.sent = context.model().network.events.partition_point(|event| event.time <= time);
            time = time + Time::from_nanos(1);
        }
        send_down(context, time, Phase::START, Content::Start);
    }

    /// An output of `top` needs nothing more: its master has recorded it.
    pub(super) fn receive(&mut self, content: &Content, turn: &mut Turn<'_, '_, '_>) {
        let Content::Done(Done { next, fault }) = content else { return };
        let (now, round) = (turn.context.now().time(), turn.phase.round());
        match (fault, *next) {
            (Some(fault), _) => fault.raise(turn.model().network, turn.context),
            (None, None) => send_down(turn.context, now, Phase::transitions(round), Content::Transition),
            (None, Some(next)) => {
                let again = next == now && turn.phase != Phase::START;
                self.begin_round(next, if again { round + 1 } else { 0 }, turn.context);
            }
        }
    }

    /// Starts the round of the next external events, or of `top`'s `next` time, or of both.
    fn begin_round(&mut self, next: Time, round: u32, context: &mut Context<'_, Hierarchical<'_>>) {
        let network = context.model().network;
        let pending = &network.events[self.sent..];
        let time = pending.first().map_or(next, |event| event.time.min(next));
        if time == Time::NEVER {
            return;
        }
        for (order, event) in (0..).zip(pending.iter().take_while(|event| event.time == time)) {
            let port = network.tree.node(Tree::TOP).first_port.offset(event.port);
            let input = Content::Input(port, Emitted::new(event.value.clone(), port, Place::ROOT, order));
            send_down(context, time, Phase::outputs(round), input);
            self.sent += 1;
        }
        if next == time {
            send_down(context, time, Phase::outputs(round), Content::Collect);
        } else {
            send_down(context, time, Phase::transitions(round), Content::Transition);
        }
    }
}

fn send_down(context: &mut Context<'_, Hierarchical<'_>>, time: Time, phase: Phase, content: Content) {
    let top = context.model().layout.processors(Tree::TOP).head;
    let arrival = VirtualTime::new(time, 0).max(context.now().after(Time::ZERO));
    context.send_at(top, arrival, Envelope { phase, content });
}
