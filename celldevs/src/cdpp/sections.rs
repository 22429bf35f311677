//! Cuts a model into `[sections]`, their keys and their values.

use rustc_hash::FxHashMap;

use super::{Problem, Problems, text::Span};
use crate::problem::nearest;

/// The sections of a model file, by lower-case name.
pub(super) struct Sections<'t>(FxHashMap<String, Section<'t>>);

pub(super) struct Section<'t> {
    /// The name in the first header.
    pub(super) name: Span<'t>,
    pub(super) entries: Vec<Entry<'t>>,
}

/// One mention of a key. Its words are cut only on demand, so an unused section costs no memory for them.
#[derive(Clone, Copy)]
pub(super) struct Entry<'t> {
    pub(super) key: Span<'t>,
    /// All from the colon to the next key or header.
    pub(super) text: Span<'t>,
}

impl<'t> Sections<'t> {
    pub(super) fn parse(text: Span<'t>) -> Self {
        let mut sections = FxHashMap::default();
        let mut current: Option<&mut Section> = None;
        let mut scanner = Scanner { rest: text, braces: 0, wants_initial_value: false };
        while let Some(token) = scanner.next() {
            match (token, &mut current) {
                (Token::Header(name), _) => {
                    current = Some(sections.entry(name.name()).or_insert(Section { name, entries: Vec::new() }));
                }
                (Token::Key(key), Some(section)) => section.entries.push(Entry { key, text: key.cut_at(key.len()).1 }),
                (Token::Value(word), Some(section)) => {
                    if let Some(Entry { text, .. }) = section.entries.last_mut() {
                        *text = if text.is_empty() { word } else { text.through(word) };
                    }
                }
                (_, None) => {}
            }
        }
        Sections(sections)
    }

    pub(super) fn get(&self, name: &str) -> Option<&Section<'t>> {
        self.0.get(&name.to_ascii_lowercase())
    }

    /// The section that `name` refers to as `role`.
    pub(super) fn find(&self, name: Span<'t>, role: &str) -> Result<&Section<'t>, Problem> {
        let missing = || name.error(format!("there is no section `[{name}]` for this {role}"));
        self.get(&name).ok_or_else(|| missing().suggest(&name, self.names()))
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }
}

impl<'t> Section<'t> {
    pub(super) fn entries(&self, key: &str) -> impl Iterator<Item = Entry<'t>> {
        self.entries.iter().copied().filter(move |entry| entry.key.is(key))
    }

    /// The values of all mentions of `key`.
    pub(super) fn values(&self, key: &str) -> impl Iterator<Item = Span<'t>> {
        self.entries(key).flat_map(|entry| entry.text.words())
    }

    /// The value of a key that takes one. As in CD++, that is the first.
    pub(super) fn value(&self, key: &str, problems: &mut Problems) -> Option<Span<'t>> {
        let mut values = self.values(key);
        let first = values.next();
        match (first, values.next(), self.entries(key).next()) {
            (Some(first), Some(second), _) if !second.is(&first) => {
                problems.push(second.warning(format!("`{key}` takes one value: `{first}` is used, `{second}` is not")));
            }
            (None, _, Some(entry)) => problems.push(entry.key.warning(format!("`{key}` has no value"))),
            _ => {}
        }
        first
    }

    pub(super) fn required(&self, key: &str, problems: &mut Problems) -> Option<Span<'t>> {
        let value = self.value(key, problems);
        problems.check(value.ok_or_else(|| self.lacks(key)))
    }

    pub(super) fn lacks(&self, key: &str) -> Problem {
        self.name.error(format!("`[{}]` needs `{key}`", self.name))
    }

    /// CD++ never looks at an unknown key, so only one that resembles a known key is worth a warning.
    pub(super) fn warn_of_misspelt_keys(&self, known: &[&str], problems: &mut Problems) {
        for Entry { key, .. } in &self.entries {
            // People disable a line with `#`, which makes its key an unknown one.
            if !known.iter().any(|known| key.is(known))
                && !key.starts_with('#')
                && let Some(meant) = nearest(key, known.iter().copied())
            {
                let warning = key.warning(format!("the unknown key `{key}` is ignored"));
                problems.push(warning.with_help(format!("did you mean `{meant}`?")));
            }
        }
    }
}

enum Token<'t> {
    Header(Span<'t>),
    Key(Span<'t>),
    Value(Span<'t>),
}

#[derive(Clone, Copy)]
struct Scanner<'t> {
    rest: Span<'t>,
    braces: usize,
    wants_initial_value: bool,
}

impl<'t> Scanner<'t> {
    fn next(&mut self) -> Option<Token<'t>> {
        self.skip_blanks();
        if self.rest.is_empty() {
            return None;
        }
        if !std::mem::take(&mut self.wants_initial_value)
            && let Some(name) = self.header()
        {
            self.braces = 0;
            return Some(Token::Header(name));
        }
        let word = self.word();
        if self.key_ends(word) {
            self.wants_initial_value = word.is("initialValue");
            return Some(Token::Key(word));
        }
        for byte in word.bytes() {
            self.braces = (self.braces + usize::from(byte == b'{')).saturating_sub(usize::from(byte == b'}'));
        }
        Some(Token::Value(word))
    }

    fn skip_blanks(&mut self) {
        self.take(self.rest.len() - self.rest.trim_start().len());
    }

    fn take(&mut self, length: usize) -> Span<'t> {
        let taken;
        (taken, self.rest) = self.rest.cut_at(length);
        taken
    }

    /// Takes a header, but not a tuple. Within braces `[name]` is a header only if a key or nothing follows, so that
    /// an unclosed brace does not swallow the sections after it.
    fn header(&mut self) -> Option<Span<'t>> {
        let mut after = *self;
        let name = match self.rest.bracketed() {
            Some(length) => after.take(length).cut_at(length - 1).0.cut_at(1).1.trimmed(),
            None if self.braces == 0 && self.rest.starts_with('[') => after.word().cut_at(1).1,
            None => return None,
        };
        let mut ahead = after;
        ahead.skip_blanks();
        let next = ahead.word();
        let opens_section = self.braces == 0 || next.is_empty() || next.starts_with('[') || ahead.key_ends(next);
        (opens_section && !name.contains(',')).then(|| {
            *self = after;
            name
        })
    }

    /// Takes up to a blank or a colon. The colons of `:=` and of a time belong to the word.
    fn word(&mut self) -> Span<'t> {
        let bytes = self.rest.as_bytes();
        let is_time = bytes.iter().find(|byte| !byte.is_ascii_digit()) == Some(&b':');
        let ends = |(index, &byte): (usize, &u8)| match byte {
            b':' => !is_time && bytes.get(index + 1) != Some(&b'='),
            _ => char::from(byte).is_whitespace() && byte.is_ascii(),
        };
        let length = bytes.iter().enumerate().position(ends).unwrap_or(bytes.len());
        self.take(length)
    }

    /// Takes the colon that makes `word` a key.
    fn key_ends(&mut self, word: Span<'t>) -> bool {
        self.skip_blanks();
        let is_number = word.bytes().all(|byte| byte.is_ascii_digit());
        let is_key = self.rest.starts_with(':') && !self.rest.starts_with(":=") && !is_number;
        self.take(usize::from(is_key));
        is_key
    }
}
