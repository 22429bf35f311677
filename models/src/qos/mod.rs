//! The control of quality of service in a packet processor (Jafer, Wainer, Bonaventura and Castro, section 4).
//!
//! ```text
//! processor:  generator -> shaper (RED) -> pipeline -> meter -> consumer
//!                            ^                           |
//!                       thresholds                    counters
//!                            |                           v
//! control:                actuator  <-  controller  <- sensor
//!                                           ^
//!                                         policy
//! ```
//!
//! The ports between the two halves, and those of `top`, carry CD++'s values, so they can be lines of text.

mod controller;
mod generator;
mod meter;
mod pipeline;
mod red;
mod shaper;
mod transducers;

use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};
use warpdevs_celldevs::Value;
use warpdevs_devs::{Coupled, Network, NetworkBuilder, Time};

use self::{
    controller::{Controller, Policy},
    generator::Generator,
    meter::{Consumer, Meter},
    pipeline::Pipeline,
    red::Thresholds,
    shaper::Shaper,
    transducers::{Actuator, Sensor},
};

/// Which half of a [`Qos`] system a run holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum QosPart {
    /// Both, coupled. Input: `policy`. Outputs: `counters`, `drop_rate`, `state`, `thresholds`.
    Whole,
    /// Sensor, controller and actuator. Inputs: `counters`, `policy`. Outputs: `drop_rate`, `state`, `thresholds`.
    Control,
    /// The packets' path. Input: `thresholds`. Output: `counters`.
    Processor,
}

impl fmt::Display for QosPart {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["whole", "control", "processor"][*self as usize])
    }
}

/// A name that is not that of a [`QosPart`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{0}` is not a part of the system: the parts are whole, control and processor")]
pub struct UnknownPart(String);

impl FromStr for QosPart {
    type Err = UnknownPart;

    fn from_str(name: &str) -> Result<Self, UnknownPart> {
        let part = [Self::Whole, Self::Control, Self::Processor].into_iter().find(|part| part.to_string() == name);
        part.ok_or_else(|| UnknownPart(name.to_owned()))
    }
}

/// A packet processor with Random Early Detection, and a controller that retunes it by the drop rate.
///
/// The pipeline carries 1000 packets a second. By default 600 come, and from 5 s to 11 s bursts of 2000.
#[derive(Clone, Debug)]
#[must_use]
pub struct Qos {
    part: QosPart,
    generator: Generator,
}

impl Default for Qos {
    fn default() -> Self {
        Self { part: QosPart::Whole, generator: Generator::default() }
    }
}

impl Qos {
    /// Which half to build.
    pub fn part(self, part: QosPart) -> Self {
        Self { part, ..self }
    }

    /// The packets a second outside the overload.
    pub fn rate(mut self, packets: u32) -> Self {
        self.generator.rate = packets;
        self
    }

    /// The packets a second within a burst of the overload. Bursts take the first 110 ms of every 250.
    pub fn burst_rate(mut self, packets: u32) -> Self {
        self.generator.burst_rate = packets;
        self
    }

    /// When the overload begins and ends.
    pub fn overload(mut self, from: Time, to: Time) -> Self {
        self.generator.overload = from..to;
        self
    }

    /// The model. It runs for ever, so a run needs a stop time.
    pub fn network(&self) -> NetworkBuilder {
        Network::builder(match self.part {
            QosPart::Whole => self.whole(),
            QosPart::Control => control(),
            QosPart::Processor => self.processor(),
        })
    }

    fn whole(&self) -> Coupled {
        let mut top = with_ports(&["policy"], &["counters", "drop_rate", "state", "thresholds"]);
        top.add("processor", self.processor());
        top.add("control", control());
        top.link("policy", "policy@control");
        top.link("counters@processor", "counters@control");
        top.link("thresholds@control", "thresholds@processor");
        top.link("counters@processor", "counters");
        top.link("drop_rate@control", "drop_rate");
        top.link("state@control", "state");
        top.link("thresholds@control", "thresholds");
        top
    }

    fn processor(&self) -> Coupled {
        let mut processor = with_ports(&["thresholds"], &["counters"]);
        processor.add("generator", self.generator.clone());
        processor.add("shaper", Shaper::new(Thresholds::NARROW));
        processor.add("pipeline", Pipeline::default());
        processor.add("meter", Meter::default());
        processor.add("consumer", Consumer::default());
        processor.link("thresholds", "thresholds@shaper");
        processor.link("out@generator", "in@shaper");
        processor.link("out@shaper", "in@pipeline");
        processor.link("dropped@shaper", "dropped@meter");
        processor.link("out@pipeline", "done@shaper");
        processor.link("out@pipeline", "in@meter");
        processor.link("out@meter", "in@consumer");
        processor.link("counters@meter", "counters");
        processor
    }
}

fn control() -> Coupled {
    let mut control = with_ports(&["counters", "policy"], &["drop_rate", "state", "thresholds"]);
    control.add("sensor", Sensor::default());
    control.add("controller", Controller::new(Policy::default()));
    control.add("actuator", Actuator::new(Thresholds::NARROW));
    control.link("counters", "counters@sensor");
    control.link("policy", "policy@controller");
    control.link("drop_rate@sensor", "drop_rate@controller");
    control.link("drop_rate@sensor", "drop_rate");
    control.link("state@controller", "state");
    control.link("command@controller", "command@actuator");
    control.link("thresholds@actuator", "thresholds");
    control
}

fn with_ports(inputs: &[&str], outputs: &[&str]) -> Coupled {
    let mut coupled = Coupled::new();
    inputs.iter().for_each(|name| _ = coupled.input::<Value>(name));
    outputs.iter().for_each(|name| _ = coupled.output::<Value>(name));
    coupled
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Packet {
    sent: Time,
}

/// The elements of a tuple of `N` numbers, none of them negative.
fn amounts<const N: usize>(value: &Value) -> Option<[f64; N]> {
    let Value::Tuple(elements) = value else { return None };
    let amounts: Option<Vec<_>> = elements.iter().map(|element| element.filter(|&amount| amount >= 0.0)).collect();
    amounts?.try_into().ok()
}
