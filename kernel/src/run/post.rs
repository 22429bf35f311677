//! An LP's post office: it sorts what arrives, and hosts the leader on the first LP.

use std::{collections::VecDeque, marker::PhantomData};

use super::{
    leader::Leader,
    mail::{Mail, Note, Order},
};
use crate::{
    Data, Error, LpId,
    lp::Announcement,
    transport::{Batch, Endpoint},
};

/// `P` is a batch of the protocol's packets, and `O` the model's output.
pub(super) struct Post<'a, P, O> {
    id: LpId,
    lps: u32,
    /// On the first LP, until the run is over.
    leader: Option<Leader<'a, O>>,
    pub(super) orders: VecDeque<Order>,
    /// How many other LPs have sent their last packet of this stretch.
    pub(super) drained: u32,
    pub(super) announcements: Vec<(LpId, Announcement)>,
    packets: PhantomData<P>,
}

impl<'a, P: Data, O: Data> Post<'a, P, O> {
    pub(super) fn new(id: LpId, lps: u32, leader: Option<Leader<'a, O>>) -> Self {
        Self { id, lps, leader, orders: VecDeque::new(), drained: 0, announcements: Vec::new(), packets: PhantomData }
    }

    /// Takes all that has arrived, and gives the protocol's share to `deliver`.
    pub(super) fn collect(
        &mut self,
        endpoint: &mut dyn Endpoint,
        mut deliver: impl FnMut(LpId, P),
    ) -> Result<(), Error> {
        while let Some(batch) = endpoint.receive() {
            let from = batch.sender();
            let undecodable = |cause: String| {
                Error::Transport(format!("a message from LP {from} to LP {} does not decode: {cause}", self.id))
            };
            if from.get() >= self.lps {
                return Err(undecodable("there is no such sender".into()));
            }
            match batch.open::<Mail<P, O>>().map_err(|cause| undecodable(cause.to_string()))? {
                Mail::Packets(packets) => deliver(from, packets),
                Mail::Drained => self.drained += 1,
                Mail::Announcement(announcement) => self.announcements.push((from, announcement)),
                Mail::Note(note) => self.lead(endpoint, from, note),
                Mail::Order(order) => self.orders.push_back(order),
            }
        }
        Ok(())
    }

    pub(super) fn send(&self, endpoint: &mut dyn Endpoint, to: LpId, mail: Mail<P, O>) {
        endpoint.send(to, Batch::new(self.id, mail));
    }

    pub(super) fn tell_others(&self, endpoint: &mut dyn Endpoint, mail: &Mail<P, O>) {
        (0..self.lps).map(LpId::new).filter(|&lp| lp != self.id).for_each(|lp| self.send(endpoint, lp, mail.clone()));
    }

    pub(super) fn tell_leader(&mut self, endpoint: &mut dyn Endpoint, note: Note<O>) {
        match self.id {
            LpId::LEADER => self.lead(endpoint, self.id, note),
            _ => self.send(endpoint, LpId::LEADER, Mail::Note(note)),
        }
    }

    fn lead(&mut self, endpoint: &mut dyn Endpoint, from: LpId, note: Note<O>) {
        let Some(leader) = &mut self.leader else { return };
        for order in leader.hear(from, note, endpoint.now()) {
            self.tell_others(endpoint, &Mail::Order(order.clone()));
            if let Order::Exit(_) = order {
                self.leader = None;
                self.orders.clear();
            }
            self.orders.push_back(order);
        }
    }
}
