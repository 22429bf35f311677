//! Cuts the text of rules into tokens.

use std::ops::Range;

use super::logic::Comparison;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Number,
    Word,
    /// A state variable, as in `$name`.
    Variable,
    /// A neighbour port, as in `~name`.
    Port,
    Comparison(Comparison),
    /// The sign `:=`.
    Assign,
    /// Any other character. The parser decides whether it has a meaning.
    Sign(char),
    End,
}

#[derive(Clone, Debug)]
pub(super) struct Token {
    pub(super) kind: Kind,
    pub(super) span: Range<usize>,
    pub(super) starts_line: bool,
}

/// Longer spellings stand before those that they begin with.
const OPERATORS: [(&str, Kind); 9] = [
    (":=", Kind::Assign),
    ("!=", Kind::Comparison(Comparison::NotEqual)),
    ("<>", Kind::Comparison(Comparison::NotEqual)),
    ("<=", Kind::Comparison(Comparison::AtMost)),
    (">=", Kind::Comparison(Comparison::AtLeast)),
    ("==", Kind::Comparison(Comparison::Equal)),
    ("=", Kind::Comparison(Comparison::Equal)),
    ("<", Kind::Comparison(Comparison::Less)),
    (">", Kind::Comparison(Comparison::Greater)),
];

/// The tokens of `text`, of which the last is [`Kind::End`].
pub(super) fn tokenize(text: &str) -> Vec<Token> {
    let mut tokens = Vec::new();
    let mut end = 0;
    loop {
        let rest = text[end..].trim_start();
        let start = text.len() - rest.len();
        let Some(first) = rest.chars().next() else {
            // A complaint about the end points at the last thing written, not at the blank lines after it.
            let span = tokens.last().map_or(0..0, |last: &Token| last.span.clone());
            tokens.push(Token { kind: Kind::End, span, starts_line: true });
            return tokens;
        };
        let (kind, length) = scan(first, rest);
        tokens.push(Token { kind, span: start..start + length, starts_line: text[end..start].contains('\n') });
        end = start + length;
    }
}

fn scan(first: char, rest: &str) -> (Kind, usize) {
    let run = |from: usize, belongs: fn(char) -> bool| rest[from..].find(|c| !belongs(c)).unwrap_or(rest.len() - from);
    let digits = |from| run(from, |c| c.is_ascii_digit());
    let name = |from| run(from, |c| c.is_alphanumeric() || c == '_');
    match first {
        '0'..='9' => {
            let whole = digits(0);
            (Kind::Number, if rest[whole..].starts_with('.') { whole + 1 + digits(whole + 1) } else { whole })
        }
        '.' if digits(1) > 0 => (Kind::Number, 1 + digits(1)),
        '$' if name(1) > 0 => (Kind::Variable, 1 + name(1)),
        '~' if name(1) > 0 => (Kind::Port, 1 + name(1)),
        _ if first.is_alphabetic() || first == '_' => (Kind::Word, name(0)),
        _ => match OPERATORS.iter().find(|(spelling, _)| rest.starts_with(spelling)) {
            Some(&(spelling, kind)) => (kind, spelling.len()),
            None => (Kind::Sign(first), first.len_utf8()),
        },
    }
}
