//! A plain null-message protocol from public parts, which the kit must pass, and catch when it forgets a channel.

use serde::{Deserialize, Serialize};
use warpdevs_kernel::{
    Error, Model, VirtualTime,
    kit::Kit,
    protocol::{Gvt, GvtMessage, Links, Lp, Packet, Process, Protocol, Step},
};

struct NullMessages {
    forgets_a_channel: bool,
}

#[derive(Clone, Serialize, Deserialize)]
enum Control {
    Promise(VirtualTime),
    Gvt(GvtMessage),
}

struct Promiser {
    input_clocks: Vec<VirtualTime>,
    safe: VirtualTime,
    gvt: Gvt<Control>,
    /// How many inputs it waits for.
    heeded: usize,
}

impl Protocol for NullMessages {
    type Control = Control;
    type Process<M: Model> = Promiser;

    fn name(&self) -> &str {
        "null-messages"
    }

    fn start<M: Model>(&self, lp: &Lp<'_, M>) -> Promiser {
        // Without channels, one clock that never moves leaves it all to GVT.
        let inputs = lp.channels().map_or(1, |channels| channels.inputs().len());
        Promiser {
            input_clocks: vec![VirtualTime::ZERO; inputs],
            safe: VirtualTime::ZERO,
            gvt: Gvt::among(0..lp.lps(), lp.id(), Control::Gvt),
            heeded: inputs - usize::from(self.forgets_a_channel && inputs > 1),
        }
    }
}

impl<M: Model> Process<M, Control> for Promiser {
    fn step(&mut self, lp: &mut Lp<'_, M>, links: &mut Links<M::Message, Control>) -> Result<Step, Error> {
        while let Some((from, packet)) = links.receive() {
            self.gvt.count_received(from, &packet);
            match packet {
                Packet::Event(event) => lp.enqueue(event)?,
                Packet::Anti(id) => lp.cancel(id)?,
                Packet::Control(Control::Gvt(message)) => self.gvt.accept(from, message),
                Packet::Control(Control::Promise(time)) => {
                    self.input_clocks[lp.channels().unwrap().input_from(from).unwrap()] = time;
                }
            }
        }
        let promised = self.input_clocks[..self.heeded].iter().copied().fold(VirtualTime::NEVER, Ord::min);
        self.safe = self.safe.max(promised);
        if lp.execute(self.safe, usize::MAX, |to, _, event| self.gvt.send(links, to, Packet::Event(event)))? > 0 {
            let mut promises = Vec::new();
            lp.promises(self.safe, &mut promises);
            for (output, promise) in lp.channels().into_iter().flat_map(|channels| channels.outputs()).zip(promises) {
                links.promise(output.peer(), Control::Promise(promise));
            }
        }
        self.gvt.request();
        let Some(estimate) = self.gvt.advance_with(links, || (lp.next_time(), lp.next_output_time())) else {
            return Ok(Step::Idle);
        };
        self.safe = self.safe.max(estimate.safe());
        lp.commit(estimate.gvt());
        Ok(if estimate.gvt() < lp.end() { Step::Worked } else { Step::Done })
    }
}

#[test]
fn a_protocol_that_heeds_every_channel_passes() {
    assert!(Kit::new().schedules(100).prove(&NullMessages { forgets_a_channel: false }).unwrap().null_messages > 0);
}

#[test]
fn a_protocol_that_forgets_a_channel_is_caught() {
    let failure = Kit::new().schedules(100).prove(&NullMessages { forgets_a_channel: true }).unwrap_err().to_string();
    assert!(failure.contains("differs first"), "{failure}");
}
