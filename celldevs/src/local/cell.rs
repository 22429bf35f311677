//! What a cell that is written in Rust implements, and what it is given.

use std::{fmt::Display, marker::PhantomData};

use warpdevs_kernel::{Counters, Data, Random, Time};

use crate::{
    grid::show,
    rules::CellPorts,
    tile::{Definition, Round},
    value::{Value, sanitize},
};

/// The behaviour of a cell. The type itself is the cell's private state.
///
/// A space of such cells comes from [`SpaceBuilder::build_with`](crate::SpaceBuilder::build_with). The functions must
/// depend on the state and their arguments alone: a simulator may call them for a future that it then undoes.
pub trait Cell: Data + Sync {
    /// No result has a shorter delay than this, which is the space's lookahead. To break the promise is an error.
    const LEAST_DELAY: Time = Time::ZERO;

    /// τ, the local computing function. It runs once at time zero, and then once in each round in which a neighbour
    /// gives an output or an input arrives.
    fn local(&mut self, cell: &mut CellContext<'_, '_, Self>);

    /// τ<sub>con</sub>, the confluent local function of Parallel Cell-DEVS: it chooses which inputs `local` sees.
    ///
    /// It runs first whenever an input collides with another, or with the cell's own output. The inputs come sorted by
    /// port name and then by sender. By default all are kept.
    fn confluent(&mut self, inputs: &mut Vec<Input<'_>>) {
        let _ = inputs;
    }

    /// Adds the cell's own figures to the run's statistics, at its end. Those of all cells are merged by name, so a
    /// [`Tally`](warpdevs_kernel::statistics::Tally) in each cell gives one for the space.
    fn count(&self, counters: &mut Counters) {
        let _ = counters;
    }
}

/// A value that reaches a cell through a link.
#[derive(Clone, Copy, Debug)]
pub struct Input<'a> {
    pub(super) port: &'a str,
    pub(super) value: &'a Value,
}

impl<'a> Input<'a> {
    /// The cell's port on which it arrives.
    pub fn port(&self) -> &'a str {
        self.port
    }

    /// The number, or `None` for `?`.
    pub fn value(&self) -> Option<f64> {
        self.value.number()
    }
}

/// What a [`Cell`] reads and does. Values are numbers, and `None` is `?`.
///
/// To name an offset or a port that the space lacks fails the run.
pub struct CellContext<'a, 'r, C> {
    definition: &'a Definition,
    round: &'a mut Round<'r>,
    index: usize,
    inputs: &'a [Input<'a>],
    random: Option<Random>,
    fault: std::cell::OnceCell<String>,
    cell: PhantomData<C>,
}

impl<'a, 'r, C: Cell> CellContext<'a, 'r, C> {
    /// Runs the local computing function of the cell at `index`, and returns the cause if it fails.
    pub(super) fn run(
        cell: &mut C,
        index: usize,
        inputs: &'a [Input<'a>],
        definition: &'a Definition,
        round: &'a mut Round<'r>,
    ) -> Result<(), String> {
        let fault = std::cell::OnceCell::new();
        let mut context = Self { definition, round, index, inputs, random: None, fault, cell: PhantomData };
        cell.local(&mut context);
        context.fault.into_inner().map_or(Ok(()), Err)
    }
}

impl<C: Cell> CellContext<'_, '_, C> {
    /// The present time.
    pub fn now(&self) -> Time {
        self.round.view.now
    }

    /// The cell's coordinate in a dimension.
    ///
    /// # Panics
    ///
    /// If the space has no such dimension.
    pub fn position(&self, dimension: usize) -> u32 {
        self.round.view.layout.coordinate(self.index, dimension) as u32
    }

    /// The plain value that the cell last gave out; never one that is waiting.
    pub fn value(&self) -> Option<f64> {
        defined(self.round.view.published[self.index])
    }

    /// The plain values of the neighbours in the order of their offsets, the cell itself among them.
    pub fn neighbors(&self) -> impl Iterator<Item = Option<f64>> {
        let (view, index) = (&self.round.view, self.index);
        (0..view.layout.distances.len()).map(move |neighbor| defined(view.neighbor(index, neighbor, 0)))
    }

    /// The plain value of the neighbour at `offset`.
    pub fn neighbor(&self, offset: &[i64]) -> Option<f64> {
        self.read(offset, 0)
    }

    /// What the neighbour at `offset` last gave out on a neighbour port.
    pub fn neighbor_port(&self, offset: &[i64], port: &str) -> Option<f64> {
        self.read(offset, self.port(port)?)
    }

    /// The inputs of this round that [`Cell::confluent`] has kept.
    pub fn inputs(&self) -> &[Input<'_>] {
        self.inputs
    }

    /// The cell's own random stream.
    pub fn random(&mut self) -> &mut Random {
        let view = &self.round.view;
        self.random.get_or_insert_with(|| view.streams.of_cell(view.layout.cells()[self.index]))
    }

    /// Gives `value` out as the plain value after `delay`, if it is a change. NaN is `?`.
    pub fn set(&mut self, value: f64, delay: Time) {
        self.propose(0, value, delay);
    }

    /// The same for a neighbour port.
    pub fn set_port(&mut self, port: &str, value: f64, delay: Time) {
        if let Some(port) = self.port(port) {
            self.propose(port, value, delay);
        }
    }

    /// Gives `value` out on a linked port of the cell, in the next round of this time.
    pub fn send(&mut self, port: &str, value: f64) {
        match self.definition.scope.sends.find(port).filter(|&port| self.round.ports.can_send(self.index, port)) {
            Some(port) => self.round.results.send_one(self.index, port, sanitize(value)),
            None => self.fail(format_args!("no link leaves this cell's `send` port `{port}`")),
        }
    }

    /// Ends the run with an error that names the cell and the time, if this round commits.
    pub fn fail(&self, cause: impl Display) {
        self.fault.get_or_init(|| cause.to_string());
    }

    fn read(&self, offset: &[i64], port: usize) -> Option<f64> {
        let Some(neighbor) = self.definition.scope.offsets.find(offset) else {
            self.fail(format_args!("`{}` is not in the neighbourhood", show(offset)));
            return None;
        };
        defined(self.round.view.neighbor(self.index, neighbor, port))
    }

    fn port(&self, name: &str) -> Option<usize> {
        let port = self.definition.scope.ports.find(name);
        if port.is_none() {
            self.fail(format_args!("`{name}` is not a neighbour port of the space"));
        }
        port
    }

    fn propose(&mut self, port: usize, value: f64, delay: Time) {
        if delay < C::LEAST_DELAY {
            return self.fail(format_args!("a delay of {delay} is below the cell's least delay of {}", C::LEAST_DELAY));
        }
        self.round.propose(self.index, port, sanitize(value), delay);
    }
}

#[inline]
fn defined(value: f64) -> Option<f64> {
    (!value.is_nan()).then_some(value)
}
