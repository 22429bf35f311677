//! The microengines that process the packets.

use serde::{Deserialize, Serialize};
use warpdevs_devs::{Atomic, Bag, Context, In, Out, Outputs, Port, Time};

use super::Packet;

const IN: In<Packet> = In::new("in");
const OUT: Out<Packet> = Out::new("out");

const SERVICE: Time = Time::from_millis(1);

/// Holds one packet at a time: the shaper sends the next only when this one has left.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Pipeline {
    held: Option<Packet>,
}

impl Atomic for Pipeline {
    const PORTS: &[Port] = &[IN.port(), OUT.port()];

    fn time_advance(&self) -> Time {
        self.held.map_or(Time::NEVER, |_| SERVICE)
    }

    fn output(&self, outputs: &mut Outputs) {
        if let Some(packet) = self.held {
            outputs.send(OUT, packet);
        }
    }

    fn internal(&mut self, _: &mut Context) {
        self.held = None;
    }

    fn external(&mut self, _: Time, bag: &Bag, _: &mut Context) {
        self.held = bag.get(IN).next().copied();
    }
}
