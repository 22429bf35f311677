//! Cells that follow rules.

use std::sync::{Arc, OnceLock};

use crate::{
    grid::indices,
    rules::{Evaluation, Inaction, Program, Section, SectionId, no_rule_warning},
    tile::{CellBag, Definition, Local, Round},
};

/// How the rules of a space are evaluated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Evaluator {
    /// The batch evaluator takes all cells that it can.
    #[default]
    Batch,
    /// The plain evaluator takes every cell.
    Plain,
    /// The plain evaluator takes every cell, and tries every rule to find true ones that disagree.
    Exhaustive,
}

/// The rules of a space, which all its tiles share.
pub(crate) struct RuleBook {
    definition: Arc<Definition>,
    chapters: Vec<Chapter>,
    /// The value of each variable that is the same in all cells at all times. Models keep their parameters in those.
    constants: Vec<Option<f64>>,
    evaluator: Evaluator,
}

struct Chapter {
    section: Section,
    /// The section's `else`. No chain of those is a cycle.
    otherwise: Option<SectionId>,
    /// The programs for tiles that have never held a tuple, and for the others. Each is compiled when first needed.
    programs: [OnceLock<Program>; 2],
}

impl RuleBook {
    /// Each section comes with its `else`.
    pub(crate) fn new(
        definition: Arc<Definition>,
        sections: Vec<(Section, Option<SectionId>)>,
        evaluator: Evaluator,
    ) -> Self {
        let mut constants = definition.initial.common_variables();
        sections.iter().flat_map(|(section, _)| section.assigned()).for_each(|variable| constants[variable] = None);
        let chapter = |(section, otherwise)| Chapter { section, otherwise, programs: Default::default() };
        let book = Self { definition, chapters: sections.into_iter().map(chapter).collect(), constants, evaluator };
        // What every tile needs at time zero is compiled now, so that the workers do not wait for one another.
        let (definition, tuples) = (&book.definition, book.definition.initial.has_tuples());
        for rules in definition.zones.iter().map(|zone| zone.0).chain(definition.local) {
            book.program(rules, tuples);
        }
        book
    }

    fn program(&self, rules: SectionId, tuples: bool) -> &Program {
        let Chapter { section, programs, .. } = &self.chapters[rules.0];
        let compile = || Program::new(section, &self.definition.lattice, &self.constants, tuples);
        programs[usize::from(tuples)].get_or_init(compile)
    }

    /// Runs the plain evaluator. With an input to handle, the sections along the chain of `else` follow the first.
    fn evaluate(&self, rules: SectionId, index: usize, input: Option<usize>, round: &mut Round) {
        let chain = std::iter::successors(Some(rules), |id| self.chapters[id.0].otherwise.filter(|_| input.is_some()));
        let mut evaluation = Evaluation::new(&round.view, &round.ports, round.tuples, index, input);
        let sections = chain.map(|id| &self.chapters[id.0].section);
        let outcome = evaluation.run(sections, self.evaluator == Evaluator::Exhaustive);
        evaluation.sends.into_iter().for_each(|(port, value)| round.results.send_one(index, port, value));
        match outcome {
            Ok(action) => {
                for (variable, value) in action.assignments {
                    round.results.assign_one(index, variable, value);
                }
                action.results.into_iter().for_each(|(port, value)| round.propose(index, port, value, action.delay));
            }
            Err(Inaction::Warning(text)) => round.results.warn(index, text),
            Err(Inaction::Error(cause)) => round.results.fail(index, cause),
        }
    }

    /// Runs the batch evaluator, and the plain one for the cells that it leaves.
    fn evaluate_in_batches(&self, rules: SectionId, awake: &[(usize, u64)], round: &mut Round) {
        let program = self.program(rules, round.tuples.in_use());
        let mut left = program.run(awake, &round.view, &round.ports, round.tuples, &mut round.results);
        if !left.excused.is_empty() {
            let warning = no_rule_warning(&self.chapters[rules.0].section.name);
            left.excused.into_iter().for_each(|index| round.results.warn(index as usize, warning.clone()));
        }
        if !left.deferred.is_empty() {
            left.deferred.sort_unstable();
            round.results.unsend(&left.deferred);
            left.deferred.into_iter().for_each(|index| self.evaluate(rules, index as usize, None, round));
        }
    }
}

impl Local for Arc<RuleBook> {
    fn compute(&mut self, rules: Option<SectionId>, awake: &[(usize, u64)], round: &mut Round) {
        const NO_RULES: &str = "the cell is in no zone, and the space has no local rules";
        match rules {
            Some(rules) if self.evaluator == Evaluator::Batch => self.evaluate_in_batches(rules, awake, round),
            Some(rules) => indices(awake).for_each(|index| self.evaluate(rules, index, None, round)),
            None => indices(awake).for_each(|index| round.results.fail(index, NO_RULES.to_owned())),
        }
    }

    fn receive(&mut self, bag: &CellBag, round: &mut Round) {
        let (first, value) = bag.inputs[0];
        if bag.inputs.len() > 1 {
            let port = &self.definition.scope.inputs[first.input];
            let text = format!("several inputs reach a cell at once; only the first, on port `{port}`, is handled");
            round.results.warn(bag.index, text);
        }
        if let Some(rules) = first.rules {
            return self.evaluate(rules, bag.index, Some(first.input), round);
        }
        let value = round.tuples.store(value);
        round.propose(bag.index, 0, value, self.definition.default_delay);
    }

    fn clone_box(&self) -> Box<dyn Local> {
        Box::new(Arc::clone(self))
    }
}
