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
    fusion::fuse,
    graph::{MaskId, Node, Number, NumberId, Part},
    steps::{Action, Step, factor},
};
use crate::{
    grid::{DENSE, Lattice},
    rules::{
        logic::{Comparison, Connective, Predicate, Truth},
        scope::Section,
        syntax::{Condition, Expression, Rule},
    },
    value::UNDEFINED,
};

/// Assignments that build on one another, and chains of mixed connectives, make a graph deeper than its syntax. A section
/// that is deeper than this is left to the plain evaluator, which takes those in loops.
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
    constants: &'a [Option<f64>],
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
    /// `constants` has the value of each variable that is the same in all cells at all times. Without `tuples` the
    /// program is only for tiles whose cells hold none yet.
    pub(crate) fn new(section: &Section, lattice: &Lattice, constants: &[Option<f64>], tuples: bool) -> Self {
        let builder = GraphBuilder::new(section.tolerance, tuples);
        let (assigned, sends, faults, excluded) = Default::default();
        let mut compiler = Compiler { section, lattice, constants, builder, assigned, sends, faults, excluded };
        let (mut steps, mut bodies) = (Vec::new(), Vec::new());
        if let Some(excused) = compiler.rules(&mut steps, &mut bodies) {
            steps.push(Step::new(excused, Action::Warn));
        }
        steps.push(Step::new(MaskId::ALWAYS, Action::Defer));

        let conditions = steps.iter().filter(|step| matches!(step.action, Action::Follow(_)));
        let roots = conditions.map(|step| Node::Mask(step.when)).chain(bodies.iter().flat_map(Body::roots));
        let mut cost = Cost::of(&compiler.builder.graph, roots.collect(), |_| true);
        cost.operations += OUTCOME;
        let dense = cost.break_even(cost).clamp(DENSE, FULL_ENOUGH);
        let mut steps = factor(steps, &mut compiler.builder);
        let sent =
            steps.iter().filter_map(|step| if let Action::Send(_, value) = step.action { Some(value) } else { None });
        let mut graph = compiler.builder.graph;
        fuse(&mut graph, sent.map(Node::Number).chain(bodies.iter().flat_map(Body::roots)));
        if graph.depth() > DEEPEST {
            steps = vec![Step::new(MaskId::ALWAYS, Action::Defer)];
        }
        Self { graph, steps, bodies, dense, tolerance: section.tolerance }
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
            steps.push(Step::new(self.builder.any(faults), Action::Defer));
            let sends = self.sends.drain(..).map(|(port, value)| Action::Send(port, value));
            steps.extend(sends.map(|action| Step::new(MaskId::ALWAYS, action)));
            steps.push(self.body(rule).map_or(Step::new(verdict.holds, Action::Defer), |(body, quorum)| {
                bodies.push(body);
                Step { when: verdict.holds, quorum, action: Action::Follow(bodies.len() - 1) }
            }));
            excuses.push(if rule.condition_is_random { MaskId::ALWAYS } else { !verdict.fails });
        }
        Some(self.builder.any(excuses))
    }

    /// Returns the body, and the number of cells from which on it pays to follow it without waiting for others.
    fn body(&mut self, rule: &Rule) -> Option<(Body, u32)> {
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
        let body = Body { faults, delay, sends: std::mem::take(&mut self.sends), assignments, results };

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
        Some((body, at_once.break_even(gathered).min(FULL_ENOUGH / 2)))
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
        if self.builder.graph.numbers.len() >= MOST_NUMBERS {
            return None;
        }
        let node = match expression {
            Expression::Number(number) => Number::Constant(number.to_bits()),
            Expression::Neighbor { offset, port } => self.neighbor(meaning(*offset)?, meaning(*port)?),
            Expression::Variable(variable) => {
                let variable = meaning(*variable)?;
                if let Some(&value) = self.assigned.get(&variable) {
                    return Some(value);
                }
                self.constants[variable].map_or(Number::Variable(variable), |value| Number::Constant(value.to_bits()))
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
            Expression::Unary(unary, operand) => {
                return self.number(operand).map(|operand| self.builder.unary(*unary, operand));
            }
            Expression::Chain(first, rest) => {
                let first = self.number(first)?;
                return rest.iter().try_fold(first, |partial, (operator, operand)| {
                    self.number(operand).map(|operand| self.builder.binary(*operator, partial, operand))
                });
            }
            Expression::Call(function, arguments) => Number::Call(function, self.arguments(arguments)?),
            Expression::Draw { distribution, site, arguments } => Number::Draw {
                distribution: *distribution,
                streams: self.builder.number(Number::Streams(self.section.stream_name(*site))),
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
        Some(self.builder.number(node))
    }

    fn neighbor(&self, neighbor: usize, port: usize) -> Number {
        let fed = self.lattice.steps[neighbor].is_some();
        if fed { Number::Neighbor { neighbor, port } } else { Number::Constant(UNDEFINED.to_bits()) }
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

    fn condition(&mut self, condition: &Condition) -> Option<Verdict> {
        Some(match condition {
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
        })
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
