//! The macros of the included files.

use std::{collections::VecDeque, ops::Range, sync::Arc};

use rustc_hash::{FxHashMap, FxHashSet};

use super::{File, Inputs, Place, Text};
use crate::cdpp::{Problem, Problems, limits};

#[derive(Default)]
pub(super) struct Macros {
    /// The names in `#include` lines whose files no call has needed yet.
    unopened: VecDeque<Place>,
    included: FxHashSet<String>,
    /// The bodies, by lower-case name. A definition without its `#EndMacro` is a fault only if it is called.
    bodies: FxHashMap<String, Result<Place, Problem>>,
    /// An included file could not be read, so an unknown name is no news.
    incomplete: bool,
}

impl Macros {
    pub(super) fn include(&mut self, name: Place) {
        if self.included.insert(name.file.text[name.range.clone()].to_owned()) {
            self.unopened.push_back(name);
        }
    }

    /// The body of the first definition of `name`. If there is none, `unknown` says so at the call.
    pub(super) fn body(
        &mut self,
        name: &str,
        inputs: &mut Inputs,
        problems: &mut Problems,
        unknown: impl FnOnce() -> Problem,
    ) -> Option<Place> {
        let lower = name.to_ascii_lowercase();
        while !self.bodies.contains_key(&lower) && !problems.is_full() {
            let Some(Place { file, range }) = self.unopened.pop_front() else { break };
            let text = Text::Verbatim(file);
            let name = text.all().cut_at(range.end).0.cut_at(range.start).1.trimmed();
            match problems.check(inputs.open(name, limits::MODEL_BYTES)) {
                Some(file) => self.define(&file),
                None => self.incomplete = true,
            }
        }
        match self.bodies.get(&lower) {
            Some(body) => problems.check(body.clone()),
            None if self.incomplete || problems.is_full() => None,
            None => {
                problems.push(unknown().suggest(name, self.bodies.keys().map(String::as_str)));
                None
            }
        }
    }

    fn define(&mut self, file: &Arc<File>) {
        let mut open: Option<(String, usize)> = None;
        let mut offset = 0;
        for line in file.text.split_inclusive('\n') {
            let (start, end) = (offset, offset + line.len());
            offset = end;
            if let Some(name) = directive(line.trim_start(), "#beginmacro").and_then(argument) {
                let lower = line.trim_start()[name].to_ascii_lowercase();
                open = (!self.bodies.contains_key(&lower)).then_some((lower.clone(), end));
                let unclosed = Problem::error(format!("the macro `{lower}` has no `#EndMacro`"));
                let place = Place { file: file.clone(), range: start..end };
                self.bodies.entry(lower).or_insert(Err(unclosed.at(place, Vec::new())));
            } else if directive(line.trim_start(), "#endmacro").is_some()
                && let Some((name, body)) = open.take()
            {
                self.bodies.insert(name, Ok(Place { file: file.clone(), range: body..start }));
            }
        }
    }
}

/// `text`, if it starts with the directive `word`.
pub(super) fn directive<'t>(text: &'t str, word: &str) -> Option<&'t str> {
    text.get(..word.len())?.eq_ignore_ascii_case(word).then_some(text)
}

/// Where the text in the brackets after a directive's word stands.
pub(super) fn argument(directive: &str) -> Option<Range<usize>> {
    let after_word = directive[1..].trim_start_matches(|letter: char| letter.is_ascii_alphabetic());
    let inner = after_word.trim_start_matches([' ', '\t']).strip_prefix('(')?;
    let start = directive.len() - inner.len();
    let length = inner.find([')', '\n', '#'])?;
    inner[length..].starts_with(')').then_some(start..start + length)
}
