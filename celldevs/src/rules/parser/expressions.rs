//! Operators, by precedence from the loosest to the tightest.

use super::{Parsed, Parser, cursor::lookup};
use crate::{
    problem::Problem,
    rules::{
        lexer::Kind,
        logic::{Connective, Truth},
        primitives::{Binary, Unary},
        syntax::{Condition, Expression, Name},
    },
    value::UNDEFINED,
};

/// How deep brackets, calls and prefix operators may nest.
const DEEPEST: usize = 250;

/// An opening bracket does not tell which of the two types follows, so one descent parses both.
pub(super) enum Term {
    Value(Expression),
    Condition(Condition),
}

impl Parser<'_> {
    pub(super) fn value(&mut self) -> Parsed<Expression> {
        let start = self.cursor.span().start;
        let term = self.connectives()?;
        self.require_value(term, start)
    }

    pub(super) fn condition(&mut self) -> Parsed<Condition> {
        let start = self.cursor.span().start;
        let term = self.connectives()?;
        self.require_condition(term, start)
    }

    fn require_value(&self, term: Term, start: usize) -> Parsed<Expression> {
        match term {
            Term::Value(value) => Ok(value),
            Term::Condition(_) => Err(self.mismatch("a value", "a condition", "write `if(condition, 1, 0)`", start)),
        }
    }

    fn require_condition(&self, term: Term, start: usize) -> Parsed<Condition> {
        match term {
            Term::Condition(condition) => Ok(condition),
            Term::Value(Expression::Number(number)) if number.is_nan() => Ok(Condition::Constant(Truth::Undefined)),
            Term::Value(_) => Err(self.mismatch("a condition", "a value", "compare it, as in `x != 0`", start)),
        }
    }

    #[cold]
    fn mismatch(&self, expected: &str, found: &str, hint: &str, start: usize) -> Box<Problem> {
        let problem = Problem::new(format!("expected {expected}, found {found}"));
        problem.at(self.cursor.span_from(start)).with_hint(hint).into()
    }

    fn connectives(&mut self) -> Parsed<Term> {
        let start = self.cursor.span().start;
        let first = self.negation()?;
        if lookup(&Connective::NAMES, self.cursor.text()).is_none() {
            return Ok(first);
        }
        let first = self.require_condition(first, start)?;
        let mut rest = Vec::new();
        while let Some(connective) = lookup(&Connective::NAMES, self.cursor.text()) {
            self.cursor.advance();
            let start = self.cursor.span().start;
            let operand = self.negation()?;
            rest.push((connective, self.require_condition(operand, start)?));
        }
        Ok(Term::Condition(Condition::Chain(Box::new(first), rest)))
    }

    fn negation(&mut self) -> Parsed<Term> {
        if !self.cursor.take_word("not") {
            return self.comparison();
        }
        let start = self.cursor.span().start;
        let operand = self.nested(Self::negation)?;
        Ok(Term::Condition(Condition::Not(Box::new(self.require_condition(operand, start)?))))
    }

    fn comparison(&mut self) -> Parsed<Term> {
        let start = self.cursor.span().start;
        let left = self.sum()?;
        let Kind::Comparison(comparison) = self.cursor.kind() else { return Ok(left) };
        let left = self.require_value(left, start)?;
        self.cursor.advance();
        let right = self.operand(Self::sum)?;
        if matches!(self.cursor.kind(), Kind::Comparison(_)) {
            let problem = Problem::new("comparisons do not chain").with_hint("write `a < b and b < c`");
            return Err(problem.at(self.cursor.span()).into());
        }
        Ok(Term::Condition(Condition::Compare(comparison, Box::new([left, right]))))
    }

    fn sum(&mut self) -> Parsed<Term> {
        self.chain([('+', Binary::Add), ('-', Binary::Subtract)], Self::product)
    }

    fn product(&mut self) -> Parsed<Term> {
        self.chain([('*', Binary::Multiply), ('/', Binary::Divide)], Self::signed)
    }

    fn chain(&mut self, operators: [(char, Binary); 2], tighter: fn(&mut Self) -> Parsed<Term>) -> Parsed<Term> {
        let start = self.cursor.span().start;
        let first = tighter(self)?;
        if operators.iter().all(|&(sign, _)| self.cursor.kind() != Kind::Sign(sign)) {
            return Ok(first);
        }
        let first = self.require_value(first, start)?;
        let mut rest = Vec::new();
        while let Some(&(_, operator)) = operators.iter().find(|(sign, _)| self.cursor.take(*sign)) {
            rest.push((operator, self.operand(tighter)?));
        }
        Ok(Term::Value(Expression::Chain(Box::new(first), rest)))
    }

    fn operand(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<Term>) -> Parsed<Expression> {
        let start = self.cursor.span().start;
        let term = parse(self)?;
        self.require_value(term, start)
    }

    fn signed(&mut self) -> Parsed<Term> {
        let negative = self.cursor.take('-');
        if !negative && !self.cursor.take('+') {
            return self.element();
        }
        Ok(Term::Value(match self.operand(|parser| parser.nested(Self::signed))? {
            Expression::Number(number) if negative => Expression::Number(-number),
            operand if negative => Expression::Unary(Unary::Negate, Box::new(operand)),
            operand => operand,
        }))
    }

    fn element(&mut self) -> Parsed<Term> {
        let start = self.cursor.span().start;
        let term = self.nested(Self::primary)?;
        if self.cursor.kind() != Kind::Sign('!') {
            return Ok(term);
        }
        let tuple = self.require_value(term, start)?;
        self.cursor.advance();
        Ok(Term::Value(Expression::Element(Box::new(tuple), self.cursor.integer("the index of an element")?)))
    }

    fn nested(&mut self, parse: fn(&mut Self) -> Parsed<Term>) -> Parsed<Term> {
        if self.depth > DEEPEST {
            let problem = Problem::new(format!("this expression is nested more than {DEEPEST} deep"));
            return Err(problem.at(self.cursor.span()).into());
        }
        self.depth += 1;
        let term = parse(self)?;
        self.depth -= 1;
        Ok(term)
    }

    fn primary(&mut self) -> Parsed<Term> {
        let value = match self.cursor.kind() {
            Kind::Word => return self.word(),
            Kind::Number => Expression::Number(self.cursor.number()?),
            Kind::Variable => Expression::Variable(self.sigil_name(Name::Variable)),
            Kind::Sign('(') if self.at_offset() => self.neighbor()?,
            _ if self.cursor.take('(') => {
                let term = self.connectives()?;
                self.cursor.expect(')', "an operator or `)`")?;
                return Ok(term);
            }
            _ if self.cursor.take('?') => Expression::Number(UNDEFINED),
            _ if self.cursor.take('[') => self.tuple()?,
            _ => return Err(self.cursor.expected("a value or a condition")),
        };
        Ok(Term::Value(value))
    }

    fn at_offset(&self) -> bool {
        let signs = usize::from(matches!(self.cursor.kind_at(1), Kind::Sign('-' | '+')));
        self.cursor.kind_at(1 + signs) == Kind::Number && self.cursor.kind_at(2 + signs) == Kind::Sign(',')
    }

    fn neighbor(&mut self) -> Parsed<Expression> {
        let start = self.cursor.span().start;
        let mut offset = Vec::new();
        while self.cursor.take(if offset.is_empty() { '(' } else { ',' }) {
            let negative = !self.cursor.take('+') && self.cursor.take('-');
            let distance: i64 = self.cursor.integer("a whole number in this offset")?;
            offset.push(if negative { -distance } else { distance });
        }
        self.cursor.expect(')', "`,` or the `)` that ends the offset")?;
        let span = self.cursor.span_from(start);
        let offset = self.intern(Name::Offset(offset), span.clone());
        let port = if self.cursor.kind() == Kind::Port { self.sigil_name(Name::Port) } else { self.plain_port(span) };
        Ok(Expression::Neighbor { offset, port })
    }

    fn tuple(&mut self) -> Parsed<Expression> {
        self.section.uses_tuples = true;
        let mut elements = vec![self.value()?];
        while self.cursor.take(',') {
            elements.push(self.value()?);
        }
        self.cursor.expect(']', "`,` or the `]` that ends the tuple")?;
        Ok(Expression::Tuple(elements))
    }
}
