//! A protocol on one LP, without the protocol's type.
//!
//! This is all of a run that is compiled for each pair of a protocol and a model. The kernel makes dynamic calls for
//! each step and each batch, and the step itself, with the model's code in it, has none.

use crate::{
    Data, Error, LpId, Model, Statistics, VirtualTime,
    codec::CodecError,
    protocol::{Event, Links, Lp, Packet, Process, Protocol, Step},
    transport::{Batch, Kind},
};

/// A [`Protocol`] for one type of model.
pub(super) trait AnyProtocol<M: Model>: Sync {
    fn driver<'a>(&'a self, lps: u32) -> Box<dyn Driver<M> + 'a>
    where
        M: 'a;
}

impl<M: Model, P: Protocol> AnyProtocol<M> for P {
    fn driver<'a>(&'a self, lps: u32) -> Box<dyn Driver<M> + 'a>
    where
        M: 'a,
    {
        Box::new(Driven::<M, P> { protocol: self, process: None, links: Links::new(lps) })
    }
}

/// The state of a protocol on one LP.
pub(super) trait Driver<M: Model> {
    /// Starts the protocol for a stretch.
    fn start(&mut self, lp: &Lp<'_, M>);

    /// Steps the protocol, and drops its state once it is done.
    fn step(&mut self, lp: &mut Lp<'_, M>) -> Result<Step, Error>;

    fn links(&mut self) -> &mut dyn AnyLinks<M::Message>;
}

struct Driven<'a, M: Model, P: Protocol> {
    protocol: &'a P,
    process: Option<P::Process<M>>,
    links: Links<M::Message, P::Control>,
}

impl<M: Model, P: Protocol> Driver<M> for Driven<'_, M, P> {
    fn start(&mut self, lp: &Lp<'_, M>) {
        (self.process, self.links.stalled_gvt) = (Some(self.protocol.start(lp)), None);
    }

    fn step(&mut self, lp: &mut Lp<'_, M>) -> Result<Step, Error> {
        let Some(process) = &mut self.process else { return Ok(Step::Done) };
        lp.stalled_gvt = self.links.stalled_gvt;
        let step = process.step(lp, &mut self.links)?;
        if step == Step::Done {
            self.process = None;
        }
        Ok(step)
    }

    fn links(&mut self) -> &mut dyn AnyLinks<M::Message> {
        &mut self.links
    }
}

/// [`Links`] without the type of the protocol's control messages.
pub(super) trait AnyLinks<T> {
    /// Sends an event outside a stretch.
    fn send_event(&mut self, to: LpId, event: Event<T>);

    /// The next event or anti-message that the protocol has left. Control messages are dropped.
    fn leftover(&mut self) -> Option<Packet<T, ()>>;

    fn take_in(&mut self, batch: Batch) -> Result<(), CodecError>;

    /// Gives `send` a batch for each LP that packets wait for.
    fn send_out(&mut self, here: LpId, send: &mut dyn FnMut(LpId, Batch));

    /// What the links have counted, and the latest GVT among all LPs.
    fn state(&self) -> (&Statistics, VirtualTime);
}

impl<T: Data, C: Data> AnyLinks<T> for Links<T, C> {
    fn send_event(&mut self, to: LpId, event: Event<T>) {
        self.send(to, Packet::Event(event));
    }

    fn leftover(&mut self) -> Option<Packet<T, ()>> {
        loop {
            match self.receive()?.1 {
                Packet::Event(event) => return Some(Packet::Event(event)),
                Packet::Anti(id) => return Some(Packet::Anti(id)),
                Packet::Control(_) => {}
            }
        }
    }

    fn take_in(&mut self, batch: Batch) -> Result<(), CodecError> {
        let from = batch.sender();
        batch.open().map(|packets| self.deliver(from, packets))
    }

    fn send_out(&mut self, here: LpId, send: &mut dyn FnMut(LpId, Batch)) {
        self.flush(|to, packets| send(to, Batch::new(here, Kind::Packets, packets)));
    }

    fn state(&self) -> (&Statistics, VirtualTime) {
        (&self.statistics, self.gvt)
    }
}
