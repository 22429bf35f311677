//! The plain evaluator: one cell at a time, every operand, in the order that the language lays down.
//!
//! It is the definition of what rules do. The batch evaluator leaves tuples, inputs, sends and errors to it.

use smallvec::SmallVec;
use warpdevs_kernel::Time;

use super::{
    delay::delay,
    logic::{Comparison, Truth},
    scope::Section,
    syntax::{Condition, Expression, Rule, Symbol},
};
use crate::{
    problem::Problem,
    value::{Stored, UNDEFINED, Value},
    view::View,
};

/// The input and `send` ports of the cells of a tile, by their numbers in the scope.
pub(crate) trait CellPorts<V> {
    /// The latest value to reach an input of the cell, if the cell has that input.
    fn input(&self, index: usize, input: usize) -> Option<&V>;

    fn can_send(&self, index: usize, port: usize) -> bool;
}

/// What a cell does: the outcome of the one rule that it follows.
#[derive(Debug, PartialEq)]
pub(crate) struct Action<V> {
    pub(crate) delay: Time,
    pub(crate) assignments: SmallVec<[(usize, V); 4]>,
    pub(crate) results: SmallVec<[(usize, V); 4]>,
}

/// Why a cell follows no rule.
pub(crate) enum Inaction {
    /// The cell stays as it is, with this warning.
    Warning(String),
    Error(String),
}

/// One evaluation of one cell.
pub(crate) struct Evaluation<'a, V> {
    view: &'a View<'a, V, V>,
    ports: &'a dyn CellPorts<V>,
    index: usize,
    /// The input being handled, if any.
    this_port: Option<usize>,
    /// The assignments so far of the rule being followed.
    assigned: SmallVec<[(usize, V); 4]>,
    /// Every `send` evaluated, also in the conditions of rules passed over.
    pub(crate) sends: Vec<(usize, V)>,
}

/// Boxed, so that a number or a fault is returned in registers.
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

impl<'a, V: Stored> Evaluation<'a, V> {
    pub(crate) fn new(
        view: &'a View<V, V>,
        ports: &'a dyn CellPorts<V>,
        index: usize,
        this_port: Option<usize>,
    ) -> Self {
        Self { view, ports, index, this_port, assigned: SmallVec::new(), sends: Vec::new() }
    }

    /// Follows the first true rule of `sections`. With `unambiguous`, every other true rule of its section must give
    /// the same values and delay.
    pub(crate) fn run<'s>(
        &mut self,
        sections: impl Iterator<Item = &'s Section>,
        unambiguous: bool,
    ) -> Result<Action<V>, Inaction> {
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
            Inaction::Warning(format!(
                "no rule of [{name}] holds, some being undefined or random; the cell is unchanged"
            ))
        } else {
            Inaction::Error(format!("no rule of [{name}] holds"))
        })
    }

    fn check_later_rules(&mut self, section: &Section, chosen: usize, action: &Action<V>) -> Result<(), Inaction> {
        let same =
            |a: &(usize, V), b: &(usize, V)| a.0 == b.0 && a.1.matches(&b.1, |a, b| section.tolerance.equal(a, b));
        for (number, rule) in section.syntax.rules.iter().enumerate().skip(chosen + 1) {
            let in_rule = |fault: Fault| fault.in_rule(section, number);
            let sent = self.sends.len();
            if self.truth(section, &rule.condition).map_err(in_rule)? == Truth::True {
                let other = self.follow(section, rule).map_err(in_rule)?;
                let (ours, theirs) = (&action.results, &other.results);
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

    fn follow(&mut self, section: &Section, rule: &Rule) -> Result<Action<V>, Fault> {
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
                Truth::from(a.matches(&b, |a, b| section.tolerance.equal(a, b)) == (*comparison == Comparison::Equal))
            }
            Condition::Test(predicate, operand) => predicate.holds(self.number(section, operand)?).into(),
        })
    }

    /// Evaluates an expression that may be a tuple.
    fn value(&mut self, section: &Section, expression: &Expression) -> Result<V, Fault> {
        Ok(match expression {
            Expression::Neighbor { .. } | Expression::Variable(_) | Expression::Input(_) => {
                self.stored(section, expression)?.map_or(V::UNDEFINED, V::clone)
            }
            Expression::Choice(condition, branches) => {
                let chosen = match self.truth(section, condition)? {
                    Truth::True => 0,
                    Truth::False => 1,
                    Truth::Undefined => branches.len() - 1,
                };
                let mut result = V::UNDEFINED;
                for (branch, expression) in branches.iter().enumerate() {
                    let value = self.value(section, expression)?;
                    if branch == chosen {
                        result = value;
                    }
                }
                result
            }
            Expression::Tuple(elements) => {
                let elements = elements.iter().map(|element| self.number(section, element));
                let tuple = Value::tuple(elements.collect::<Result<SmallVec<[f64; 8]>, _>>()?);
                V::from_value(&tuple).expect("a space whose rules make tuples stores them")
            }
            _ => V::from_number(self.number(section, expression)?),
        })
    }

    /// Evaluates an expression that must not be a tuple.
    fn number(&mut self, section: &Section, expression: &Expression) -> Result<f64, Fault> {
        Ok(match expression {
            Expression::Number(number) => *number,
            Expression::Time => self.view.milliseconds(),
            Expression::Neighbor { .. } | Expression::Variable(_) | Expression::Input(_) => {
                self.stored(section, expression)?.map_or(Ok(UNDEFINED), not_a_tuple)?
            }
            Expression::Choice(..) | Expression::Tuple(_) => not_a_tuple(&self.value(section, expression)?)?,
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
            Expression::Element(tuple, place) => match **tuple {
                Expression::Neighbor { .. } | Expression::Variable(_) => {
                    self.stored(section, tuple)?.map_or(Ok(UNDEFINED), |tuple| element(tuple, *place))?
                }
                _ => element(&self.value(section, tuple)?, *place)?,
            },
            Expression::Send(port, value) => {
                self.send(section, *port, value)?;
                0.0
            }
        })
    }

    /// Reads a neighbour, a variable or an input in place. `None` stands for `?`.
    #[inline]
    fn stored(&self, section: &Section, expression: &Expression) -> Result<Option<&V>, Fault> {
        Ok(match *expression {
            Expression::Neighbor { offset, port } => {
                self.view.neighbor(self.index, section.meaning(offset)?, section.meaning(port)?)
            }
            Expression::Variable(variable) => {
                let variable = section.meaning(variable)?;
                let assigned = self.assigned.iter().rfind(|assignment| assignment.0 == variable);
                Some(assigned.map_or_else(|| self.view.state(self.index, variable), |assignment| &assignment.1))
            }
            Expression::Input(port) => {
                let this_port = self.this_port.ok_or_else(|| Fault::new("`portValue` is for the rules of an input"))?;
                self.ports.input(self.index, port.map_or(Ok(this_port), |port| section.meaning(port))?)
            }
            _ => None,
        })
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
        let leading =
            |seen: &V| seen.unpack().unwrap_or_else(|tuple| tuple.first().copied().flatten().unwrap_or(UNDEFINED));
        let neighbors = 0..self.view.layout.distances.len();
        let seen = neighbors.map(|neighbor| self.view.neighbor(self.index, neighbor, port).map_or(UNDEFINED, leading));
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

fn not_a_tuple<V: Stored>(value: &V) -> Result<f64, Fault> {
    value.unpack().map_err(|_| Fault::new(format!("the tuple {} stands where a number is needed", value.to_value())))
}

fn element<V: Stored>(value: &V, place: usize) -> Result<f64, Fault> {
    let Err(elements) = value.unpack() else { return Ok(UNDEFINED) };
    let element = elements.get(place);
    let element =
        element.ok_or_else(|| Fault::new(format!("the tuple {} has no element {place}", value.to_value())))?;
    Ok(element.unwrap_or(UNDEFINED))
}
