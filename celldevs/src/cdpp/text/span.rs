//! A slice of text that can say where it stands.

use std::{borrow::Cow, fmt, ops::Deref};

use super::Text;
use crate::cdpp::Problem;

/// Characters of a span that a message quotes.
const QUOTED: usize = 60;

/// Reads as a `str`. Its own methods cut it up without losing the place.
#[derive(Clone, Copy)]
pub(crate) struct Span<'t> {
    source: &'t Text,
    /// Always a slice of `source`.
    text: &'t str,
}

impl<'t> Span<'t> {
    pub(super) fn whole(source: &'t Text) -> Self {
        Span { source, text: source.as_str() }
    }

    pub(crate) fn as_str(self) -> &'t str {
        self.text
    }

    /// Names ignore case, so they are kept in lower case.
    pub(crate) fn name(self) -> String {
        self.text.to_ascii_lowercase()
    }

    pub(crate) fn is(self, word: &str) -> bool {
        self.text.eq_ignore_ascii_case(word)
    }

    fn start(self) -> usize {
        self.text.as_ptr().addr() - self.source.as_str().as_ptr().addr()
    }

    fn narrow(self, text: &'t str) -> Self {
        Span { text, ..self }
    }

    /// The text from the start of this span to the end of a later one.
    pub(crate) fn through(self, last: Self) -> Self {
        self.narrow(&self.source.as_str()[self.start()..last.start() + last.len()])
    }

    pub(crate) fn cut_at(self, offset: usize) -> (Self, Self) {
        (self.narrow(&self.text[..offset]), self.narrow(&self.text[offset..]))
    }

    /// What stands before and after the first `separator`.
    pub(crate) fn cut(self, separator: char) -> Option<(Self, Self)> {
        self.text.split_once(separator).map(|(before, after)| (self.narrow(before), self.narrow(after)))
    }

    pub(crate) fn trimmed(self) -> Self {
        self.narrow(self.text.trim())
    }

    pub(crate) fn parts(self, separator: char) -> impl Iterator<Item = Self> {
        self.text.split(separator).map(move |part| self.narrow(part.trim()))
    }

    /// The lines that are not blank, trimmed.
    pub(crate) fn filled_lines(self) -> impl Iterator<Item = Self> {
        self.parts('\n').filter(|line| !line.is_empty())
    }

    /// The words. A `[tuple]` that closes on its line is one word, even with blanks in it.
    pub(crate) fn words(self) -> impl Iterator<Item = Self> {
        let mut rest = self.trimmed();
        std::iter::from_fn(move || {
            let (word, after) = rest.first_word();
            rest = after;
            (!word.is_empty()).then_some(word)
        })
    }

    /// The first of the [`words`](Self::words), and what follows it from the next word on.
    pub(crate) fn first_word(self) -> (Self, Self) {
        let rest = self.narrow(self.text.trim_start());
        let end = rest.bracketed().or_else(|| rest.find(char::is_whitespace)).unwrap_or(rest.len());
        let (word, after) = rest.cut_at(end);
        (word, self.narrow(after.text.trim_start()))
    }

    /// The length of the `[...]` that the span starts with, if it closes on its line.
    pub(crate) fn bracketed(self) -> Option<usize> {
        let inner = self.text.strip_prefix('[')?;
        let end = inner.find([']', '[', '\n'])?;
        inner[end..].starts_with(']').then_some(end + 2)
    }

    pub(crate) fn error(self, message: impl Into<String>) -> Problem {
        self.place(Problem::error(message))
    }

    pub(crate) fn warning(self, message: impl Into<String>) -> Problem {
        self.place(Problem::warning(message))
    }

    fn place(self, problem: Problem) -> Problem {
        let (place, callers) = self.source.locate(self.start()..self.start() + self.len());
        problem.at(place, callers)
    }

    /// `file:line`, followed for the body of a macro by the outermost call.
    pub(crate) fn origin(self) -> String {
        let (place, callers) = self.source.locate(self.start()..self.start());
        let here = format!("{}:{}", place.file.name, place.line());
        match callers.last() {
            Some(call) => format!("{here}, called at {}:{}", call.file.name, call.line()),
            None => here,
        }
    }
}

impl Deref for Span<'_> {
    type Target = str;

    fn deref(&self) -> &str {
        self.text
    }
}

/// The text for a message: cut short if it is long, and harmless to a terminal.
impl fmt::Display for Span<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown = match self.text.char_indices().nth(QUOTED) {
            Some((end, _)) => Cow::Owned(format!("{}...", &self.text[..end])),
            None => Cow::Borrowed(self.text),
        };
        formatter.write_str(&shown.replace(char::is_control, " "))
    }
}
