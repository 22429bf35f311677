//! Cells written in Rust.

use std::{fmt::Display, sync::Arc};

use smallvec::SmallVec;
use warpdevs_kernel::{Data, Random, Time};

use crate::{
    grid::{Layout, show},
    rules::{CellPorts, SectionId},
    tile::{CellBag, Definition, Local, Round, Woken},
    value::{Value, saturate},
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
}

/// A value that reaches a cell through a link.
#[derive(Clone, Copy, Debug)]
pub struct Input<'a> {
    port: &'a str,
    value: &'a Value,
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
    round: &'a mut Round<'r, f64, Option<C>>,
    index: usize,
    inputs: &'a [Input<'a>],
    random: Option<Random>,
    fault: std::cell::OnceCell<String>,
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
        defined(self.round.view.published.get(self.index))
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
        self.random.get_or_insert_with(|| view.streams.of_cell(view.layout.cell(self.index)))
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
        match self.definition.scope.sends.find(port).filter(|&port| self.round.links.can_send(self.index, port)) {
            Some(port) => self.round.effects.send(self.index, port, saturate(value)),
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
        self.round.effects.propose(self.index, port, &saturate(value), delay);
    }
}

fn defined(value: Option<&f64>) -> Option<f64> {
    value.copied().filter(|value| !value.is_nan())
}

type Constructor<C> = Box<dyn Fn(&[u32]) -> C + Send + Sync>;

pub(crate) struct Native<C> {
    pub(crate) definition: Arc<Definition>,
    /// The first state of the cell with these coordinates.
    pub(crate) construct: Constructor<C>,
}

impl<C: Cell> Native<C> {
    fn run(&self, index: usize, mut inputs: Vec<Input>, collision: bool, round: &mut Round<f64, Option<C>>) {
        let mut state = round.view.state(index, 0).clone();
        let cell = state.as_mut().expect("only the halo has no state");
        // Caught here, a panic names the cell and not whatever tile it is in.
        let outcome = warpdevs_kernel::catch_panic(|| {
            if collision {
                cell.confluent(&mut inputs);
            }
            let (definition, fault) = (&*self.definition, std::cell::OnceCell::new());
            let mut context = CellContext { definition, round, index, inputs: &inputs, random: None, fault };
            cell.local(&mut context);
            context.fault.into_inner()
        });
        match outcome {
            Ok(None) => round.effects.set_state(index, 0, &state),
            Ok(Some(cause)) | Err(cause) => round.effects.fail(index, cause),
        }
    }
}

impl<C: Cell> Local for Native<C> {
    type Value = f64;
    type State = Option<C>;
    type Saved = C;

    fn initial_states(&self, layout: &Layout) -> Vec<Option<C>> {
        let mut states = vec![None; layout.len];
        layout.own.for_each_point(|point| {
            let coordinates: SmallVec<[u32; 4]> = point.iter().map(|&at| at as u32).collect();
            states[layout.index(point)] = Some((self.construct)(&coordinates));
        });
        states
    }

    fn save(state: &Option<C>) -> C {
        state.clone().expect("only the halo has no state")
    }

    fn restore(saved: C) -> Option<Option<C>> {
        Some(Some(saved))
    }

    fn compute(&self, _: Option<SectionId>, cells: &Woken, round: &mut Round<f64, Option<C>>) {
        cells.indices().for_each(|index| self.run(index, Vec::new(), false, round));
    }

    fn receive(&self, bag: &CellBag, round: &mut Round<f64, Option<C>>) {
        let names = &self.definition.scope.inputs;
        let inputs = bag.inputs.iter().map(|&(input, value)| Input { port: &names[input.input], value });
        self.run(bag.index, inputs.collect(), bag.imminent || bag.inputs.len() > 1, round);
    }
}
