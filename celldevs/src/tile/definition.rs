//! What all tiles of a space have in common.

use std::{collections::BTreeMap, sync::Arc};

use warpdevs_kernel::Time;

use super::{Delay, Quantum};
use crate::{
    grid::{Cuts, Lattice, Layout, Region},
    rules::{Scope, SectionId},
    tuples::Tuples,
    value::{UNDEFINED, Value, sanitize},
};

#[derive(Debug)]
pub(crate) struct Definition {
    pub(crate) lattice: Arc<Lattice>,
    pub(crate) cuts: Cuts,
    pub(crate) scope: Scope,
    pub(crate) delay: Delay,
    pub(crate) default_delay: Time,
    pub(crate) quantum: Quantum,
    /// The rules of the cells outside all zones.
    pub(crate) local: Option<SectionId>,
    /// Boxes inside the space, of which the later wins.
    pub(crate) zones: Vec<(SectionId, Region)>,
    pub(crate) initial: Initial,
    /// Whether it is an error that a tuple reaches the input of a cell.
    pub(crate) numeric_inputs: bool,
}

/// Initial values, which take memory for a cell only if they were given for that cell.
#[derive(Clone, Debug, Default)]
pub(crate) struct Initial {
    pub(crate) value: Value,
    pub(crate) values: BTreeMap<u32, Value>,
    /// Every cell's value, or empty. It wins over the other two.
    pub(crate) map: Vec<f64>,
    pub(crate) variables: Vec<Value>,
    pub(crate) variables_of_cells: BTreeMap<u32, Vec<Value>>,
}

impl Initial {
    pub(crate) fn has_tuples(&self) -> bool {
        let values = std::iter::once(&self.value).chain(self.values.values());
        let variables = self.variables.iter().chain(self.variables_of_cells.values().flatten());
        values.chain(variables).any(|value| matches!(value, Value::Tuple(_)))
    }

    pub(crate) fn value_of(&self, cell: u32) -> Value {
        match self.map.get(cell as usize) {
            Some(&number) => Value::from(number),
            None => self.values.get(&cell).unwrap_or(&self.value).clone(),
        }
    }

    /// For each variable, the number that it starts with if that is the same in all cells.
    pub(crate) fn common_variables(&self) -> Vec<Option<f64>> {
        let mut common: Vec<_> = self.variables.iter().map(Value::number).collect();
        for values in self.variables_of_cells.values() {
            for (common, value) in common.iter_mut().zip(values) {
                common.take_if(|common| value.number().is_none_or(|own| own.to_bits() != common.to_bits()));
            }
        }
        common.into_iter().map(|common| common.map(sanitize)).collect()
    }

    /// A plane for each port, in which the halo is `?`.
    pub(super) fn published(&self, layout: &Layout, ports: usize, tuples: &mut Tuples) -> Vec<f64> {
        let mut planes = Vec::with_capacity(ports * layout.len);
        planes.resize(layout.len, UNDEFINED);
        if self.map.is_empty() {
            let (value, fastest) = (tuples.store(&self.value), layout.lattice.fastest());
            let length = layout.own.extent(fastest) as usize;
            layout.own.for_each_line(fastest, |point| planes[layout.index(point)..][..length].fill(value));
            within(&self.values, layout).for_each(|(index, value)| planes[index] = tuples.store(value));
        } else {
            layout.for_each_cell(|index, cell| planes[index] = sanitize(self.map[cell as usize]));
        }
        (1..ports).for_each(|_| planes.extend_from_within(..layout.len));
        planes
    }

    /// A plane for each variable.
    pub(super) fn variables(&self, layout: &Layout, tuples: &mut Tuples) -> Vec<f64> {
        let mut planes = Vec::with_capacity(self.variables.len() * layout.len);
        self.variables.iter().for_each(|value| planes.resize(planes.len() + layout.len, tuples.store(value)));
        for (index, values) in within(&self.variables_of_cells, layout) {
            planes.chunks_mut(layout.len).zip(values).for_each(|(plane, value)| plane[index] = tuples.store(value));
        }
        planes
    }
}

/// The entries for the cells of a tile, by index.
fn within<'a, T>(by_cell: &'a BTreeMap<u32, T>, layout: &'a Layout) -> impl Iterator<Item = (usize, &'a T)> {
    let lattice = &layout.lattice;
    by_cell.range(lattice.cell(&layout.own.low)..=lattice.cell(&layout.own.high())).filter_map(|(&cell, entry)| {
        let point = lattice.point(cell);
        layout.own.contains(&point).then(|| (layout.index(&point), entry))
    })
}
