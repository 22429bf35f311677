//! Strips comments and expands macros.

use std::{ops::Range, sync::Arc};

use super::{
    Call, Expansion, File, Inputs, Piece, Place, Text,
    macros::{Macros, argument, directive},
};
use crate::cdpp::{Problem, Problems, limits};

/// The text of a model without its comments and directives. Faults go to `problems`; there is no text only
/// after one that leaves the rest unread.
pub(crate) fn preprocess(file: &Arc<File>, inputs: &mut Inputs, problems: &mut Problems) -> Option<Text> {
    let mut preprocessor =
        Preprocessor { inputs, problems, macros: Macros::default(), out: Expansion::default(), read: 0 };
    let whole = Place { file: file.clone(), range: 0..file.text.len() };
    let outcome = preprocessor.expand(&whole, None, &mut Vec::new());
    preprocessor.problems.check(outcome).map(|()| Text::Expanded(preprocessor.out))
}

struct Preprocessor<'a> {
    inputs: &'a mut Inputs,
    problems: &'a mut Problems,
    macros: Macros,
    out: Expansion,
    /// Bytes of the bodies expanded so far, comments included: they take time even if they take no room.
    read: u64,
}

impl Preprocessor<'_> {
    /// Copies `source`, the body of `call`. `open` holds the names of the calls under way. An error ends all work.
    fn expand(&mut self, source: &Place, call: Option<usize>, open: &mut Vec<String>) -> Result<(), Problem> {
        let text = &source.file.text[..source.range.end];
        let place = |range| Place { file: source.file.clone(), range };
        let (mut uncopied, mut next) = (source.range.start, source.range.start);
        while let Some(at) = text[next..].find(['%', '#']).map(|found| next + found) {
            let rest = &text[at..];
            let line_end = || rest.find('\n').map_or(text.len(), |length| at + length);
            let (include, is_call) = (directive(rest, "#include").is_some(), directive(rest, "#macro").is_some());
            if !(include || is_call || rest.starts_with('%')) {
                next = at + 1;
                continue;
            }
            self.copy(place(uncopied..at), call);
            let name = (include || is_call).then(|| argument(rest)).flatten();
            next = match name.map(|name| at + name.start..at + name.end) {
                Some(name) if is_call => {
                    self.call(place(at..name.end + 1), name.clone(), call, open)?;
                    name.end + 1
                }
                Some(name) => {
                    self.macros.include(place(name));
                    line_end()
                }
                None if rest.starts_with('%') => line_end(),
                None => {
                    let form = if include { "#include(FILE)" } else { "#Macro(NAME)" };
                    self.problems.push(self.out.error(place(at..line_end()), call, format!("expected `{form}`")));
                    line_end()
                }
            };
            uncopied = next;
        }
        self.copy(place(uncopied..text.len()), call);
        Ok(())
    }

    fn call(
        &mut self,
        place: Place,
        name: Range<usize>,
        parent: Option<usize>,
        open: &mut Vec<String>,
    ) -> Result<(), Problem> {
        let name = &place.file.text[name];
        let error = |out: &Expansion, message| out.error(place.clone(), parent, message);
        let unknown = || error(&self.out, format!("no file included above defines the macro `{name}`"));
        let Some(body) = self.macros.body(name, self.inputs, self.problems, unknown) else {
            // The call stays as text, so that what trips over it does so at a place that is already explained.
            self.problems.explain(&place);
            self.copy(place, parent);
            return Ok(());
        };
        self.read += body.range.len() as u64;
        let refusal = if open.iter().any(|outer| outer.eq_ignore_ascii_case(name)) {
            Some(format!("the macro `{name}` calls itself"))
        } else if open.len() == limits::MACRO_DEPTH {
            Some(format!("macros are nested deeper than the limit of {}", limits::MACRO_DEPTH))
        } else if self.out.calls.len() == limits::MACRO_CALLS {
            Some(format!("there are more macro calls than the limit of {}", limits::MACRO_CALLS))
        } else if self.read > limits::MODEL_BYTES {
            Some(format!("the macros expand to more than the limit of {} MiB", limits::MODEL_BYTES >> 20))
        } else {
            None
        };
        if let Some(refusal) = refusal {
            return Err(error(&self.out, refusal));
        }
        open.push(name.to_owned());
        self.out.calls.push(Call { place, parent });
        self.expand(&body, Some(self.out.calls.len() - 1), open)?;
        open.pop();
        Ok(())
    }

    fn copy(&mut self, from: Place, call: Option<usize>) {
        if !from.range.is_empty() || self.out.pieces.is_empty() {
            let start = self.out.text.len();
            self.out.text.push_str(&from.file.text[from.range.clone()]);
            self.out.pieces.push(Piece { start, from, call });
        }
    }
}
