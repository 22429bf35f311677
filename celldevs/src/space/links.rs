//! The ports of a space, and the links among them and the ports of its cells.

use std::collections::BTreeMap;

use super::{SpaceBuilder, SpaceError};
use crate::{names::Names, rules::SectionId};

/// A cell's number, and the name of one of its ports.
pub(super) type CellPort = (u32, String);

/// One end of a link.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum End {
    /// A port of the space, by its number. It is an input at the start of a link, and an output at the end.
    Space(usize),
    Cell(CellPort),
}

#[derive(Clone, Debug, Default)]
pub(super) struct CellLinks {
    pub(super) inputs: Names<String>,
    pub(super) outputs: Names<String>,
    pub(super) pairs: Vec<(End, End)>,
    pub(super) port_rules: BTreeMap<CellPort, SectionId>,
}

impl CellLinks {
    pub(super) fn cell_inputs(&self) -> impl Iterator<Item = &CellPort> {
        self.pairs.iter().filter_map(|(_, to)| if let End::Cell(port) = to { Some(port) } else { None })
    }

    pub(super) fn cell_outputs(&self) -> impl Iterator<Item = &CellPort> {
        self.pairs.iter().filter_map(|(from, _)| if let End::Cell(port) = from { Some(port) } else { None })
    }

    fn input(&self, name: &str) -> Result<End, SpaceError> {
        let unknown = || SpaceError::UnknownPort { direction: "input", port: name.to_owned() };
        self.inputs.find(name).map(End::Space).ok_or_else(unknown)
    }

    fn output(&self, name: &str) -> Result<End, SpaceError> {
        let unknown = || SpaceError::UnknownPort { direction: "output", port: name.to_owned() };
        self.outputs.find(name).map(End::Space).ok_or_else(unknown)
    }
}

/// A port of a cell comes into being by being linked. Of its outputs, `out` gives the plain value and `out_heat` the
/// neighbour port `heat`; any other name makes a port for `send`. All ports carry a [`Value`](crate::Value).
impl SpaceBuilder {
    /// Declares an input of the space.
    pub fn input(&mut self, name: &str) {
        self.links.inputs.add(name.to_owned());
    }

    /// Declares an output of the space.
    pub fn output(&mut self, name: &str) {
        self.links.outputs.add(name.to_owned());
    }

    /// Links an input of the space to an input of a cell.
    pub fn link_input(&mut self, input: &str, cell: &[u32], port: &str) -> Result<(), SpaceError> {
        self.link(self.links.input(input)?, self.end(cell, port)?)
    }

    /// Links an output of a cell to an output of the space.
    pub fn link_output(&mut self, cell: &[u32], port: &str, output: &str) -> Result<(), SpaceError> {
        self.link(self.end(cell, port)?, self.links.output(output)?)
    }

    /// Links an output of a cell to an input of a cell.
    pub fn link_cells(&mut self, from: &[u32], output: &str, to: &[u32], input: &str) -> Result<(), SpaceError> {
        self.link(self.end(from, output)?, self.end(to, input)?)
    }

    /// Links an input of the space straight to an output of it.
    pub fn link_through(&mut self, input: &str, output: &str) -> Result<(), SpaceError> {
        self.link(self.links.input(input)?, self.links.output(output)?)
    }

    /// Has what reaches an input of a cell handled by `rules`, in place of the cell's own.
    pub fn port_rules(&mut self, cell: &[u32], port: &str, rules: SectionId) -> Result<(), SpaceError> {
        self.links.port_rules.insert((self.cell(cell)?, port.to_owned()), rules);
        Ok(())
    }

    fn end(&self, cell: &[u32], port: &str) -> Result<End, SpaceError> {
        Ok(End::Cell((self.cell(cell)?, port.to_owned())))
    }

    fn link(&mut self, from: End, to: End) -> Result<(), SpaceError> {
        self.links.pairs.push((from, to));
        Ok(())
    }
}
