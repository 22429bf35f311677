//! Which LPs can send to which, and how soon.
//!
//! An LP works out its output channels from the links of its own objects, and announces each to the LP at its other
//! end. So no LP ever holds the whole graph.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Lp, link_table::ANYONE};
use crate::{LpId, Model, ObjectId, Time};

/// A way from one LP to another that events can take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Channel {
    peer: LpId,
    lookahead: Time,
}

impl Channel {
    /// The LP at the other end.
    pub fn peer(self) -> LpId {
        self.peer
    }

    /// The least delay of an event on it.
    pub fn lookahead(self) -> Time {
        self.lookahead
    }
}

/// The channels of one LP. It gets events only on its inputs, and sends them only on its outputs.
#[derive(Debug, Default)]
pub struct Channels {
    inputs: Vec<Channel>,
    outputs: Vec<Channel>,
}

impl Channels {
    /// The channels that lead to this LP, ordered by peer.
    pub fn inputs(&self) -> &[Channel] {
        &self.inputs
    }

    /// The channels that lead from this LP, ordered by peer.
    pub fn outputs(&self) -> &[Channel] {
        &self.outputs
    }

    /// The place among the inputs of the channel from that LP, if there is one.
    pub fn input_from(&self, peer: LpId) -> Option<usize> {
        self.inputs.binary_search_by_key(&peer, |channel| channel.peer).ok()
    }

    /// The place among the outputs of the channel to that LP, if there is one.
    #[inline]
    pub fn output_to(&self, peer: LpId) -> Option<usize> {
        self.outputs.binary_search_by_key(&peer, |channel| channel.peer).ok()
    }
}

/// What an LP tells the other end of an output channel before the first stretch.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Announcement {
    lookahead: Time,
    /// The objects that the channel leads to.
    entries: Vec<ObjectId>,
}

/// What every LP must know of all the others' objects.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Shape {
    /// The least delay of the objects that may send to anyone, if there are any.
    to_anyone: Option<Time>,
}

impl Shape {
    pub(crate) fn merge(&mut self, other: &Self) {
        self.to_anyone = self.to_anyone.into_iter().chain(other.to_anyone).min();
    }
}

/// Among more LPs than this, channels between all pairs would cost more than reductions do.
const MOST_FULLY_CONNECTED: u32 = 16;

/// What an LP knows of the model's graph.
#[derive(Default)]
pub(super) struct Topology {
    pub(super) channels: Channels,
    is_complete: bool,
    /// Whether the model has too many channels to list. One output then stands for all of them.
    pub(super) is_dense: bool,
    /// The objects that other LPs can send to, or `None` if that is all of them.
    pub(super) entries: Option<Vec<ObjectId>>,
    /// The least delay of this LP's objects that may send to anyone, if it has any.
    pub(super) to_anyone: Option<Time>,
}

impl Topology {
    pub(super) fn new(to_anyone: Time) -> Self {
        Self { entries: Some(Vec::new()), to_anyone: (to_anyone < Time::NEVER).then_some(to_anyone), ..Self::default() }
    }

    /// The place of the output that leads to `peer`.
    pub(super) fn output_to(&self, peer: LpId) -> Option<usize> {
        if self.is_dense { Some(0) } else { self.channels.output_to(peer) }
    }

    fn connect_all(&mut self, here: LpId, lps: u32, others_delay: Time) {
        let complete = |known: &[Channel], delay: Time| {
            let declared = |peer| known.iter().find(|channel| channel.peer == peer).map(|channel| channel.lookahead);
            let channel = |peer| Channel { peer, lookahead: declared(peer).map_or(delay, |own| own.min(delay)) };
            (0..lps).map(LpId::new).filter(|&peer| peer != here).map(channel).collect()
        };
        let own_delay = self.to_anyone.unwrap_or(Time::NEVER);
        self.entries = None;
        self.is_dense = lps > MOST_FULLY_CONNECTED;
        self.channels = if self.is_dense {
            let lookahead = self.channels.outputs.iter().map(|channel| channel.lookahead).fold(own_delay, Ord::min);
            Channels { inputs: Vec::new(), outputs: vec![Channel { peer: here, lookahead }] }
        } else {
            let (inputs, outputs) = (&self.channels.inputs, &self.channels.outputs);
            Channels { inputs: complete(inputs, others_delay), outputs: complete(outputs, own_delay) }
        };
    }
}

impl<M: Model> Lp<'_, M> {
    /// This LP's channels, which follow from the model's [links](Model::links) and the partition.
    ///
    /// If an object may send to anyone, every LP has a channel to every other. Among more than 16 LPs those are too many
    /// to be of use, and all LPs get `None`: a protocol then has to coordinate by reductions.
    pub fn channels(&self) -> Option<&Channels> {
        (!self.topology.is_dense).then_some(&self.topology.channels)
    }

    /// The least delay of an event from this LP to another; [`Time::NEVER`] if it sends none.
    pub fn output_lookahead(&self) -> Time {
        self.topology.channels.outputs.iter().map(|channel| channel.lookahead).fold(Time::NEVER, Ord::min)
    }

    /// Finds the output channels, and returns what the other end of each must [hear](Self::hear).
    /// Once the shape is set there is nothing more to announce.
    pub(crate) fn announce(&mut self) -> Vec<(LpId, Announcement)> {
        if self.topology.is_complete {
            return Vec::new();
        }
        let mut announcements = BTreeMap::new();
        for link in self.environment.links.all() {
            if link.target() != ANYONE && !self.is_local(link.target()) {
                let Announcement { lookahead, entries } = announcements
                    .entry(self.owner(link.target()))
                    .or_insert(Announcement { lookahead: Time::NEVER, entries: Vec::new() });
                *lookahead = link.delay().min(*lookahead);
                entries.push(link.target());
            }
        }
        let channel =
            |(&peer, announcement): (&LpId, &Announcement)| Channel { peer, lookahead: announcement.lookahead };
        self.topology.channels.outputs = announcements.iter().map(channel).collect();
        announcements.into_iter().collect()
    }

    /// Learns of an input channel.
    pub(crate) fn hear(&mut self, from: LpId, announcement: Announcement) {
        self.topology.channels.inputs.push(Channel { peer: from, lookahead: announcement.lookahead });
        self.topology.entries.get_or_insert_default().extend(announcement.entries);
    }

    /// This LP's share of the shape.
    pub(crate) fn shape(&self) -> Shape {
        Shape { to_anyone: self.topology.to_anyone }
    }

    /// Completes the channels, once every announcement has arrived. `shape` is merged over all LPs.
    pub(crate) fn set_shape(&mut self, shape: Shape) {
        if std::mem::replace(&mut self.topology.is_complete, true) {
            return;
        }
        self.topology.channels.inputs.sort_unstable_by_key(|channel| channel.peer);
        if let Some(delay) = shape.to_anyone {
            self.topology.connect_all(self.id, self.partition.lps(), delay);
        }
    }
}
