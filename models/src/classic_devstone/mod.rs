//! The classic DEVStone on which Franceschini and Bisgambiglia count messages.
//!
//! Their paper gives only its kind, HO, and its sizes. The couplings here are those of the authors' own DEVStone
//! generator, which differ from those of [`Devstone`](crate::Devstone).

mod atomics;
mod table;

use warpdevs_devs::{
    Network, NetworkBuilder,
    classic::{Coupled, Model, Simulator},
};

use self::atomics::{Collector, Generator, Stone};
pub use self::table::{MessageRow, message_table};

/// A generator, a collector, and `depth` coupled models, each within the last. The innermost holds one atomic model;
/// each other one holds a chain of `width - 1` and the next level. Of imminent components, the first goes first.
///
/// The defaults are a width of 5 and a depth of 3. A width or depth of 0 counts as 1.
#[derive(Clone, Debug)]
#[must_use]
pub struct ClassicDevstone {
    width: u32,
    depth: u32,
}

impl Default for ClassicDevstone {
    fn default() -> Self {
        Self { width: 5, depth: 3 }
    }
}

impl ClassicDevstone {
    /// The number of components of a level, the next level included.
    pub fn width(self, width: u32) -> Self {
        Self { width: width.max(1), ..self }
    }

    /// The number of levels.
    pub fn depth(self, depth: u32) -> Self {
        Self { depth: depth.max(1), ..self }
    }

    /// The number of the benchmark's atomic models, to judge the size before building it.
    pub fn atomics(&self) -> u64 {
        u64::from(self.width - 1) * u64::from(self.depth - 1) + 1
    }

    /// The classic model.
    pub fn model(&self) -> Model {
        let mut top = Coupled::new();
        top.add("generator", Generator::default());
        top.add("collector", Collector::default());
        top.add("devstone", (1..self.depth).fold(innermost(), |inner, _| self.around(inner)));
        top.link("out@generator", "in1@devstone");
        top.link("out@generator", "in2@devstone");
        top.link("out1@devstone", "in1@collector");
        top.link("out2@devstone", "in2@collector");
        Model::new(top).expect("the couplings fit at any size")
    }

    /// The classic model as the one component of a Parallel DEVS model.
    pub fn network(&self, simulator: Simulator) -> NetworkBuilder {
        let mut top = warpdevs_devs::Coupled::new();
        top.add("classic", self.model().component(simulator));
        Network::builder(top)
    }

    fn around(&self, inner: Coupled) -> Coupled {
        let mut level = level();
        for link in 1..self.width {
            level.add(&format!("a{link}"), Stone::new(link + 1 < self.width, link == 1));
            level.link("in1", &format!("in1@a{link}"));
            if link == 1 {
                level.link("in2", "in2@a1");
                level.link("out2@a1", "out2");
            } else {
                level.link(&format!("out1@a{}", link - 1), &format!("in1@a{link}"));
            }
        }
        level.add("inner", inner);
        level.link("in1", "in1@inner");
        level.link("in2", "in2@inner");
        level.link("out1@inner", "out1");
        level
    }
}

fn innermost() -> Coupled {
    let mut level = level();
    level.add("core", Stone::new(true, true));
    for (from, to) in [("in1", "in1@core"), ("in2", "in2@core"), ("out1@core", "out1"), ("out2@core", "out2")] {
        level.link(from, to);
    }
    level
}

fn level() -> Coupled {
    let mut level = Coupled::new();
    for number in 1..=2 {
        level.input::<u32>(&format!("in{number}"));
        level.output::<u32>(&format!("out{number}"));
    }
    level
}
