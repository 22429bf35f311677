//! Words in expressions: constants, and functions with their arguments.

use std::ops::Range;

use super::{Parsed, Parser, cursor::lookup, expressions::Term};
use crate::{
    problem::Problem,
    rules::{
        constants::CONSTANTS,
        distributions::Distribution,
        functions::{FUNCTIONS, WRONG_IN_CDPP},
        lexer::Kind,
        logic::{Connective, Predicate, Truth},
        primitives::{Binary, Unary},
        syntax::{Condition, Expression, Name, Symbol},
    },
    value::UNDEFINED,
};

/// The functions that are not functions of numbers alone.
#[derive(Clone, Copy)]
enum Special {
    Time,
    CountOf(f64),
    StateCount,
    CellPos,
    PortValue,
    Send,
    Choice { branches: usize },
}

const SPECIALS: [(&str, Special); 10] = [
    ("time", Special::Time),
    ("trueCount", Special::CountOf(1.0)),
    ("falseCount", Special::CountOf(0.0)),
    ("undefCount", Special::CountOf(UNDEFINED)),
    ("stateCount", Special::StateCount),
    ("cellPos", Special::CellPos),
    ("portValue", Special::PortValue),
    ("send", Special::Send),
    ("if", Special::Choice { branches: 2 }),
    ("ifu", Special::Choice { branches: 3 }),
];

/// A word as it is written, and where.
struct Word<'a> {
    text: &'a str,
    span: Range<usize>,
}

impl Parser<'_> {
    pub(super) fn word(&mut self) -> Parsed<Term> {
        let word = Word { text: self.cursor.text(), span: self.cursor.span() };
        if lookup(&Connective::NAMES, word.text).is_some() {
            return Err(self.cursor.expected("a value or a condition"));
        }
        if self.cursor.take_word("t") {
            return Ok(Term::Condition(Condition::Constant(Truth::True)));
        }
        if self.cursor.kind_at(1) != Kind::Sign('(') && self.cursor.take_word("f") {
            return Ok(Term::Condition(Condition::Constant(Truth::False)));
        }
        self.cursor.advance();
        self.warn_if_wrong_in_cdpp(&word);
        if let Some(predicate) = lookup(&Predicate::NAMES, word.text) {
            return Ok(Term::Condition(Condition::Test(predicate, self.argument(&word)?)));
        }
        match lookup(&SPECIALS, word.text) {
            Some(special) => self.special(special, &word),
            None => self.function(&word),
        }
        .map(Term::Value)
    }

    fn function(&mut self, word: &Word) -> Parsed<Expression> {
        Ok(if let Some(constant) = lookup(&CONSTANTS, word.text) {
            Expression::Number(constant)
        } else if let Some(unary) = lookup(&Unary::NAMES, word.text) {
            Expression::Unary(unary, self.argument(word)?)
        } else if let Some(binary) = lookup(&Binary::NAMES, word.text) {
            let mut arguments = self.arguments(word, 2)?;
            let second = arguments.remove(1);
            Expression::Chain(Box::new(arguments.remove(0)), vec![(binary, second)])
        } else if let Some(distribution) = lookup(&Distribution::NAMES, word.text) {
            let arguments = self.arguments(word, distribution.arity())?;
            self.draws += 1;
            Expression::Draw { distribution, site: self.draws, arguments }
        } else if let Some(function) = FUNCTIONS.iter().find(|function| function.name.eq_ignore_ascii_case(word.text)) {
            Expression::Call(function, self.arguments(word, function.arity())?)
        } else {
            return Err(unknown(word, self.cursor.kind() == Kind::Sign('(')));
        })
    }

    fn special(&mut self, special: Special, word: &Word) -> Parsed<Expression> {
        let expression = match special {
            Special::Time => return Ok(Expression::Time),
            Special::CellPos => return Ok(Expression::Position(self.argument(word)?)),
            Special::CountOf(value) => {
                let port = self.plain_port(word.span.clone());
                return Ok(Expression::Count { value: Box::new(Expression::Number(value)), port });
            }
            _ if !self.cursor.take('(') => return Err(self.cursor.expected("`(` and the function's arguments")),
            Special::StateCount => {
                let value = Box::new(self.value()?);
                let named = self.cursor.take(',');
                if named && self.cursor.kind() != Kind::Port {
                    return Err(self.cursor.expected("a port, such as `~heat`"));
                }
                let port = if named { self.sigil_name(Name::Port) } else { self.plain_port(word.span.clone()) };
                Expression::Count { value, port }
            }
            Special::PortValue if self.cursor.take_word("thisPort") => Expression::Input(None),
            Special::PortValue => Expression::Input(Some(self.port_name(Name::Input)?)),
            Special::Send => {
                let port = self.port_name(Name::Output)?;
                self.cursor.expect(',', "`,` and the value to send")?;
                Expression::Send(port, Box::new(self.value()?))
            }
            Special::Choice { branches } => {
                let condition = Box::new(self.condition()?);
                let mut values = Vec::new();
                while self.cursor.take(',') {
                    values.push(self.value()?);
                }
                self.end_of_arguments(word, 1 + values.len(), 1 + branches)?;
                return Ok(Expression::Choice(condition, values));
            }
        };
        self.cursor.expect(')', "`)`")?;
        Ok(expression)
    }

    fn port_name(&mut self, name: fn(String) -> Name) -> Parsed<Symbol> {
        if self.cursor.kind() != Kind::Word {
            return Err(self.cursor.expected("the name of a port"));
        }
        let symbol = self.intern(name(self.cursor.text().to_ascii_lowercase()), self.cursor.span());
        self.cursor.advance();
        Ok(symbol)
    }

    fn argument(&mut self, word: &Word) -> Parsed<Box<Expression>> {
        Ok(Box::new(self.arguments(word, 1)?.remove(0)))
    }

    fn arguments(&mut self, word: &Word, arity: usize) -> Parsed<Vec<Expression>> {
        if arity == 0 {
            return Ok(Vec::new());
        }
        self.cursor.expect('(', "`(` and the function's arguments")?;
        let mut arguments = vec![self.value()?];
        while self.cursor.take(',') {
            arguments.push(self.value()?);
        }
        self.end_of_arguments(word, arguments.len(), arity)?;
        Ok(arguments)
    }

    fn end_of_arguments(&mut self, word: &Word, given: usize, arity: usize) -> Parsed<()> {
        self.cursor.expect(')', "an operator, `,` or `)`")?;
        if given == arity {
            return Ok(());
        }
        let plural = if arity == 1 { "" } else { "s" };
        let problem = Problem::new(format!("`{}` takes {arity} argument{plural}, not {given}", word.text));
        Err(problem.at(self.cursor.span_from(word.span.start)).into())
    }

    fn warn_if_wrong_in_cdpp(&mut self, word: &Word) {
        let Some(name) = WRONG_IN_CDPP.iter().find(|name| name.eq_ignore_ascii_case(word.text)) else { return };
        let message = format!("`{name}` gives the true value here; CD++ computes it wrongly, so its results differ");
        if self.warnings.iter().all(|warning| warning.message() != message) {
            self.warnings.push(Problem::new(message).at(word.span.clone()));
        }
    }
}

#[cold]
fn unknown(word: &Word, called: bool) -> Box<Problem> {
    fn names<'a, T>(table: &'a [(&'a str, T)]) -> impl Iterator<Item = &'a str> {
        table.iter().map(|entry| entry.0)
    }
    let candidates = (names(&SPECIALS).chain(names(&CONSTANTS)).chain(names(&Predicate::NAMES)))
        .chain(names(&Unary::NAMES).chain(names(&Binary::NAMES)).chain(names(&Distribution::NAMES)))
        .chain(FUNCTIONS.iter().map(|function| function.name));
    let problem = Problem::new(format!("unknown {} `{}`", if called { "function" } else { "word" }, word.text));
    problem.at(word.span.clone()).suggesting(word.text, candidates).into()
}
