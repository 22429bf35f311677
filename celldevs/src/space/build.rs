//! From a finished description to a space.

use std::sync::Arc;

use warpdevs_kernel::Time;

use super::{Description, Space, SpaceBuilder, SpaceError, coupling::Coupling, links::CellLinks};
use crate::{
    grid::{Border, Cuts, Lattice, Point, Region, show},
    local::{Cell, Native, RuleBook},
    names::Names,
    problem::Problem,
    rules::{PLAIN_PORT, Section, SectionId},
    tile::{Definition, Delay, MakeLocal},
};

/// Each tile is an atomic model, with ports and couplings of its own.
const MOST_TILES: u64 = 1 << 22;

/// An index into a plane has 32 bits.
const LARGEST_PLANE: u64 = 1 << 31;

/// What a tile takes beside its arrays, in the simulator too, and what each tile that reads it adds.
const TILE_BYTES: u64 = 2000;
const READER_BYTES: u64 = 150;

/// A space but for its local computing function.
struct Shell {
    name: String,
    definition: Arc<Definition>,
    links: CellLinks,
    port_names: Names<String>,
    warnings: Vec<Problem>,
}

impl SpaceBuilder {
    /// The space whose cells follow the rules given. It is a description: only a simulator allocates cells.
    pub fn build(mut self) -> Result<Space, SpaceError> {
        if self.local.is_none() && self.zones.is_empty() {
            return Err(SpaceError::NoRules);
        }
        // A space that makes tuples of its own may pass them from cell to cell.
        self.numeric_inputs &= !self.has_tuples();
        let evaluator = self.evaluator;
        let named = std::mem::take(&mut self.sections);
        let mut shell = self.shell()?;
        let definition = Arc::clone(&shell.definition);
        let sections = named.iter().enumerate().map(|(id, section)| {
            (Section::new(SectionId(id), &section.name, &section.rules, &definition.scope), section.otherwise)
        });
        let sections: Vec<_> = sections.collect();
        shell.warnings.extend(sections.iter().flat_map(|(section, _)| section.warnings()));

        let unruled_input = shell.links.cell_inputs().any(|port| !shell.links.port_rules.contains_key(port));
        let delays = sections.iter().map(|(section, _)| section.least_delay());
        let least_delay = delays.chain(unruled_input.then_some(definition.default_delay)).min().unwrap_or(Time::NEVER);
        let rules = Arc::new(RuleBook::new(definition, sections, evaluator));
        Ok(shell.finish(Arc::new(move |_| Box::new(Arc::clone(&rules))), 0, least_delay))
    }

    /// The space whose cells are values of a Rust type, each made by `construct` from its coordinates.
    ///
    /// Rules, zones and variables play no part in it, and its values are numbers.
    pub fn build_with<C: Cell>(
        mut self,
        construct: impl Fn(&[u32]) -> C + Send + Sync + 'static,
    ) -> Result<Space, SpaceError> {
        if self.initial.has_tuples() {
            return Err(SpaceError::Tuple);
        }
        self.numeric_inputs = true;
        self.initial.variables.clear();
        let shell = self.shell()?;
        let definition = Arc::clone(&shell.definition);
        let local: Arc<MakeLocal> =
            Arc::new(move |layout| Box::new(Native::new(Arc::clone(&definition), layout, &construct)));
        Ok(shell.finish(local, size_of::<Option<C>>(), C::LEAST_DELAY))
    }

    fn shell(self) -> Result<Shell, SpaceError> {
        let Self { name, sizes, border, delay, default_delay, quantum, mut scope, local, initial, links, .. } = self;
        if scope.offsets.find(&Point::from_elem(0, sizes.len())).is_none() {
            return Err(SpaceError::NoZeroOffset);
        }
        let lattice = Arc::new(Lattice::new(sizes, border, &scope.offsets));
        let cuts = self.tiling.cut(&lattice, scope.ports.len() + scope.variables.len(), MOST_TILES);
        let cuts = cuts.ok_or_else(|| SpaceError::Tiling(format!("a space has at most {MOST_TILES} tiles")))?;
        if padded_volume(&lattice, &cuts, |extents| extents.max().unwrap_or(0)) > LARGEST_PLANE {
            return Err(SpaceError::Tiling(format!("a tile with its halo has at most {LARGEST_PLANE} cells")));
        }

        let mut port_names = Names::default();
        for port in scope.ports.iter() {
            port_names.add(if port == PLAIN_PORT { port.clone() } else { format!("{PLAIN_PORT}_{port}") });
        }
        for (_, port) in links.cell_outputs() {
            if port_names.add(port.clone()) >= scope.ports.len() {
                scope.sends.add(port.clone());
            }
        }
        for (_, port) in links.cell_inputs() {
            scope.inputs.add(port.clone());
        }

        let warnings = lattice.aliases.iter().map(|&(later, first)| {
            let (later, first) = (show(&scope.offsets[later]), show(&scope.offsets[first]));
            Problem::new(format!(
                "the offset {later} of [{name}] wraps onto the same cell as {first}, so it is always `?`"
            ))
        });
        let warnings = warnings.collect();
        let boxes = |(rules, corners)| boxes_inside(&lattice, &corners).into_iter().map(move |region| (rules, region));
        let zones = self.zones.into_iter().flat_map(boxes).collect();
        let numeric_inputs = self.numeric_inputs;
        let definition =
            Definition { lattice, cuts, scope, delay, default_delay, quantum, local, zones, initial, numeric_inputs };
        Ok(Shell { name, definition: Arc::new(definition), links, port_names, warnings })
    }
}

impl Shell {
    /// A cell's own state, beside what the tile holds for it, takes `state_bytes`.
    fn finish(self, local: Arc<MakeLocal>, state_bytes: usize, least_delay: Time) -> Space {
        let Self { name, definition, links, port_names, warnings } = self;
        let lookahead = if definition.scope.sends.is_empty() { least_delay } else { Time::ZERO };
        let port_list = port_names.to_vec();
        let coupling = Coupling { definition: Arc::clone(&definition), local, links, port_names, lookahead };
        Space(Arc::new(Description {
            name,
            sizes: definition.lattice.sizes.iter().map(|&size| size as u32).collect(),
            memory: memory(&definition, state_bytes),
            definition,
            port_names: port_list,
            warnings,
            lookahead,
            couple: Box::new(move || coupling.coupled()),
        }))
    }
}

/// The product over the dimensions of what `combine` makes of the extents of the tiles there, with their halos.
fn padded_volume(lattice: &Lattice, cuts: &Cuts, combine: fn(&mut dyn Iterator<Item = u64>) -> u64) -> u64 {
    cuts.edges.iter().enumerate().fold(1, |volume, (dimension, edges)| {
        let halo = lattice.before[dimension] + lattice.after[dimension];
        volume.saturating_mul(combine(&mut edges.windows(2).map(|edges| (edges[1] - edges[0] + halo) as u64)))
    })
}

/// The bytes of all tiles, with one output waiting on every port of every cell.
fn memory(definition: &Definition, state_bytes: usize) -> u64 {
    let (lattice, tiles) = (&definition.lattice, definition.cuts.tiles() as u64);
    let published = definition.scope.ports.len() * size_of::<f64>();
    let timer = if definition.delay == Delay::Inertial { size_of::<Time>() } else { 0 };
    let quantum = if definition.quantum.is_dynamic() { size_of::<f64>() } else { 0 };
    let per_index =
        2 * published + definition.initial.variables.len() * size_of::<f64>() + state_bytes + timer + quantum + 1;
    let arrays = padded_volume(lattice, &definition.cuts, |extents| extents.sum()).saturating_mul(per_index as u64);
    arrays.saturating_add(tiles * (TILE_BYTES + READER_BYTES * (lattice.steps.len() as u64).min(tiles - 1)))
}

/// The boxes that the one between two corners comes to inside the space.
fn boxes_inside(lattice: &Lattice, [a, b]: &[Point; 2]) -> Vec<Region> {
    let mut boxes = vec![lattice.whole()];
    for (dimension, &size) in lattice.sizes.iter().enumerate() {
        let (low, high) = (a[dimension].min(b[dimension]), a[dimension].max(b[dimension]));
        let ranges = match lattice.border {
            Border::Open => [low.max(0)..high.min(size - 1) + 1, 0..0],
            Border::Wrapped if high.abs_diff(low) >= size as u64 - 1 => [0..size, 0..0],
            Border::Wrapped => {
                let (low, end) = (low.rem_euclid(size), low.rem_euclid(size) + (high - low) + 1);
                [low..end.min(size), 0..end - size]
            }
        };
        let narrowed = ranges.iter().filter(|range| !range.is_empty()).flat_map(|range| {
            boxes.iter().cloned().map(move |mut region| {
                (region.low[dimension], region.end[dimension]) = (range.start, range.end);
                region
            })
        });
        boxes = narrowed.collect();
    }
    boxes
}
