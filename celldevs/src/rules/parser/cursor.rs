//! The parser's place among the tokens.

use std::ops::Range;

use super::Parsed;
use crate::{
    problem::Problem,
    rules::lexer::{Kind, Token, tokenize},
    value::saturate,
};

pub(super) struct Cursor<'a> {
    source: &'a str,
    tokens: Vec<Token>,
    position: usize,
    last_brace: Option<usize>,
}

/// The entry of `table` that `word` names, in any letter case.
pub(super) fn lookup<T: Copy>(table: &[(&str, T)], word: &str) -> Option<T> {
    table.iter().find(|(name, _)| name.eq_ignore_ascii_case(word)).map(|&(_, entry)| entry)
}

impl<'a> Cursor<'a> {
    pub(super) fn new(source: &'a str) -> Self {
        let tokens = tokenize(source);
        let last_brace = tokens.iter().rposition(|token| token.kind == Kind::Sign('{'));
        Self { source, tokens, position: 0, last_brace }
    }

    pub(super) fn position(&self) -> usize {
        self.position
    }

    pub(super) fn kind(&self) -> Kind {
        self.kind_at(0)
    }

    pub(super) fn kind_at(&self, ahead: usize) -> Kind {
        self.tokens.get(self.position + ahead).map_or(Kind::End, |token| token.kind)
    }

    pub(super) fn span(&self) -> Range<usize> {
        self.tokens[self.position].span.clone()
    }

    /// From the byte `start` to the end of the last token taken.
    pub(super) fn span_from(&self, start: usize) -> Range<usize> {
        start..self.tokens[self.position - 1].span.end
    }

    pub(super) fn text(&self) -> &'a str {
        if self.kind() == Kind::End { "" } else { &self.source[self.span()] }
    }

    /// Whether a `{` is still to come, as it is before every rule's end.
    pub(super) fn has_brace_ahead(&self) -> bool {
        self.last_brace.is_some_and(|last| last >= self.position)
    }

    pub(super) fn advance(&mut self) {
        self.position = (self.position + 1).min(self.tokens.len() - 1);
    }

    /// Moves on, if need be, to a token that begins a line and lies beyond `position`.
    pub(super) fn skip_to_line_after(&mut self, position: usize) {
        while self.position <= position || !self.tokens[self.position].starts_line {
            self.advance();
        }
    }

    pub(super) fn take(&mut self, sign: char) -> bool {
        let found = self.kind() == Kind::Sign(sign);
        self.position += usize::from(found);
        found
    }

    pub(super) fn take_word(&mut self, word: &str) -> bool {
        let found = self.text().eq_ignore_ascii_case(word);
        self.position += usize::from(found);
        found
    }

    pub(super) fn expect(&mut self, sign: char, what: &str) -> Parsed<()> {
        if self.take(sign) { Ok(()) } else { Err(self.expected(what)) }
    }

    /// Takes the number under the cursor. CD++ reads it with 32 bits, and models get their results from that.
    pub(super) fn number(&mut self) -> Parsed<f64> {
        let number: f32 = self.text().parse().map_err(|_| self.expected("a number"))?;
        let span = self.span();
        self.advance();
        if self.kind() == Kind::Word && self.span().start == span.end && self.at_exponent() {
            let problem = Problem::new("a number in a rule has no exponent").at(span.start..self.span().end);
            return Err(problem.with_hint("write the digits out, or use `power(10, n)`").into());
        }
        Ok(saturate(f64::from(number)))
    }

    fn at_exponent(&self) -> bool {
        let rest = self.source[self.span().start..].strip_prefix(['e', 'E']);
        rest.is_some_and(|rest| rest.trim_start_matches(['-', '+']).starts_with(|c: char| c.is_ascii_digit()))
    }

    pub(super) fn integer<T: std::str::FromStr>(&mut self, what: &str) -> Parsed<T> {
        let integer = self.text().parse().map_err(|_| self.expected(what))?;
        self.advance();
        Ok(integer)
    }

    /// The token under the cursor, as a message names it.
    pub(super) fn found(&self) -> String {
        match self.kind() {
            Kind::End => "the end of the rules".to_owned(),
            _ => format!("`{}`", self.text().chars().take(60).flat_map(char::escape_debug).collect::<String>()),
        }
    }

    #[cold]
    pub(super) fn expected(&self, what: &str) -> Box<Problem> {
        let problem = Problem::new(format!("expected {what}, found {}", self.found())).at(self.span());
        let after_number = self.position > 0 && self.tokens[self.position - 1].kind == Kind::Number;
        Box::new(match self.kind() {
            Kind::Sign(',') if after_number && self.kind_at(1) == Kind::Number => {
                problem.with_hint("if this is a decimal comma, write a point")
            }
            Kind::Sign('^') => problem.with_hint("write `power(a, b)`"),
            Kind::Sign('&') => problem.with_hint("write `and`"),
            Kind::Sign('|') => problem.with_hint("write `or`"),
            Kind::Comparison(_) if what == "`:=`" => problem.with_hint("`=` compares, and `:=` assigns"),
            _ => problem,
        })
    }
}
