//! Gate-level logic with unit delays.

mod generator;
mod netlist;
mod reader;

use rand::{RngCore, SeedableRng};
use rand_xoshiro::SplitMix64;
use serde::{Deserialize, Serialize};
use warpdevs_kernel::{Bag, Context, Counters, Link, Model, Object, ObjectId, Time};

use self::netlist::Kind;
pub use self::{netlist::Netlist, reader::NetlistError};

/// The time from a change at a pin to the change of the net.
const DELAY: Time = Time::from_nanos(1);

/// A synchronous circuit under random inputs. Its events are very light, and come in bursts after each clock edge.
///
/// Each input, gate and flip-flop is one object, which drives one net. Every net is 0 at time 0, when every gate is
/// evaluated once. At each clock edge, from time 0 on, the flip-flops read their pins and the inputs take random bits.
/// A net changes 1 ns after its cause.
///
/// It counts the `signal_changes` of all nets. Its `checksum` adds up, over the changes of output nets, the time in
/// nanoseconds times the position among the outputs, counted from 1.
#[derive(Clone, Debug)]
pub struct Circuit {
    netlist: Netlist,
}

impl Circuit {
    /// The time between two clock edges: a microsecond.
    pub const PERIOD: Time = Time::from_nanos(1000);

    /// The circuit that a netlist describes.
    pub fn new(netlist: Netlist) -> Self {
        Self { netlist }
    }

    /// The stop time of a run of so many clock cycles. The clock itself never stops.
    pub fn stop_time(cycles: u64) -> Time {
        Time::from_nanos(cycles.saturating_mul(Self::PERIOD.nanos()))
    }
}

impl Model for Circuit {
    type Object = Driver;
    type Message = Signal;
    type Output = ();

    fn objects(&self) -> u32 {
        self.netlist.nets()
    }

    fn build(&self, id: ObjectId) -> Driver {
        let weight = self.netlist.output_positions(id);
        Driver { high_pins: 0, is_high: false, changes: 0, last_change: Time::ZERO, change_times: 0, weight }
    }

    fn name(&self, id: ObjectId) -> String {
        self.netlist.name(id).to_owned()
    }

    fn links(&self, id: ObjectId) -> Option<impl IntoIterator<Item = Link>> {
        Some(self.netlist.readers(id).iter().map(|&reader| Link::new(reader, DELAY)))
    }
}

/// What reaches a [`Driver`].
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Signal {
    /// One of its pins has become 0.
    Fall,
    /// One of its pins has become 1.
    Rise,
    Clock,
}

/// An object of [`Circuit`]: the input, gate or flip-flop that drives one net.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Driver {
    /// Every kind of gate treats its pins alike, so it needs only the number of those that are 1.
    high_pins: u32,
    is_high: bool,
    changes: u64,
    last_change: Time,
    /// The sum of the times of all changes, in nanoseconds.
    change_times: u64,
    /// What each of those nanoseconds adds to the checksum.
    weight: u64,
}

impl Object<Circuit> for Driver {
    fn initialize(&mut self, context: &mut Context<Circuit>) {
        let is_clocked = matches!(context.model().netlist.kind(context.id()), Kind::Input(_) | Kind::FlipFlop);
        // The first object always has a clock, so that a circuit of gates alone also runs to its stop time.
        self.evaluate(is_clocked || context.id().get() == 0, context);
    }

    #[inline(always)]
    fn execute(&mut self, bag: Bag<Signal>, context: &mut Context<Circuit>) {
        let mut is_clock_edge = false;
        for &signal in bag.iter() {
            self.high_pins = self.high_pins + u32::from(signal == Signal::Rise) - u32::from(signal == Signal::Fall);
            is_clock_edge |= signal == Signal::Clock;
        }
        self.evaluate(is_clock_edge, context);
    }

    fn count(&self, counters: &mut Counters) {
        // A change that was caused at the stop time itself has not shown yet.
        let unshown = u64::from(self.last_change > counters.end());
        counters.add("signal_changes", self.changes - unshown);
        let times = self.change_times.wrapping_sub(unshown * self.last_change.nanos());
        counters.add("checksum", times.wrapping_mul(self.weight));
    }
}

impl Driver {
    /// Works out the value of the net, and tells its readers if that has changed.
    #[inline(always)]
    fn evaluate(&mut self, is_clock_edge: bool, context: &mut Context<Circuit>) {
        let (netlist, id, now) = (&context.model().netlist, context.id(), context.now().time());
        let is_high = match netlist.kind(id) {
            Kind::Gate(gate) => gate.output(self.high_pins),
            Kind::FlipFlop if is_clock_edge => self.high_pins == 1,
            Kind::Input(number) if is_clock_edge => stimulus(number, now, context.seed()),
            Kind::FlipFlop | Kind::Input(_) => self.is_high,
        };
        if is_clock_edge {
            context.send(id, Circuit::PERIOD, Signal::Clock);
        }
        if is_high != self.is_high {
            self.is_high = is_high;
            self.changes += 1;
            self.last_change = now + DELAY;
            self.change_times = self.change_times.wrapping_add(self.last_change.nanos());
            for &reader in netlist.readers(id) {
                context.send(reader, DELAY, if is_high { Signal::Rise } else { Signal::Fall });
            }
        }
    }
}

/// The bit that an input takes at a clock edge. It is simple enough for any other simulator to draw the same.
fn stimulus(input: u32, now: Time, seed: u64) -> bool {
    let cycle = now.nanos() / Circuit::PERIOD.nanos();
    let state = u64::from(input).wrapping_add(cycle << 24).wrapping_add(seed << 48);
    SplitMix64::seed_from_u64(state).next_u64() >> 63 == 1
}
