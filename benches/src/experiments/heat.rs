//! The heat model of the papers on Parallel CD++, in the sizes and variants that they use.

use std::{collections::HashSet, io, iter};

use warpdevs_celldevs::{CellOutputs, Quantum, Space, Tiling, cdpp::Loader};
use warpdevs_devs::{Entry, Flat, InOrder, Network, Record, Topic};
use warpdevs_kernel::{LpId, Output, Partition, Random, Simulation, Sink, Time};

use super::Fallible;

const MEAN: &str = "((0,0) + (-1,-1) + (-1,0) + (-1,1) + (0,-1) + (0,1) + (1,-1) + (1,0) + (1,1)) / 9";

#[derive(Clone)]
pub(super) struct Heat {
    side: u32,
    /// The cells that the generators feed, a heated and a cooled one in turn.
    sources: Vec<[u32; 2]>,
    delay_ms: u32,
    pub(super) quantum: f64,
    /// What each step adds to a cell.
    drift: f64,
}

pub(super) struct Surface {
    pub(super) network: Network,
    space: Space,
}

impl Heat {
    /// Figure 6 of the paper on the abstract simulator, scaled from 50 by 50.
    pub(super) fn with_four_sources(side: u32) -> Self {
        let sources = [[25, 25], [40, 40], [10, 10], [10, 40]].map(|cell| cell.map(|at| at * side / 50));
        Self { side, sources: sources.into(), delay_ms: 10_000, quantum: 0.0, drift: 0.0 }
    }

    /// Troccoli and Wainer do not say which cells theirs are, so these are drawn at random.
    pub(super) fn with_sources(side: u32, count: usize) -> Self {
        let (mut random, mut taken) = (Random::new(0, 0), HashSet::new());
        let cells = iter::repeat_with(|| [random.below(side), random.below(side)]);
        let sources = cells.filter(|&cell| taken.insert(cell)).take(count).collect();
        Self { sources, ..Self::with_four_sources(side) }
    }

    pub(super) fn delayed(self, delay_ms: u32) -> Self {
        Self { delay_ms, ..self }
    }

    pub(super) fn quantized(self, quantum: f64) -> Self {
        Self { quantum, ..self }
    }

    /// The work of a cellular automaton: with no generators and a steady drift, every cell changes at every step and
    /// at no other time.
    pub(super) fn as_automaton(&self) -> Self {
        Self { sources: Vec::new(), quantum: 0.0, drift: 1.0, ..*self }
    }

    /// With one simulator for each cell, as in the papers.
    pub(super) fn by_cells(&self) -> Fallible<Surface> {
        self.load(Tiling::with_side(1), None)
    }

    pub(super) fn by_tiles(&self) -> Fallible<Surface> {
        self.load(Tiling::default(), None)
    }

    /// The temperature that each cell last gave out.
    pub(super) fn temperatures(&self, until: Time) -> Fallible<Vec<f64>> {
        let Surface { network, space } = self.load(Tiling::default(), Some(Topic::Observations))?;
        let mut field = Field(vec![0.0; space.cells() as usize]);
        Simulation::new(&Flat::new(&network, 1)).until(until).run_into(&mut InOrder::new(&network, &mut field))?;
        Ok(field.0)
    }

    fn load(&self, tiling: Tiling, topic: Option<Topic>) -> Fallible<Surface> {
        let types = warpdevs_models::atomic_types();
        let loader = Loader::new(&types).tiling(tiling).quantum(Quantum::Fixed(self.quantum));
        let (mut builder, contents) = loader.load_text("heat.ma", &self.text())?.into_parts();
        topic.into_iter().for_each(|topic| _ = builder.listen(topic));
        Ok(Surface { network: builder.build()?, space: contents.spaces()[0].clone() })
    }

    fn text(&self) -> String {
        let Self { side, delay_ms, drift, .. } = self;
        let feed = |(&[row, column], kind): (&[u32; 2], &str)| {
            let port = format!("in@surface({row},{column})");
            format!("link : {kind} {port}\nportInTransition : {port} set-{kind}\n")
        };
        let feeds: String = self.sources.iter().zip(["heat", "cold"].into_iter().cycle()).map(feed).collect();
        let generator = "distribution : exponential\nmean : 50\ninitial : 1\nincrement : 0";
        format!(
            "[top]
components : surface heater@Generator cooler@Generator
link : out@heater heat@surface
link : out@cooler cold@surface

[surface]
type : cell
dim : ({side},{side})
delay : transport
defaultDelayTime : 100
border : wrapped
neighbors : (-1,-1) (-1,0) (-1,1) (0,-1) (0,0) (0,1) (1,-1) (1,0) (1,1)
initialValue : 24
localTransition : diffuse
in : heat cold
{feeds}
[diffuse]
rule : {{ {MEAN} + {drift} }} {delay_ms} {{ t }}

[set-heat]
rule : {{ uniform(24, 40) }} 1000 {{ t }}

[set-cold]
rule : {{ uniform(10, 15) }} 1000 {{ t }}

[heater]
{generator}

[cooler]
{generator}
"
        )
    }
}

impl Surface {
    /// Equal boxes, two across from four LPs up, with the generators on LP 0: for four, the paper's Figure 7.
    pub(super) fn boxes(&self, lps: u32) -> Partition {
        let (side, across) = (self.space.dims()[0], if lps >= 4 { 2 } else { 1 });
        let mut corners = (0..self.space.tiles()).map(|tile| self.space.tile_bounds(tile).0);
        let owners = self.network.atomics().map(|atomic| {
            let corner = if atomic.is_tile() { corners.next() } else { None };
            LpId::new(corner.map_or(0, |at| at[0] * (lps / across) / side + at[1] * across / side * (lps / across)))
        });
        Partition::from_owners(lps, owners.collect())
    }
}

struct Field(Vec<f64>);

impl Sink<Record> for Field {
    fn write(&mut self, records: &mut Vec<Output<Record>>) -> io::Result<()> {
        for record in records {
            if let Entry::Observation { value, .. } = record.value.entry()
                && let Some(outputs) = value.get::<CellOutputs>()
            {
                outputs.iter().for_each(|(cell, _, value)| self.0[cell as usize] = value.number().unwrap_or(f64::NAN));
            }
        }
        Ok(())
    }
}
