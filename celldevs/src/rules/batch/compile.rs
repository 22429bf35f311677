//! From syntax to the graph.
//!
//! A function here returns `None` for what the plain evaluator must do: whatever sends, reads an input, makes a tuple or
//! can fail. All that is compiled is therefore free of effects, and can be skipped or shared.

use rustc_hash::FxHashMap;

use super::{
    Body, Program, Rule,
    graph::{GraphBuilder, Mask, MaskId, Number, NumberId},
};
use crate::{
    grid::Lattice,
    rules::{
        logic::{Comparison, Connective, Truth},
        primitives::Binary,
        scope::Section,
        syntax::{self, Condition, Expression},
    },
    value::UNDEFINED,
};

/// Assignments that build on one another, and chains of mixed connectives, make a graph deeper than its syntax. The
/// plain evaluator takes those in loops.
const DEEPEST: usize = 500;

/// Each number takes a register of 512 bytes in every thread.
const MOST_NUMBERS: usize = 1 << 16;

/// Where a condition is true, and where it is false.
#[derive(Clone, Copy)]
struct Verdict {
    holds: MaskId,
    fails: MaskId,
}

impl std::ops::Not for Verdict {
    type Output = Self;

    fn not(self) -> Self {
        Self { holds: self.fails, fails: self.holds }
    }
}

struct Compiler<'a> {
    section: &'a Section,
    lattice: &'a Lattice,
    builder: GraphBuilder,
    /// What each variable stands for after the assignments so far of the rule being compiled.
    assigned: FxHashMap<usize, NumberId>,
}

impl Program {
    pub(crate) fn new(section: &Section, lattice: &Lattice) -> Self {
        let mut compiler =
            Compiler { section, lattice, builder: GraphBuilder::default(), assigned: FxHashMap::default() };
        compiler.builder.tolerance = section.tolerance;
        let rules = section.syntax.rules.iter().map_while(|rule| compiler.rule(rule)).collect();
        Self { graph: compiler.builder.graph, rules, tolerance: section.tolerance }
    }
}

impl Compiler<'_> {
    fn rule(&mut self, rule: &syntax::Rule) -> Option<Rule> {
        self.assigned.clear();
        Some(Rule { holds: self.condition(&rule.condition)?.holds, body: self.body(rule) })
    }

    fn body(&mut self, rule: &syntax::Rule) -> Option<Body> {
        let mut body = Body { delay: self.number(&rule.delay)?, assignments: Vec::new(), results: Vec::new() };
        for (variable, expression) in &rule.assignments {
            let (variable, value) = (self.section.meaning(*variable).ok()?, self.number(expression)?);
            self.assigned.insert(variable, value);
            body.assignments.push((variable, value));
        }
        for (port, expression) in &rule.results {
            body.results.push((self.section.meaning((*port)?).ok()?, self.number(expression)?));
        }
        Some(body)
    }

    fn number(&mut self, expression: &Expression) -> Option<NumberId> {
        let meaning = |symbol| self.section.meaning(symbol).ok();
        let node = match expression {
            Expression::Number(number) => Number::Constant(number.to_bits()),
            Expression::Neighbor { offset, port } => self.neighbor(meaning(*offset)?, meaning(*port)?),
            Expression::Variable(variable) => {
                let variable = meaning(*variable)?;
                if let Some(&value) = self.assigned.get(&variable) {
                    return Some(value);
                }
                Number::Variable(variable)
            }
            Expression::Time => Number::Time,
            Expression::Position(dimension) => {
                let dimension = self.number(dimension)?;
                let exists = |&dimension: &f64| dimension > -1.0 && dimension < self.lattice.dimensions() as f64;
                Number::Position(self.builder.graph.constant(dimension).filter(exists)? as usize)
            }
            Expression::Count { value, port } => {
                let (port, neighbors) = (meaning(*port)?, 0..self.lattice.steps.len());
                let value = self.number(value)?;
                Number::Count(
                    value,
                    neighbors.map(|neighbor| self.builder.number(self.neighbor(neighbor, port))).collect(),
                )
            }
            Expression::Unary(unary, operand) => Number::Unary(*unary, self.number(operand)?),
            Expression::Chain(first, rest) => self.chain(first, rest)?,
            Expression::Call(function, arguments) => Number::Call(function, self.arguments(arguments)?),
            Expression::Draw { distribution, site, arguments } => Number::Draw {
                distribution: *distribution,
                stream: self.section.stream_name(*site),
                cell: self.cell_number(),
                arguments: self.arguments(arguments)?,
            },
            Expression::Choice(condition, branches) => self.choice(condition, branches)?,
            Expression::Element(number, _) => self.number(number).map(|_| Number::Constant(UNDEFINED.to_bits()))?,
            Expression::Input(_) | Expression::Tuple(_) | Expression::Send(..) => return None,
        };
        if self.builder.graph.numbers.len() >= MOST_NUMBERS {
            return None;
        }
        let id = self.builder.number(node);
        (self.builder.graph.number_lineages[id.0].depth <= DEEPEST).then_some(id)
    }

    fn neighbor(&self, neighbor: usize, port: usize) -> Number {
        let fed = self.lattice.steps[neighbor].is_some();
        if fed { Number::Neighbor { neighbor, port } } else { Number::Constant(UNDEFINED.to_bits()) }
    }

    fn chain(&mut self, first: &Expression, rest: &[(Binary, Expression)]) -> Option<Number> {
        // Operators group from the left, so `(a + b) / c` is one chain.
        let (first, mut steps) = match first {
            Expression::Chain(first, rest) => match self.chain(first, rest)? {
                Number::Chain(first, steps) => (first, steps),
                other => (self.builder.number(other), Vec::new()),
            },
            _ => (self.number(first)?, Vec::new()),
        };
        for (operator, operand) in rest {
            steps.push((*operator, self.number(operand)?));
        }
        Some(Number::Chain(first, steps))
    }

    fn choice(&mut self, condition: &Condition, branches: &[Expression]) -> Option<Number> {
        let verdict = self.condition(condition)?;
        let (then, mut otherwise) = (self.number(&branches[0])?, self.number(&branches[1])?);
        if let Some(undefined) = branches.get(2) {
            let undefined = self.number(undefined)?;
            otherwise = self.builder.number(Number::Select(verdict.fails, otherwise, undefined));
        }
        Some(Number::Select(verdict.holds, then, otherwise))
    }

    fn arguments(&mut self, expressions: &[Expression]) -> Option<[NumberId; 2]> {
        let mut arguments = [self.builder.constant(0.0); 2];
        for (argument, expression) in arguments.iter_mut().zip(expressions) {
            *argument = self.number(expression)?;
        }
        Some(arguments)
    }

    /// The cell's number in the space, from its coordinates.
    fn cell_number(&mut self) -> NumberId {
        let first = self.builder.number(Number::Position(0));
        let mut steps = Vec::new();
        for (dimension, &size) in self.lattice.sizes.iter().enumerate().skip(1) {
            steps.push((Binary::Multiply, self.builder.constant(size as f64)));
            steps.push((Binary::Add, self.builder.number(Number::Position(dimension))));
        }
        self.builder.number(Number::Chain(first, steps))
    }

    fn condition(&mut self, condition: &Condition) -> Option<Verdict> {
        let verdict = match condition {
            Condition::Constant(truth) => Verdict {
                holds: self.builder.mask(Mask::Constant(*truth == Truth::True)),
                fails: self.builder.mask(Mask::Constant(*truth == Truth::False)),
            },
            Condition::Not(operand) => !self.condition(operand)?,
            Condition::Chain(first, rest) => {
                let mut verdict = self.condition(first)?;
                for run in rest.chunk_by(|a, b| a.0 == b.0 && matches!(a.0, Connective::And | Connective::Or)) {
                    let mut operands = vec![verdict];
                    for (_, operand) in run {
                        operands.push(self.condition(operand)?);
                    }
                    verdict = self.connect(run[0].0, &operands);
                }
                verdict
            }
            Condition::Compare(comparison, operands) => {
                let (a, b) = (self.number(&operands[0])?, self.number(&operands[1])?);
                match *comparison {
                    Comparison::Equal => self.two_valued(Mask::Holds(Comparison::Equal, a, b)),
                    Comparison::NotEqual => !self.two_valued(Mask::Holds(Comparison::Equal, a, b)),
                    ordering => Verdict {
                        holds: self.builder.mask(Mask::Holds(ordering, a, b)),
                        fails: self.builder.mask(Mask::Fails(ordering, a, b)),
                    },
                }
            }
            Condition::Test(predicate, operand) => {
                let operand = self.number(operand)?;
                self.two_valued(Mask::Test(*predicate, operand))
            }
        };
        let depth = |mask: MaskId| self.builder.graph.mask_lineages[mask.0].depth;
        (depth(verdict.holds).max(depth(verdict.fails)) <= DEEPEST).then_some(verdict)
    }

    /// `and` and `or` take any number of operands, the others two.
    fn connect(&mut self, connective: Connective, operands: &[Verdict]) -> Verdict {
        let (a, b) = (operands[0], operands[1]);
        match connective {
            Connective::And => self.all(operands.iter().copied()),
            Connective::Or => !self.all(operands.iter().map(|&operand| !operand)),
            Connective::Imp => !self.all([a, !b].into_iter()),
            Connective::Xor => {
                let cases = [self.all([a, !b].into_iter()), self.all([!a, b].into_iter())];
                self.connect(Connective::Or, &cases)
            }
            Connective::Eqv => {
                let differences = [(a.holds, b.holds), (a.fails, b.fails)].map(|(a, b)| self.differ(a, b));
                !self.two_valued(Mask::Any(differences.to_vec()))
            }
        }
    }

    fn all(&mut self, operands: impl Iterator<Item = Verdict>) -> Verdict {
        let (holds, fails) = operands.map(|operand| (operand.holds, operand.fails)).unzip();
        Verdict { holds: self.builder.mask(Mask::All(holds)), fails: self.builder.mask(Mask::Any(fails)) }
    }

    fn differ(&mut self, a: MaskId, b: MaskId) -> MaskId {
        let operands = [a, b].map(|holds| Verdict { holds, fails: self.builder.mask(Mask::Not(holds)) });
        self.connect(Connective::Xor, &operands).holds
    }

    fn two_valued(&mut self, mask: Mask) -> Verdict {
        let holds = self.builder.mask(mask);
        Verdict { holds, fails: self.builder.mask(Mask::Not(holds)) }
    }
}
