//! The plain evaluator: one cell at a time, every operand, in the order that the language lays down.
//!
//! It is the definition of what rules do. The batch evaluator leaves inputs and errors to it.

use smallvec::SmallVec;
use warpdevs_kernel::Time;

use super::{
    delay::delay,
    logic::{Comparison, Truth},
    scope::Section,
    syntax::{Condition, Expression, Rule, Symbol},
};
use crate::{
    grid::Batch,
    problem::Problem,
    tuples::Tuples,
    value::{UNDEFINED, Value},
    view::View,
};

/// The input and `send` ports of the cells of a tile, by their numbers in the scope.
pub(crate) trait CellPorts {
    /// The latest value to reach an input of the cell, if the cell has that input.
    fn input(&self, index: usize, input: usize) -> Option<f64>;

    /// The lanes of a batch whose cells have a link from this `send` port.
    fn senders(&self, batch: Batch, port: usize) -> u64;

    fn can_send(&self, index: usize, port: usize) -> bool {
        self.senders(Batch::single(&(index as u32)), port) != 0
    }
}

/// What a cell does: the outcome of the one rule that it follows.
#[derive(Debug, PartialEq)]
pub(crate) struct Action {
    pub(crate) delay: Time,
    pub(crate) assignments: SmallVec<[(usize, f64); 4]>,
    pub(crate) results: SmallVec<[(usize, f64); 4]>,
}

/// Why a cell follows no rule.
pub(crate) enum Inaction {
    /// The cell stays as it is, with this warning.
    Warning(String),
    Error(String),
}

/// The warning for a cell that no rule of the section `name` holds for, though one might have.
pub(crate) fn no_rule_warning(name: &str) -> String {
    format!("no rule of [{name}] holds, some being undefined or random; the cell is unchanged")
}

/// One evaluation of one cell.
pub(crate) struct Evaluation<'a> {
    view: &'a View<'a>,
    ports: &'a dyn CellPorts,
    tuples: &'a mut Tuples,
    index: usize,
    /// The input being handled, if any.
    this_port: Option<usize>,
    /// The assignments so far of the rule being followed.
    assigned: SmallVec<[(usize, f64); 4]>,
    /// Every `send` evaluated, also in the conditions of rules passed over.
    pub(crate) sends: Vec<(usize, f64)>,
}

/// The problem is boxed, so that a number or a fault is returned in registers.
struct Fault(Box<Problem>);

impl Fault {
    #[cold]
    fn new(cause: impl Into<String>) -> Self {
        Self(Box::new(Problem::new(cause)))
    }

    fn in_rule(self, section: &Section, rule: usize) -> Inaction {
        Inaction::Error(format!("{}: {}", section.describe(rule), self.0))
    }
}

impl From<&Problem> for Fault {
    #[cold]
    fn from(problem: &Problem) -> Self {
        Self(Box::new(problem.clone()))
    }
}

impl<'a> Evaluation<'a> {
    pub(crate) fn new(
        view: &'a View,
        ports: &'a dyn CellPorts,
        tuples: &'a mut Tuples,
        index: usize,
        this_port: Option<usize>,
    ) -> Self {
        Self { view, ports, tuples, index, this_port, assigned: SmallVec::new(), sends: Vec::new() }
    }

    /// Follows the first true rule of `sections`. With `unambiguous`, every other true rule of its section must give
    /// the same values and delay.
    pub(crate) fn run<'s>(
        &mut self,
        sections: impl Iterator<Item = &'s Section>,
        unambiguous: bool,
    ) -> Result<Action, Inaction> {
        let mut first = None;
        let mut excused = false;
        for section in sections {
            first.get_or_insert(section);
            for (number, rule) in section.syntax.rules.iter().enumerate() {
                let in_rule = |fault: Fault| fault.in_rule(section, number);
                let truth = self.truth(section, &rule.condition).map_err(in_rule)?;
                if truth == Truth::True {
                    let action = self.follow(section, rule).map_err(in_rule)?;
                    if unambiguous {
                        self.check_later_rules(section, number, &action)?;
                    }
                    return Ok(action);
                }
                excused |= truth == Truth::Undefined || rule.condition_is_random;
            }
        }
        let name = first.map_or("", |section| &section.name);
        Err(if excused {
            Inaction::Warning(no_rule_warning(name))
        } else {
            Inaction::Error(format!("no rule of [{name}] holds"))
        })
    }

    fn check_later_rules(&mut self, section: &Section, chosen: usize, action: &Action) -> Result<(), Inaction> {
        for (number, rule) in section.syntax.rules.iter().enumerate().skip(chosen + 1) {
            let in_rule = |fault: Fault| fault.in_rule(section, number);
            let sent = self.sends.len();
            if self.truth(section, &rule.condition).map_err(in_rule)? == Truth::True {
                let other = self.follow(section, rule).map_err(in_rule)?;
                let (ours, theirs) = (&action.results, &other.results);
                let same = |a: &(usize, f64), b: &(usize, f64)| a.0 == b.0 && self.equal(section, a.1, b.1);
                let agree = ours.len() == theirs.len() && ours.iter().zip(theirs).all(|(a, b)| same(a, b));
                if !agree || other.delay != action.delay {
                    let (first, second) = (section.describe(chosen), section.describe(number));
                    return Err(Inaction::Error(format!(
                        "{first} and {second} both hold, and differ in value or delay"
                    )));
                }
            }
            self.sends.truncate(sent);
        }
        Ok(())
    }

    fn follow(&mut self, section: &Section, rule: &Rule) -> Result<Action, Fault> {
        let milliseconds = self.number(section, &rule.delay)?;
        let delay = delay(milliseconds).ok_or_else(|| {
            Fault::new(format!("the delay is {}, and must be a number of at least 0", Value::from(milliseconds)))
        })?;
        for (variable, expression) in &rule.assignments {
            let assignment = (section.meaning(*variable)?, self.value(section, expression)?);
            self.assigned.push(assignment);
        }
        let mut results = SmallVec::new();
        for (port, expression) in &rule.results {
            let value = self.value(section, expression)?;
            if let Some(port) = port {
                results.push((section.meaning(*port)?, value));
            }
        }
        Ok(Action { delay, assignments: std::mem::take(&mut self.assigned), results })
    }

    fn truth(&mut self, section: &Section, condition: &Condition) -> Result<Truth, Fault> {
        Ok(match condition {
            Condition::Constant(truth) => *truth,
            Condition::Not(operand) => !self.truth(section, operand)?,
            Condition::Chain(first, rest) => {
                let mut truth = self.truth(section, first)?;
                for (connective, operand) in rest {
                    truth = connective.apply(truth, self.truth(section, operand)?);
                }
                truth
            }
            Condition::Compare(comparison, operands) if comparison.is_ordering() => {
                let (a, b) = (self.number(section, &operands[0])?, self.number(section, &operands[1])?);
                comparison.apply(a, b, section.tolerance)
            }
            Condition::Compare(comparison, operands) => {
                let (a, b) = (self.value(section, &operands[0])?, self.value(section, &operands[1])?);
                Truth::from(self.equal(section, a, b) == (*comparison == Comparison::Equal))
            }
            Condition::Test(predicate, operand) => predicate.holds(self.number(section, operand)?).into(),
        })
    }

    fn equal(&self, section: &Section, a: f64, b: f64) -> bool {
        self.tuples.matches(a, b, |a, b| section.tolerance.equal(a, b))
    }

    /// Evaluates an expression that must not be a tuple.
    fn number(&mut self, section: &Section, expression: &Expression) -> Result<f64, Fault> {
        let value = self.value(section, expression)?;
        match self.tuples.get(value) {
            None => Ok(value),
            Some(_) => Err(self.bad_tuple(value, "stands where a number is needed")),
        }
    }

    #[cold]
    fn bad_tuple(&self, tuple: f64, flaw: &str) -> Fault {
        Fault::new(format!("the tuple {} {flaw}", self.tuples.value(tuple)))
    }

    /// Evaluates an expression that may be a tuple.
    fn value(&mut self, section: &Section, expression: &Expression) -> Result<f64, Fault> {
        Ok(match expression {
            Expression::Number(number) => *number,
            Expression::Time => self.view.milliseconds(),
            Expression::Neighbor { offset, port } => {
                self.view.neighbor(self.index, section.meaning(*offset)?, section.meaning(*port)?)
            }
            Expression::Variable(variable) => {
                let variable = section.meaning(*variable)?;
                let assigned = self.assigned.iter().rfind(|assignment| assignment.0 == variable);
                assigned.map_or_else(|| self.view.variable(self.index, variable), |assignment| assignment.1)
            }
            Expression::Input(port) => {
                let this_port = self.this_port.ok_or_else(|| Fault::new("`portValue` is for the rules of an input"))?;
                let port = port.map_or(Ok(this_port), |port| section.meaning(port))?;
                self.ports.input(self.index, port).unwrap_or(UNDEFINED)
            }
            Expression::Choice(condition, branches) => self.choice(section, condition, branches)?,
            Expression::Tuple(elements) => {
                let elements =
                    elements.iter().map(|element| self.number(section, element)).collect::<Result<_, _>>()?;
                self.tuples.add(elements)
            }
            Expression::Position(dimension) => self.position(section, dimension)?,
            Expression::Count { value, port } => self.count(section, value, *port)?,
            Expression::Unary(unary, operand) => unary.apply(self.number(section, operand)?),
            Expression::Chain(first, rest) => {
                let mut result = self.number(section, first)?;
                for (operator, operand) in rest {
                    result = operator.apply(result, self.number(section, operand)?, section.tolerance);
                }
                result
            }
            Expression::Call(function, arguments) => {
                function.apply(self.arguments(section, arguments)?, section.tolerance)
            }
            Expression::Draw { distribution, site, arguments } => {
                let streams = self.view.streams.branch(section.stream_name(*site));
                let mut stream = streams.of_cell(self.view.layout.cell(self.index));
                distribution.draw(self.arguments(section, arguments)?, &mut stream)
            }
            Expression::Element(tuple, place) => {
                let tuple = self.value(section, tuple)?;
                let element = self.tuples.get(tuple).map_or(Some(&UNDEFINED), |elements| elements.get(*place));
                *element.ok_or_else(|| self.bad_tuple(tuple, &format!("has no element {place}")))?
            }
            Expression::Send(port, value) => {
                self.send(section, *port, value)?;
                0.0
            }
        })
    }

    /// Every branch is evaluated, since it may send or fail.
    fn choice(&mut self, section: &Section, condition: &Condition, branches: &[Expression]) -> Result<f64, Fault> {
        let chosen = match self.truth(section, condition)? {
            Truth::True => 0,
            Truth::False => 1,
            Truth::Undefined => branches.len() - 1,
        };
        let mut values = [UNDEFINED; 3];
        for (value, branch) in values.iter_mut().zip(branches) {
            *value = self.value(section, branch)?;
        }
        Ok(values[chosen])
    }

    fn arguments(&mut self, section: &Section, expressions: &[Expression]) -> Result<[f64; 2], Fault> {
        let mut arguments = [0.0; 2];
        for (argument, expression) in arguments.iter_mut().zip(expressions) {
            *argument = self.number(section, expression)?;
        }
        Ok(arguments)
    }

    fn position(&mut self, section: &Section, dimension: &Expression) -> Result<f64, Fault> {
        let (dimension, dimensions) = (self.number(section, dimension)?, self.view.layout.lattice.dimensions());
        if dimension.is_nan() {
            Ok(UNDEFINED)
        } else if dimension > -1.0 && dimension < dimensions as f64 {
            Ok(self.view.layout.coordinate(self.index, dimension as usize) as f64)
        } else {
            Err(Fault::new(format!("`cellPos({})` in a space of {dimensions} dimensions", Value::from(dimension))))
        }
    }

    fn count(&mut self, section: &Section, value: &Expression, port: Symbol) -> Result<f64, Fault> {
        let (value, port) = (self.number(section, value)?, section.meaning(port)?);
        let leading = |seen| self.tuples.get(seen).map_or(seen, |tuple| tuple.first().copied().unwrap_or(UNDEFINED));
        let neighbors = 0..self.view.layout.distances.len();
        let seen = neighbors.map(|neighbor| leading(self.view.neighbor(self.index, neighbor, port)));
        Ok(seen.filter(|&seen| section.tolerance.equal(seen, value)).count() as f64)
    }

    fn send(&mut self, section: &Section, name: Symbol, value: &Expression) -> Result<(), Fault> {
        let (value, port) = (self.value(section, value)?, section.meaning(name)?);
        if !self.ports.can_send(self.index, port) {
            return Err(Fault::new(format!(
                "no link leaves this cell's `send` port `{}`",
                section.syntax.names[name.0].0
            )));
        }
        self.sends.push((port, value));
        Ok(())
    }
}
