//! A recursive-descent parser for rule sections.

mod calls;
mod cursor;
mod expressions;

use std::ops::Range;

use rustc_hash::FxHashMap;

use self::cursor::{Cursor, lookup};
use super::{
    constants::CONSTANTS,
    lexer::Kind,
    syntax::{Expression, Name, PLAIN_PORT, Rule, Section, Symbol},
};
use crate::{problem::Problem, value::UNDEFINED};

const MOST_ERRORS: usize = 100;

/// The problem is boxed to keep the frames of the recursion small.
type Parsed<T> = Result<T, Box<Problem>>;

struct Parser<'a> {
    cursor: Cursor<'a>,
    section: Section,
    symbols: FxHashMap<Name, Symbol>,
    warnings: Vec<Problem>,
    draws: u32,
    depth: usize,
}

/// The syntax of `text` with the warnings about it, or its errors.
pub(super) fn parse(text: &str) -> Result<(Section, Vec<Problem>), Vec<Problem>> {
    let mut parser = Parser {
        cursor: Cursor::new(text),
        section: Section::default(),
        symbols: FxHashMap::default(),
        warnings: Vec::new(),
        draws: 0,
        depth: 0,
    };
    let mut errors = Vec::new();
    // After an error the next line may be the middle of the same rule. So nothing is reported until a rule parses.
    let mut lost = false;
    while parser.cursor.kind() != Kind::End && errors.len() < MOST_ERRORS {
        if !parser.at_rule() && !parser.cursor.has_brace_ahead() {
            let message = format!("{} follows the last rule, and is ignored with all after it", parser.cursor.found());
            parser.warnings.push(Problem::new(message).at(parser.cursor.span()));
            break;
        }
        let start = parser.cursor.position();
        match parser.rule() {
            Ok(rule) => {
                parser.section.rules.push(rule);
                lost = false;
            }
            Err(problem) => {
                errors.extend((!lost).then_some(*problem));
                parser.cursor.skip_to_line_after(start);
                lost = true;
            }
        }
    }
    if errors.is_empty() { Ok((parser.section, parser.warnings)) } else { Err(errors) }
}

impl Parser<'_> {
    fn at_rule(&self) -> bool {
        match self.cursor.kind() {
            Kind::Number | Kind::Sign('{' | '?') => true,
            Kind::Sign('-' | '+') => self.cursor.kind_at(1) == Kind::Number || self.cursor.has_brace_ahead(),
            Kind::Word => lookup(&CONSTANTS, self.cursor.text()).is_some(),
            _ => false,
        }
    }

    fn rule(&mut self) -> Parsed<Rule> {
        if !self.at_rule() {
            return Err(self.cursor.expected("the start of a rule"));
        }
        self.depth = 0;
        let start = self.cursor.span().start;
        let results = self.results()?;
        let assignments = self.assignments()?;
        let delay = self.result("a delay")?;
        let draws = self.draws;
        self.cursor.expect('{', "`{` and the rule's condition")?;
        let condition = self.condition()?;
        self.cursor.expect('}', "an operator or the `}` that ends the condition")?;
        let span = self.cursor.span_from(start);
        Ok(Rule { condition, delay, assignments, results, condition_is_random: self.draws > draws, span })
    }

    /// A new plain value, or a list of port writes and sends.
    fn results(&mut self) -> Parsed<Vec<(Option<Symbol>, Expression)>> {
        let span = self.cursor.span();
        if !self.cursor.take('{') {
            return Ok(vec![(Some(self.plain_port(span)), self.result("a value")?)]);
        }
        let mut results = Vec::new();
        while !self.cursor.take('}') {
            if self.cursor.kind() == Kind::Port {
                let (port, value) = self.assignment(Name::Port)?;
                results.push((Some(port), value));
                continue;
            }
            let value = self.value()?;
            let listed = !results.is_empty() || self.cursor.kind() == Kind::Sign(';');
            if listed && matches!(value, Expression::Send(..)) {
                self.end_of_item()?;
                results.push((None, value));
            } else if results.is_empty() {
                self.cursor.expect('}', "an operator or `}`")?;
                return Ok(vec![(Some(self.plain_port(span)), value)]);
            } else {
                let problem = Problem::new("expected `~port := value;` or a `send` in this list of port writes");
                return Err(problem.at(self.cursor.span_from(span.start)).into());
            }
        }
        Ok(results)
    }

    fn assignments(&mut self) -> Parsed<Vec<(Symbol, Expression)>> {
        let mut assignments = Vec::new();
        let ahead = (self.cursor.kind_at(1), self.cursor.kind_at(2));
        if matches!(ahead, (Kind::Variable, Kind::Assign) | (Kind::Sign('}'), _)) && self.cursor.take('{') {
            while !self.cursor.take('}') {
                if self.cursor.kind() != Kind::Variable {
                    return Err(self.cursor.expected("`$variable := value;` or `}`"));
                }
                assignments.push(self.assignment(Name::Variable)?);
            }
        }
        Ok(assignments)
    }

    fn assignment(&mut self, name: fn(String) -> Name) -> Parsed<(Symbol, Expression)> {
        let target = self.sigil_name(name);
        if self.cursor.kind() != Kind::Assign {
            return Err(self.cursor.expected("`:=`"));
        }
        self.cursor.advance();
        let value = self.value()?;
        self.end_of_item()?;
        Ok((target, value))
    }

    fn end_of_item(&mut self) -> Parsed<()> {
        if self.cursor.kind() == Kind::Sign('}') { Ok(()) } else { self.cursor.expect(';', "an operator or `;`") }
    }

    /// Outside braces there are no operators, so `1 -5` is a value and a delay.
    fn result(&mut self, what: &str) -> Parsed<Expression> {
        if self.cursor.take('{') {
            let value = self.value()?;
            self.cursor.expect('}', "an operator or `}`")?;
            return Ok(value);
        }
        if self.cursor.take('?') {
            return Ok(Expression::Number(UNDEFINED));
        }
        let negative = !self.cursor.take('+') && self.cursor.take('-');
        let magnitude = match (self.cursor.kind(), lookup(&CONSTANTS, self.cursor.text())) {
            (Kind::Number, _) => self.cursor.number()?,
            (Kind::Word, Some(constant)) => {
                self.cursor.advance();
                constant
            }
            _ => return Err(self.cursor.expected(&format!("{what}, as a number or an expression in braces"))),
        };
        Ok(Expression::Number(if negative { -magnitude } else { magnitude }))
    }

    /// Takes the `$name` or `~name` under the cursor.
    fn sigil_name(&mut self, name: fn(String) -> Name) -> Symbol {
        let symbol = self.intern(name(self.cursor.text()[1..].to_ascii_lowercase()), self.cursor.span());
        self.cursor.advance();
        symbol
    }

    fn plain_port(&mut self, span: Range<usize>) -> Symbol {
        self.intern(Name::Port(PLAIN_PORT.to_owned()), span)
    }

    fn intern(&mut self, name: Name, span: Range<usize>) -> Symbol {
        *self.symbols.entry(name).or_insert_with_key(|name| {
            self.section.names.push((name.clone(), span));
            Symbol(self.section.names.len() - 1)
        })
    }
}
