//! Cells that follow rules.

use std::{marker::PhantomData, sync::Arc};

use crate::{
    grid::Layout,
    rules::{Evaluation, Inaction, Program, Section, SectionId},
    tile::{CellBag, Definition, Local, Round, Woken},
    value::{Stored, Value},
};

/// Rules under the plain evaluator.
pub(crate) struct Interpreted<V> {
    definition: Arc<Definition>,
    /// Each with its `else`. No chain of those is a cycle.
    sections: Vec<(Section, Option<SectionId>)>,
    unambiguous: bool,
    stored: PhantomData<V>,
}

impl<V: Stored> Interpreted<V> {
    pub(crate) fn new(
        definition: Arc<Definition>,
        sections: Vec<(Section, Option<SectionId>)>,
        unambiguous: bool,
    ) -> Self {
        Self { definition, sections, unambiguous, stored: PhantomData }
    }

    /// With an input to handle, the sections along the chain of `else` follow the first.
    fn evaluate(&self, rules: SectionId, index: usize, input: Option<usize>, round: &mut Round<V, V>) {
        let chain = std::iter::successors(Some(rules), |id| self.sections[id.0].1.filter(|_| input.is_some()));
        let mut evaluation = Evaluation::new(&round.view, &round.links, index, input);
        let outcome = evaluation.run(chain.map(|id| &self.sections[id.0].0), self.unambiguous);
        let effects = &mut round.effects;
        evaluation.sends.into_iter().for_each(|(port, value)| effects.send(index, port, value));
        match outcome {
            Ok(action) => {
                action.assignments.iter().for_each(|(variable, value)| effects.set_state(index, *variable, value));
                action.results.iter().for_each(|(port, value)| effects.propose(index, *port, value, action.delay));
            }
            Err(Inaction::Warning(text)) => effects.warn(index, text),
            Err(Inaction::Error(cause)) => effects.fail(index, cause),
        }
    }
}

impl<V: Stored> Local for Interpreted<V> {
    type Value = V;
    type State = V;
    type Saved = Value;

    fn initial_states(&self, layout: &Layout) -> Vec<V> {
        self.definition.initial.variables(layout)
    }

    fn save(state: &V) -> Value {
        state.to_value()
    }

    fn restore(saved: Value) -> Option<V> {
        V::from_value(&saved)
    }

    fn compute(&self, rules: Option<SectionId>, cells: &Woken, round: &mut Round<V, V>) {
        cells.indices().for_each(|index| match rules {
            Some(rules) => self.evaluate(rules, index, None, round),
            None => round.effects.fail(index, "the cell is in no zone, and the space has no local rules".to_owned()),
        });
    }

    fn receive(&self, bag: &CellBag, round: &mut Round<V, V>) {
        let (first, value) = bag.inputs[0];
        if bag.inputs.len() > 1 {
            let port = &self.definition.scope.inputs[first.input];
            let text = format!("several inputs reach a cell at once; only the first, on port `{port}`, is handled");
            round.effects.warn(bag.index, text);
        }
        match (first.rules, V::from_value(value)) {
            (Some(rules), _) => self.evaluate(rules, bag.index, Some(first.input), round),
            (None, Some(value)) => round.effects.propose(bag.index, 0, &value, self.definition.default_delay),
            // The tile has reported the tuple that it cannot store.
            (None, None) => {}
        }
    }
}

/// Rules on numbers under the batch evaluator, with the plain one for the cells that it leaves.
pub(crate) struct Compiled {
    plain: Interpreted<f64>,
    programs: Vec<Program>,
}

impl Compiled {
    pub(crate) fn new(plain: Interpreted<f64>) -> Self {
        let programs = plain.sections.iter().map(|(section, _)| {
            // The batch evaluator stops at the first true rule.
            if plain.unambiguous { Program::default() } else { Program::new(section, &plain.definition.lattice) }
        });
        Self { programs: programs.collect(), plain }
    }
}

impl Local for Compiled {
    type Value = f64;
    type State = f64;
    type Saved = Value;

    fn initial_states(&self, layout: &Layout) -> Vec<f64> {
        self.plain.initial_states(layout)
    }

    fn save(state: &f64) -> Value {
        Interpreted::save(state)
    }

    fn restore(saved: Value) -> Option<f64> {
        Interpreted::restore(saved)
    }

    fn compute(&self, rules: Option<SectionId>, cells: &Woken, round: &mut Round<f64, f64>) {
        let Some(rules) = rules else { return self.plain.compute(None, cells, round) };
        self.programs[rules.0].run(&round.view, cells.batches(), &mut round.effects);
        for index in std::mem::take(&mut round.effects.deferred) {
            self.plain.evaluate(rules, index, None, round);
        }
    }

    fn receive(&self, bag: &CellBag, round: &mut Round<f64, f64>) {
        self.plain.receive(bag, round);
    }
}
