//! The syntax tree of a rule section.
//!
//! A run of operators of one precedence is a list, not a nest. So the depth of a tree is bounded by the parser's
//! limit on brackets, and whatever walks it may recurse.

use std::{fmt, ops::Range};

use super::{
    distributions::Distribution,
    functions::Function,
    logic::{Comparison, Connective, Predicate, Truth},
    primitives::{Binary, Unary},
};
use crate::grid::show;

/// The name of a cell's plain value among its ports.
pub(crate) const PLAIN_PORT: &str = "out";

#[derive(Debug, Default)]
pub(super) struct Section {
    pub(super) rules: Vec<Rule>,
    /// Every distinct name, with the place where it first occurs.
    pub(super) names: Vec<(Name, Range<usize>)>,
    pub(super) uses_tuples: bool,
}

/// An index into [`Section::names`].
#[derive(Clone, Copy, Debug)]
pub(super) struct Symbol(pub(super) usize);

/// Something that only a space can give a meaning.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Name {
    Offset(Vec<i64>),
    Port(String),
    Variable(String),
    Input(String),
    Output(String),
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Offset(offset) => f.write_str(&show(offset)),
            Self::Port(name) => write!(f, "~{name}"),
            Self::Variable(name) => write!(f, "${name}"),
            Self::Input(name) | Self::Output(name) => f.write_str(name),
        }
    }
}

#[derive(Debug)]
pub(super) struct Rule {
    pub(super) condition: Condition,
    pub(super) delay: Expression,
    pub(super) assignments: Vec<(Symbol, Expression)>,
    /// The port written and its value. An item without a port is a `send`.
    pub(super) results: Vec<(Option<Symbol>, Expression)>,
    pub(super) condition_is_random: bool,
    pub(super) span: Range<usize>,
}

#[derive(Debug)]
pub(super) enum Condition {
    Constant(Truth),
    Not(Box<Condition>),
    /// A run of operators, which group from the left.
    Chain(Box<Condition>, Vec<(Connective, Condition)>),
    Compare(Comparison, Box<[Expression; 2]>),
    Test(Predicate, Box<Expression>),
}

#[derive(Debug)]
pub(super) enum Expression {
    /// A constant, in which NaN stands for `?`.
    Number(f64),
    Neighbor {
        offset: Symbol,
        port: Symbol,
    },
    Variable(Symbol),
    /// `portValue`; without a symbol, of `thisPort`.
    Input(Option<Symbol>),
    Time,
    Position(Box<Expression>),
    Count {
        value: Box<Expression>,
        port: Symbol,
    },
    Unary(Unary, Box<Expression>),
    /// A run of operators, which group from the left.
    Chain(Box<Expression>, Vec<(Binary, Expression)>),
    Call(&'static Function, Vec<Expression>),
    /// `site` tells the calls of a section apart.
    Draw {
        distribution: Distribution,
        site: u32,
        arguments: Vec<Expression>,
    },
    /// The values for true and false, and in `ifu` a third for undefined.
    Choice(Box<Condition>, Vec<Expression>),
    Tuple(Vec<Expression>),
    Element(Box<Expression>, usize),
    Send(Symbol, Box<Expression>),
}
