//! WARPED's NoTime kernel: events run as they come, and the model synchronizes itself.

use std::{collections::VecDeque, time::Duration};

use super::{Event, Gvt, GvtMessage, Links, Lp, Packet, Process, Protocol, Step, stride};
use crate::{Error, Model, Time, VirtualTime};

/// No ordering but this: events from one object to another run in the order sent, each as a bag of its own.
///
/// GVT serves only to release outputs and to detect termination.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct NoTime;

impl Protocol for NoTime {
    type Control = GvtMessage;
    type Process<M: Model> = NoTimeProcess<M>;

    fn name(&self) -> &str {
        "notime"
    }

    fn start<M: Model>(&self, lp: &Lp<'_, M>) -> NoTimeProcess<M> {
        NoTimeProcess { ready: None, gvt: Gvt::new(lp), since_round: 0 }
    }

    fn keeps_time_order(&self) -> bool {
        false
    }
}

pub struct NoTimeProcess<M: Model> {
    /// Events in the order of arrival. The LP's own queue holds only those past the end.
    ready: Option<VecDeque<Event<M::Message>>>,
    gvt: Gvt,
    since_round: usize,
}

impl<M: Model> Process<M, GvtMessage> for NoTimeProcess<M> {
    fn step(&mut self, lp: &mut Lp<'_, M>, links: &mut Links<M::Message, GvtMessage>) -> Result<Step, Error> {
        let ready = match &mut self.ready {
            Some(ready) => ready,
            None => self.ready.insert(in_order_sent(lp.take_pending()?)),
        };
        while let Some((from, packet)) = links.receive() {
            self.gvt.count_received(from, &packet);
            match packet {
                Packet::Event(event) => ready.push_back(event),
                Packet::Anti(id) => lp.cancel(id)?,
                Packet::Control(message) => self.gvt.accept(from, message),
            }
        }

        let (here, budget) = (lp.id(), stride(lp));
        let mut events = 0;
        while events < budget
            && let Some(event) = ready.pop_front()
        {
            events += 1;
            if event.time() >= lp.end() {
                lp.enqueue(event)?;
                continue;
            }
            lp.execute_unordered(event, |to, event| match to == here {
                true => ready.push_back(event),
                false => self.gvt.send(links, to, Packet::Event(event)),
            })?;
        }

        // Finding the local minimum takes a look at every ready event, so as many must have run in between.
        self.since_round += events;
        if self.since_round < ready.len() {
            return Ok(Step::Worked);
        }
        if events == 0 || self.since_round >= lp.bags_in(Duration::from_millis(1)) {
            self.gvt.request();
        }
        let next = || {
            self.since_round = 0;
            ready.iter().map(Event::time).fold(VirtualTime::NEVER, Ord::min)
        };
        let Some(estimate) = self.gvt.advance(links, next, Time::ZERO) else { return Ok(Step::worked_if(events > 0)) };
        lp.commit(estimate.gvt());
        if estimate.gvt() < lp.end() {
            return Ok(Step::Worked);
        }
        ready.drain(..).try_for_each(|event| lp.enqueue(event))?;
        Ok(Step::Done)
    }
}

fn in_order_sent<T>(mut events: Vec<Event<T>>) -> VecDeque<Event<T>> {
    events.sort_unstable_by_key(|event| (event.id().sender(), event.id().sequence()));
    events.into()
}
