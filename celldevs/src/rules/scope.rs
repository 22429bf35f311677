//! Gives the names in rules the meaning that they have in one space.

use std::sync::Arc;

use super::{
    Rules, SectionId,
    syntax::{self, Name, PLAIN_PORT, Symbol},
};
use crate::{grid::Point, names::Names, problem::Problem, value::Tolerance};

/// How many names are compared with an unknown one. The limit keeps the time to load a model linear.
const MOST_HINTS: usize = 200;

/// What a space declares.
#[derive(Clone, Debug, Default)]
pub(crate) struct Scope {
    pub(crate) offsets: Names<Point>,
    /// The plain value first, and then the neighbour ports.
    pub(crate) ports: Names<String>,
    pub(crate) variables: Names<String>,
    /// The input ports and the `send` ports that any cell has.
    pub(crate) inputs: Names<String>,
    pub(crate) sends: Names<String>,
    pub(crate) tolerance: Tolerance,
}

/// A rule section of one space.
#[derive(Debug)]
pub(crate) struct Section {
    pub(super) id: SectionId,
    pub(crate) name: String,
    pub(super) syntax: Arc<syntax::Section>,
    labels: Vec<String>,
    /// For each symbol, its number in the scope. To have none is an error only if the symbol is evaluated.
    meanings: Vec<Result<usize, Problem>>,
    pub(super) tolerance: Tolerance,
}

impl Section {
    pub(crate) fn new(id: SectionId, name: &str, rules: &Rules, scope: &Scope) -> Self {
        let names = rules.syntax.names.iter();
        let meanings =
            names.map(|(name, span)| scope.find(name).map_err(|unknown| unknown.at(span.clone()).in_section(id)));
        Self {
            id,
            name: name.to_owned(),
            syntax: Arc::clone(&rules.syntax),
            labels: rules.labels.clone(),
            meanings: meanings.collect(),
            tolerance: scope.tolerance,
        }
    }

    /// The names that stop the run if they are evaluated.
    pub(crate) fn warnings(&self) -> impl Iterator<Item = Problem> {
        let unknown = self.meanings.iter().filter_map(|meaning| meaning.as_ref().err());
        unknown.map(|problem| problem.clone().continued("; to evaluate it is an error"))
    }

    /// The variables that some rule assigns to.
    pub(crate) fn assigned(&self) -> impl Iterator<Item = usize> {
        self.syntax.rules.iter().flat_map(|rule| &rule.assignments).filter_map(|(name, _)| self.meaning(*name).ok())
    }

    #[inline]
    pub(super) fn meaning(&self, symbol: Symbol) -> Result<usize, &Problem> {
        self.meanings[symbol.0].as_ref().copied()
    }

    /// The rule as messages name it.
    pub(super) fn describe(&self, rule: usize) -> String {
        let place = self.labels.get(rule).map_or(String::new(), |label| format!(" ({label})"));
        format!("rule {} of [{}]{place}", rule + 1, self.name)
    }

    /// Tells the random streams of one call of a random function from those of all others in the space.
    pub(super) fn stream_name(&self, site: u32) -> u64 {
        (self.id.0 as u64) << 32 | u64::from(site)
    }
}

impl Scope {
    /// CD++ also lets a rule name a port as it arrives at a cell: `neighborChange` for the plain value, and `in_heat`
    /// for the port `heat`.
    fn port_by_arrival(&self, name: &str) -> Option<usize> {
        self.ports.find(if name == "neighborchange" { PLAIN_PORT } else { name.strip_prefix("in_")? })
    }

    fn find(&self, name: &Name) -> Result<usize, Problem> {
        let unknown = |lack: &str| Problem::new(format!("`{name}` is not {lack}"));
        let among = |names: &Names<String>, text: &str, lack: &str| {
            names
                .find(text)
                .ok_or_else(|| unknown(lack).suggesting(text, names.iter().take(MOST_HINTS).map(String::as_str)))
        };
        match name {
            Name::Offset(offset) => self.offsets.find(&offset[..]).ok_or_else(|| unknown("in the neighbourhood")),
            Name::Port(port) => match self.port_by_arrival(port).filter(|_| self.ports.find(port).is_none()) {
                Some(port) => Ok(port),
                None => among(&self.ports, port, "a neighbour port of the space"),
            },
            Name::Variable(variable) => among(&self.variables, variable, "a state variable of the space"),
            Name::Input(port) => among(&self.inputs, port, "a linked input of any cell"),
            Name::Output(port) => among(&self.sends, port, "a linked `send` port of any cell"),
        }
    }
}
