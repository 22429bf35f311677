//! The water-flow graphs of Herbez, Ramat and Quesnel: a wave runs from the sources to one outlet.

use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};
use warpdevs_devs::{Atomic, Bag, Child, Context, Coupled, In, Network, NetworkBuilder, Out, Outputs, Port, Time};

use crate::work;

const IN: In<f64> = In::new("in");
const OUT: Out<f64> = Out::new("out");

/// The tree has a trunk, and every reach but the topmost has this many tributaries.
const TRIBUTARIES: u32 = 3;
const REACHES: u32 = 1 + TRIBUTARIES + TRIBUTARIES * TRIBUTARIES;

/// The form of a [`Flow`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum FlowShape {
    /// A square. The source is one corner and the outlet the opposite one, and each plot drains right and down.
    #[default]
    Grid,
    /// A river: nine reaches with sources at their heads join into three, and those into one. A reach is a few plots
    /// wide, and each drains straight on and to one side.
    Tree,
}

/// A name that no [`FlowShape`] has.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("unknown shape `{0}`; the shapes are grid and tree")]
pub struct UnknownShape(String);

impl fmt::Display for FlowShape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Grid => "grid",
            Self::Tree => "tree",
        })
    }
}

impl FromStr for FlowShape {
    type Err = UnknownShape;

    fn from_str(name: &str) -> Result<Self, UnknownShape> {
        match name {
            "grid" => Ok(Self::Grid),
            "tree" => Ok(Self::Tree),
            _ => Err(UnknownShape(name.to_owned())),
        }
    }
}

/// Plots of land that pass water on.
///
/// Each source gives a random amount at every whole second from 0, for ever. It runs down the graph in zero-delay
/// rounds, a level a round, and all of it leaves `top` as one `f64` on the port `out`.
///
/// The default is the paper's grid of about 20,000 models, with no work.
#[derive(Clone, Debug)]
#[must_use]
pub struct Flow {
    shape: FlowShape,
    size: u32,
    work_ns: u64,
}

impl Default for Flow {
    fn default() -> Self {
        Self { shape: FlowShape::Grid, size: 20_000, work_ns: 0 }
    }
}

impl Flow {
    /// The form of the graph.
    pub fn shape(self, shape: FlowShape) -> Self {
        Self { shape, ..self }
    }

    /// About how many models it has. The least grid has one, and the least tree 14.
    pub fn size(self, size: u32) -> Self {
        Self { size, ..self }
    }

    /// About how much real time each transition spends on arithmetic.
    pub fn work_ns(self, nanos: u64) -> Self {
        Self { work_ns: nanos, ..self }
    }

    /// The model. It takes no external events.
    pub fn network(&self) -> NetworkBuilder {
        let mut top = Coupled::new();
        let outlet = match self.shape {
            FlowShape::Grid => self.grid(&mut top),
            FlowShape::Tree => self.tree(&mut top),
        };
        let out = top.output("out");
        top.connect(outlet.output(OUT), out);
        Network::builder(top)
    }

    /// Returns the outlet.
    fn grid(&self, top: &mut Coupled) -> Child {
        let side = (f64::from(self.size).sqrt().round() as usize).max(1);
        let mut plots: Vec<Child> = Vec::with_capacity(side * side);
        for (row, column) in (0..side).flat_map(|row| (0..side).map(move |column| (row, column))) {
            let drains = if row + 1 < side && column + 1 < side { 2 } else { 1 };
            let plot = top.add(&format!("plot_{row}_{column}"), self.plot(plots.is_empty(), drains));
            let above = [(row > 0).then_some(side), (column > 0).then_some(1)];
            above.into_iter().flatten().for_each(|back| drain(top, plots[plots.len() - back], plot));
            plots.push(plot);
        }
        plots[plots.len() - 1]
    }

    /// Returns the outlet. The proportions give the paper's 63 levels, or nearly, for 1000 models.
    fn tree(&self, top: &mut Coupled) -> Child {
        let size = f64::from(self.size);
        let width = (size.sqrt() / 8.5).round().max(1.0);
        let length = (size / f64::from(REACHES) / width).round().max(1.0);
        let mouth = self.reach(top, 0, width as usize, length as usize);
        let outlet = top.add("outlet", self.plot(false, 1));
        mouth.into_iter().for_each(|plot| drain(top, plot, outlet));
        outlet
    }

    /// Adds a reach after its tributaries, and returns its last level. Reaches are numbered as in a heap.
    fn reach(&self, top: &mut Coupled, number: u32, width: usize, length: usize) -> Vec<Child> {
        let tributaries = (1..=TRIBUTARIES).map(|each| number * TRIBUTARIES + each).filter(|&each| each < REACHES);
        let mut above: Vec<Vec<Child>> = tributaries.map(|each| self.reach(top, each, width, length)).collect();
        for step in 0..length {
            let mut level = Vec::with_capacity(width);
            for lane in 0..width {
                let drains = if step + 1 < length && lane + 1 < width { 2 } else { 1 };
                let plot = top.add(&format!("plot_{number}_{step}_{lane}"), self.plot(above.is_empty(), drains));
                let lanes = if step > 0 { lane.saturating_sub(1) } else { lane }..=lane;
                above.iter().flat_map(|level| &level[lanes.clone()]).for_each(|&from| drain(top, from, plot));
                level.push(plot);
            }
            above = vec![level];
        }
        above.concat()
    }

    fn plot(&self, is_source: bool, drains: u8) -> Plot {
        Plot { is_source, drains, is_due: is_source, water: 0.0, work_ns: self.work_ns }
    }
}

fn drain(top: &mut Coupled, from: Child, to: Child) {
    top.connect(from.output(OUT), to.input(IN));
}

#[derive(Clone, Serialize, Deserialize)]
struct Plot {
    is_source: bool,
    /// The number of plots that share its water.
    drains: u8,
    /// Whether it passes its water on at once.
    is_due: bool,
    water: f64,
    work_ns: u64,
}

impl Plot {
    fn refill(&mut self, context: &mut Context) {
        self.water = if self.is_source { context.random().exponential() } else { 0.0 };
    }
}

impl Atomic for Plot {
    const PORTS: &'static [Port] = &[IN.port(), OUT.port()];

    fn initialize(&mut self, context: &mut Context) {
        self.refill(context);
    }

    fn time_advance(&self) -> Time {
        match (self.is_due, self.is_source) {
            (true, _) => Time::ZERO,
            (false, true) => Time::from_secs(1),
            (false, false) => Time::NEVER,
        }
    }

    fn output(&self, outputs: &mut Outputs) {
        outputs.send(OUT, self.water / f64::from(self.drains));
    }

    fn internal(&mut self, context: &mut Context) {
        work::spend(self.work_ns);
        self.is_due = false;
        self.refill(context);
    }

    fn external(&mut self, _: Time, bag: &Bag, _: &mut Context) {
        work::spend(self.work_ns);
        self.is_due = true;
        self.water += bag.get(IN).sum::<f64>();
    }
}
