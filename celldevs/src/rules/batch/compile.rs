//! From syntax to a program.
//!
//! The nodes of the graph have no effects and cannot fail, so they can be skipped and shared. But the language evaluates
//! every operand that a cell reaches. So each `send` is listed beside the graph, and so is each *fault*: a mask of the
//! cells for which an operand is an error. Those cells go to the plain evaluator, which words the error.
//!
//! A function here returns `None` for what the plain evaluator must do for every cell that reaches it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    Body, Program,
    builder::GraphBuilder,
    cost::{Cost, OUTCOME},
    graph::{MaskId, Node, Number, NumberId, Part},
    steps::{Action, Step, factor},
};
use crate::{
    grid::{DENSE, Lattice},
    rules::{
        logic::{Comparison, Connective, Predicate, Truth},
        primitives::Binary,
        scope::Section,
        syntax::{Condition, Expression, Rule},
    },
    value::UNDEFINED,
};

/// Assignments that build on one another, and chains of mixed connectives, make a graph deeper than its syntax. The
/// plain evaluator takes those in loops.
const DEEPEST: u32 = 500;

/// Each number takes a register of 576 bytes in every thread.
const MOST_NUMBERS: usize = 1 << 16;

/// A batch with this many lanes in use is never broken up, since gathering could gain too little.
const FULL_ENOUGH: u32 = 48;

/// Where a condition is true, and where it is false.
#[derive(Clone, Copy)]
struct Verdict {
    holds: MaskId,
    fails: MaskId,
}

impl Verdict {
    fn two_valued(holds: MaskId) -> Self {
        Self { holds, fails: !holds }
    }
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
    /// The sends and the faults of the condition or the body being compiled.
    sends: Vec<(usize, NumberId)>,
    faults: Vec<MaskId>,
    /// The faults of the conditions so far. A cell that gets past those has none of them.
    excluded: FxHashSet<MaskId>,
}

impl Program {
    /// Without `tuples` the program is only for tiles whose cells hold none yet.
    pub(crate) fn new(section: &Section, lattice: &Lattice, tuples: bool) -> Self {
        let builder = GraphBuilder::new(section.tolerance, tuples);
        let (assigned, sends, faults, excluded) = Default::default();
        let mut compiler = Compiler { section, lattice, builder, assigned, sends, faults, excluded };
        let (mut steps, mut bodies) = (Vec::new(), Vec::new());
        if let Some(excused) = compiler.rules(&mut steps, &mut bodies) {
            steps.push(Step { when: excused, action: Action::Warn });
        }
        steps.push(Step { when: MaskId::ALWAYS, action: Action::Defer });

        let conditions = steps.iter().filter(|step| matches!(step.action, Action::Follow(_)));
        let roots = conditions.map(|step| Node::Mask(step.when)).chain(bodies.iter().flat_map(Body::roots));
        let mut cost = Cost::of(&compiler.builder.graph, roots.collect(), |_| true);
        cost.operations += OUTCOME;
        let steps = factor(steps, &mut compiler.builder);
        let dense = cost.break_even(cost).clamp(DENSE, FULL_ENOUGH);
        Self { graph: compiler.builder.graph, steps, bodies, dense, tolerance: section.tolerance }
    }
}

impl Body {
    fn roots(&self) -> impl Iterator<Item = Node> {
        let values = self.sends.iter().chain(&self.results).map(|item| item.1);
        let assigned = self.assignments.iter().flat_map(|assignment| assignment.1);
        values.chain(assigned).chain([self.delay]).map(Node::Number)
    }
}

impl Compiler<'_> {
    /// Adds the steps and the bodies of all rules. Returns the cells for which it is no error that none of them holds.
    fn rules(&mut self, steps: &mut Vec<Step>, bodies: &mut Vec<Body>) -> Option<MaskId> {
        let mut excuses = Vec::new();
        for rule in &self.section.syntax.rules {
            self.assigned.clear();
            self.sends.clear();
            self.faults.clear();
            let verdict = self.condition(&rule.condition)?;
            let faults = std::mem::take(&mut self.faults).into_iter().filter(|&fault| self.excluded.insert(fault));
            steps.push(Step { when: self.builder.any(faults), action: Action::Defer });
            let sends = self.sends.drain(..).map(|(port, value)| Action::Send(port, value));
            steps.extend(sends.map(|action| Step { when: MaskId::ALWAYS, action }));
            let action = self.body(rule).map_or(Action::Defer, |body| {
                bodies.push(body);
                Action::Follow(bodies.len() - 1)
            });
            steps.push(Step { when: verdict.holds, action });
            excuses.push(if rule.condition_is_random { MaskId::ALWAYS } else { !verdict.fails });
        }
        Some(self.builder.any(excuses))
    }

    fn body(&mut self, rule: &Rule) -> Option<Body> {
        let earlier = (self.builder.graph.numbers.len(), self.builder.graph.masks.len());
        let delay = self.number(&rule.delay)?;
        let valid = self.builder.within(delay, (-1.0f64).next_up(), f64::INFINITY);
        self.faults.push(!valid);
        for (variable, expression) in &rule.assignments {
            let (variable, value) = (self.section.meaning(*variable).ok()?, self.value(expression)?);
            self.assigned.insert(variable, value);
        }
        let mut results = Vec::new();
        for (port, expression) in &rule.results {
            let value = self.value(expression)?;
            if let Some(port) = port {
                results.push((self.section.meaning(*port).ok()?, value));
            }
        }
        let with_old = |(&variable, &new)| (variable, [self.builder.number(Number::Variable(variable)), new]);
        let mut assignments: Vec<_> = self.assigned.iter().map(with_old).filter(|(_, [old, new])| old != new).collect();
        assignments.sort_by_key(|assignment| assignment.0);
        let faults = self.builder.any(self.faults.drain(..).filter(|fault| !self.excluded.contains(fault)));
        let mut body = Body { faults, delay, sends: std::mem::take(&mut self.sends), assignments, results, dense: 0 };

        // In the batch that has chosen the rule, what this body shares with earlier rules is probably computed.
        let is_new = |node| match node {
            Node::Number(id) => id.0 >= earlier.0,
            Node::Mask(id) => id.node() >= earlier.1,
        };
        let mut at_once = Cost::of(&self.builder.graph, body.roots().collect(), is_new);
        let mut gathered = Cost::of(&self.builder.graph, body.roots().collect(), |_| true);
        at_once.operations += OUTCOME * (body.assignments.len() + body.results.len());
        gathered.operations += OUTCOME * (body.assignments.len() + body.results.len());
        gathered.reads += body.results.len();
        body.dense = at_once.break_even(gathered).min(FULL_ENOUGH / 2);
        Some(body)
    }

    /// Compiles an expression that must not be a tuple.
    fn number(&mut self, expression: &Expression) -> Option<NumberId> {
        let value = self.value(expression)?;
        self.refuse_tuples(value, f64::INFINITY);
        Some(value)
    }

    /// Makes it a fault if `value` is a tuple of at most `length` elements.
    fn refuse_tuples(&mut self, value: NumberId, length: f64) {
        if self.builder.graph.of_number(value).may_be_tuple {
            let actual = self.builder.number(Number::Inspect(Part::Length, value));
            self.faults.push(self.builder.within(actual, 0.0, length));
        }
    }

    fn value(&mut self, expression: &Expression) -> Option<NumberId> {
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
                let (port, value) = (meaning(*port)?, self.number(value)?);
                let neighbors = (0..self.lattice.steps.len()).map(|neighbor| {
                    let seen = self.builder.number(self.neighbor(neighbor, port));
                    self.builder.number(Number::Inspect(Part::Leading, seen))
                });
                Number::Count(value, neighbors.collect())
            }
            Expression::Unary(unary, operand) => Number::Unary(*unary, self.number(operand)?),
            Expression::Chain(first, rest) => {
                let (first, rest) = self.chain(first, rest)?;
                Number::Chain(first, rest)
            }
            Expression::Call(function, arguments) => Number::Call(function, self.arguments(arguments)?),
            Expression::Draw { distribution, site, arguments } => Number::Draw {
                distribution: *distribution,
                streams: self.builder.number(Number::Streams(self.section.stream_name(*site))),
                cell: self.cell_number(),
                arguments: self.arguments(arguments)?,
            },
            Expression::Choice(condition, branches) => self.choice(condition, branches)?,
            Expression::Tuple(elements) => {
                Number::Tuple(elements.iter().map(|element| self.number(element)).collect::<Option<_>>()?)
            }
            Expression::Element(tuple, place) => {
                let tuple = self.value(tuple)?;
                self.refuse_tuples(tuple, *place as f64);
                Number::Inspect(Part::Element(*place), tuple)
            }
            Expression::Send(port, value) => {
                let (port, value) = (meaning(*port)?, self.value(value)?);
                self.faults.push(!self.builder.linked(port));
                self.sends.push((port, value));
                Number::Constant(0.0f64.to_bits())
            }
            Expression::Input(_) => return None,
        };
        if self.builder.graph.numbers.len() >= MOST_NUMBERS {
            return None;
        }
        let id = self.builder.number(node);
        (self.builder.graph.of_number(id).depth <= DEEPEST).then_some(id)
    }

    fn neighbor(&self, neighbor: usize, port: usize) -> Number {
        let fed = self.lattice.steps[neighbor].is_some();
        if fed { Number::Neighbor { neighbor, port } } else { Number::Constant(UNDEFINED.to_bits()) }
    }

    fn chain(
        &mut self,
        first: &Expression,
        rest: &[(Binary, Expression)],
    ) -> Option<(NumberId, Vec<(Binary, NumberId)>)> {
        // Operators group from the left, so `(a + b) / c` is one chain.
        let (first, mut steps) = match first {
            Expression::Chain(first, rest) => self.chain(first, rest)?,
            _ => (self.number(first)?, Vec::new()),
        };
        for (operator, operand) in rest {
            steps.push((*operator, self.number(operand)?));
        }
        Some((first, steps))
    }

    fn choice(&mut self, condition: &Condition, branches: &[Expression]) -> Option<Number> {
        let verdict = self.condition(condition)?;
        let (then, mut otherwise) = (self.value(&branches[0])?, self.value(&branches[1])?);
        if let Some(undefined) = branches.get(2) {
            let undefined = self.value(undefined)?;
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
                holds: MaskId::constant(*truth == Truth::True),
                fails: MaskId::constant(*truth == Truth::False),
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
            Condition::Compare(comparison, operands) if comparison.is_ordering() => {
                let (a, b) = (self.number(&operands[0])?, self.number(&operands[1])?);
                let holds = self.builder.holds(*comparison, a, b);
                let [a, b] = [a, b].map(|operand| self.builder.test(Predicate::IsUndefined, operand));
                let undefined = self.differ(a, b);
                Verdict { holds, fails: self.builder.all([!holds, !undefined]) }
            }
            Condition::Compare(comparison, operands) => {
                let (a, b) = (self.value(&operands[0])?, self.value(&operands[1])?);
                let equal = Verdict::two_valued(self.builder.holds(Comparison::Equal, a, b));
                if *comparison == Comparison::Equal { equal } else { !equal }
            }
            Condition::Test(predicate, operand) => {
                let operand = self.number(operand)?;
                Verdict::two_valued(self.builder.test(*predicate, operand))
            }
        };
        let depth = |mask| self.builder.graph.of_mask(mask).depth;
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
                Verdict::two_valued(!self.builder.any(differences))
            }
        }
    }

    fn all(&mut self, operands: impl Iterator<Item = Verdict>) -> Verdict {
        let (holds, fails): (Vec<_>, Vec<_>) = operands.map(|operand| (operand.holds, operand.fails)).unzip();
        Verdict { holds: self.builder.all(holds), fails: self.builder.any(fails) }
    }

    fn differ(&mut self, a: MaskId, b: MaskId) -> MaskId {
        let cases = [self.builder.all([a, !b]), self.builder.all([!a, b])];
        self.builder.any(cases)
    }
}
