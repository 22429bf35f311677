//! Describing a space.

use warpdevs_kernel::Time;

use super::{MOST_CELLS, MOST_DIMENSIONS, SpaceError, links::CellLinks};
use crate::{
    grid::{Border, Point, Tiling, show},
    local::Evaluator,
    names::Names,
    rules::{PLAIN_PORT, Rules, Scope, SectionId},
    tile::{Delay, Initial, Quantum},
    value::{Tolerance, Value},
};

/// The description of a cell space, from which [`build`](Self::build) or [`build_with`](Self::build_with) makes a
/// [`Space`](crate::Space).
///
/// Unless it is told otherwise a space has an open border and transport delays, and its cells start as `?`. A method
/// that takes a cell, a corner or an offset fails if it has the wrong number of coordinates, or if the cell is outside.
#[derive(Clone, Debug)]
pub struct SpaceBuilder {
    pub(super) name: String,
    pub(super) sizes: Point,
    pub(super) border: Border,
    pub(super) delay: Delay,
    pub(super) default_delay: Time,
    pub(super) quantum: Quantum,
    pub(super) tiling: Tiling,
    pub(super) scope: Scope,
    pub(super) sections: Vec<NamedRules>,
    pub(super) local: Option<SectionId>,
    /// The rules of each zone, and two opposite corners of its box.
    pub(super) zones: Vec<(SectionId, [Point; 2])>,
    pub(super) initial: Initial,
    pub(super) links: CellLinks,
    pub(super) numeric_inputs: bool,
    pub(super) evaluator: Evaluator,
}

#[derive(Clone, Debug)]
pub(super) struct NamedRules {
    pub(super) name: String,
    pub(super) rules: Rules,
    pub(super) otherwise: Option<SectionId>,
}

impl SpaceBuilder {
    /// A space with these sizes: at most 16 of them, and at most 2³¹ cells in all.
    pub fn new(name: &str, sizes: &[u32]) -> Result<Self, SpaceError> {
        if !(1..=MOST_DIMENSIONS).contains(&sizes.len()) {
            return Err(SpaceError::Dimensions(sizes.len()));
        }
        match sizes.iter().fold(1u64, |cells, &size| cells.saturating_mul(size.into())) {
            0 => return Err(SpaceError::Empty),
            cells if cells > MOST_CELLS => return Err(SpaceError::TooManyCells),
            _ => {}
        }
        let mut scope = Scope::default();
        scope.ports.add(PLAIN_PORT.to_owned());
        Ok(Self {
            name: name.to_owned(),
            sizes: sizes.iter().map(|&size| i64::from(size)).collect(),
            border: Border::default(),
            delay: Delay::default(),
            default_delay: Time::ZERO,
            quantum: Quantum::default(),
            tiling: Tiling::default(),
            scope,
            sections: Vec::new(),
            local: None,
            zones: Vec::new(),
            initial: Initial::default(),
            links: CellLinks::default(),
            numeric_inputs: false,
            evaluator: Evaluator::default(),
        })
    }

    /// Sets what lies beyond the last cell.
    pub fn border(&mut self, border: Border) {
        self.border = border;
    }

    /// Sets the kind of all delays.
    pub fn delay(&mut self, delay: Delay) {
        self.delay = delay;
    }

    /// Sets the delay after which an input without rules becomes a cell's value.
    pub fn default_delay(&mut self, delay: Time) {
        self.default_delay = delay;
    }

    /// Sets how the space is cut into tiles.
    pub fn tiling(&mut self, tiling: Tiling) {
        self.tiling = tiling;
    }

    /// Sets by how much equal numbers may differ. The default is 1e-8.
    pub fn tolerance(&mut self, tolerance: f64) -> Result<(), SpaceError> {
        if !(0.0..=f64::MAX).contains(&tolerance) {
            return Err(SpaceError::Parameter { what: "tolerance", value: tolerance });
        }
        self.scope.tolerance = Tolerance(tolerance);
        Ok(())
    }

    /// Quantizes the changes of all cells.
    pub fn quantum(&mut self, quantum: Quantum) -> Result<(), SpaceError> {
        let (initial, growth) = quantum.parameters();
        if let Some((what, value)) = [("quantum", initial), ("ratio", growth)].into_iter().find(|p| !p.1.is_finite()) {
            return Err(SpaceError::Parameter { what, value });
        }
        self.quantum = quantum;
        Ok(())
    }

    /// Makes each cell read, and be woken by, the cell at `offset` from it. The zero offset must be among them.
    pub fn neighbor(&mut self, offset: &[i64]) -> Result<(), SpaceError> {
        let offset = self.point(offset)?;
        self.scope.offsets.add(offset);
        Ok(())
    }

    /// Gives each cell a further public value, beside its plain one.
    pub fn port(&mut self, name: &str) -> Result<(), SpaceError> {
        declare(&mut self.scope.ports, name, "ports")
    }

    /// Gives each cell a private variable for its rules.
    pub fn variable(&mut self, name: &str, initial: Value) -> Result<(), SpaceError> {
        declare(&mut self.scope.variables, name, "variables")?;
        self.initial.variables.push(initial);
        Ok(())
    }

    /// Adds rules, for use as local rules, in zones or on inputs. Messages call them `name`.
    pub fn section(&mut self, name: &str, rules: Rules) -> SectionId {
        self.sections.push(NamedRules { name: name.to_owned(), rules, otherwise: None });
        SectionId(self.sections.len() - 1)
    }

    /// Sets the rules of the cells that are in no zone.
    pub fn local(&mut self, rules: SectionId) {
        self.local = Some(rules);
    }

    /// Gives other rules to the box between two corners, inclusive. A later zone wins. The part beyond an open border
    /// is ignored, and that beyond a wrapped one wraps.
    pub fn zone(&mut self, rules: SectionId, corner: &[i64], opposite: &[i64]) -> Result<(), SpaceError> {
        self.zones.push((rules, [self.point(corner)?, self.point(opposite)?]));
        Ok(())
    }

    /// Has `next` tried when none of `rules` holds for an input.
    pub fn otherwise(&mut self, rules: SectionId, next: SectionId) -> Result<(), SpaceError> {
        if std::iter::successors(Some(next), |id| self.sections[id.0].otherwise).any(|id| id == rules) {
            return Err(SpaceError::ElseCycle(self.sections[rules.0].name.clone()));
        }
        self.sections[rules.0].otherwise = Some(next);
        Ok(())
    }

    /// Has every rule tried, and the run fail if two true ones differ in value or delay. This is slow.
    pub fn check_ambiguity(&mut self) {
        self.evaluator = Evaluator::Exhaustive;
    }

    /// Leaves every cell to the plain evaluator, against which the tests hold the batch evaluator.
    #[doc(hidden)]
    pub fn plain_evaluator(&mut self) {
        self.evaluator = Evaluator::Plain;
    }

    /// Sets what every cell starts with, on all its ports.
    pub fn initial(&mut self, value: Value) {
        self.initial.value = value;
    }

    /// Sets it for one cell, which wins over [`initial`](Self::initial).
    pub fn initial_cell(&mut self, cell: &[u32], value: Value) -> Result<(), SpaceError> {
        self.initial.values.insert(self.cell(cell)?, value);
        Ok(())
    }

    /// Sets it for each cell, the last coordinate running fastest and NaN being `?`. This wins over the other two.
    pub fn initial_map(&mut self, values: Vec<f64>) -> Result<(), SpaceError> {
        let needed = self.sizes.iter().product::<i64>() as usize;
        if values.len() != needed {
            return Err(SpaceError::ValueCount { given: values.len(), needed, what: "cells" });
        }
        self.initial.map = values;
        Ok(())
    }

    /// Sets the initial values of one cell's variables, in the order in which they were declared.
    pub fn initial_variables(&mut self, cell: &[u32], values: Vec<Value>) -> Result<(), SpaceError> {
        let needed = self.scope.variables.len();
        if values.len() != needed {
            return Err(SpaceError::ValueCount { given: values.len(), needed, what: "variables" });
        }
        self.initial.variables_of_cells.insert(self.cell(cell)?, values);
        Ok(())
    }

    /// Whether the rules or the initial values so far make tuples.
    pub(super) fn has_tuples(&self) -> bool {
        self.sections.iter().any(|section| section.rules.makes_tuples()) || self.initial.has_tuples()
    }

    /// Promises that no tuple reaches the inputs of the space; one that does fails the run, unless the space has
    /// tuples of its own. It makes no difference to the speed.
    pub fn numeric_inputs(&mut self) {
        self.numeric_inputs = true;
    }

    fn point(&self, point: &[i64]) -> Result<Point, SpaceError> {
        if point.len() != self.sizes.len() {
            return Err(SpaceError::Coordinates { point: show(point), dimensions: self.sizes.len() });
        }
        Ok(Point::from_slice(point))
    }

    /// The number of a cell.
    pub(super) fn cell(&self, cell: &[u32]) -> Result<u32, SpaceError> {
        let point = self.point(&cell.iter().map(|&at| i64::from(at)).collect::<Point>())?;
        let number =
            point.iter().zip(&self.sizes).try_fold(0, |number, (at, size)| (at < size).then(|| number * size + at));
        number
            .map(|number| number as u32)
            .ok_or_else(|| SpaceError::Outside { cell: show(cell), size: show(&self.sizes) })
    }
}

fn declare(names: &mut Names<String>, name: &str, kind: &'static str) -> Result<(), SpaceError> {
    if names.find(name).is_some() {
        return Err(SpaceError::Duplicate(name.to_owned()));
    }
    if names.len() == usize::from(u16::MAX) {
        return Err(SpaceError::TooMany(kind));
    }
    names.add(name.to_owned());
    Ok(())
}
