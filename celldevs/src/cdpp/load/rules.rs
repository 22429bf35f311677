//! Rule sections: hands their text to the rule parser, and traces its findings back to the file.

use std::{ops::Range, rc::Rc};

use rustc_hash::FxHashMap;

use super::keys;
use crate::{
    Rules,
    cdpp::{
        Problem, Problems,
        sections::{Entry, Section},
        text::Span,
    },
};

/// The parsed sections by name, with `None` for one that has errors. A section that serves many spaces is parsed, and
/// reported on, only once.
pub(super) type Parsed<'t> = FxHashMap<String, Option<Rc<(RuleText<'t>, Rules)>>>;

/// All the `rule` values of a section, joined: the key itself separates nothing.
pub(super) struct RuleText<'t> {
    text: String,
    /// Each value, with where it starts in `text`.
    parts: Vec<(usize, Span<'t>)>,
}

impl<'t> RuleText<'t> {
    fn of(section: &Section<'t>) -> Self {
        let mut joined = RuleText { text: String::new(), parts: Vec::new() };
        for Entry { text, .. } in section.entries("rule").filter(|entry| !entry.text.is_empty()) {
            joined.parts.push((joined.text.len(), text));
            joined.text.extend([&text, "\n"]);
        }
        joined
    }

    /// The part of `range` that lies within one value.
    fn locate(&self, range: Range<usize>) -> Span<'t> {
        let (start, part) = self.parts[self.parts.partition_point(|&(start, _)| start <= range.start) - 1];
        let within = |offset: usize| (offset - start).min(part.len());
        part.cut_at(within(range.end)).0.cut_at(within(range.start)).1
    }

    pub(super) fn place(&self, found: &crate::Problem) -> Option<Span<'t>> {
        found.span().map(|range| self.locate(range))
    }
}

/// `found`, raised by `raise` at `place`.
pub(super) fn relay<'t>(found: &crate::Problem, place: Span<'t>, raise: fn(Span<'t>, String) -> Problem) -> Problem {
    let problem = raise(place, found.message().to_owned());
    match found.hint() {
        Some(hint) => problem.with_help(hint),
        None => problem,
    }
}

pub(super) fn parse<'t>(section: &Section<'t>, problems: &mut Problems) -> Option<(RuleText<'t>, Rules)> {
    // A section may describe a model too.
    let is_model = ["type", "components"].iter().any(|key| section.entries(key).next().is_some());
    let of_models = keys::SPACE.iter().chain(&keys::COUPLED).filter(|_| is_model);
    let is_known = |key: Span<'_>| keys::RULES.iter().chain(of_models.clone()).any(|known| key.is(known));
    for Entry { key, .. } in section.entries.iter().filter(|entry| !is_known(entry.key)) {
        let warning = key.warning(format!("the unknown key `{key}` is ignored, with all up to the next key"));
        problems.push(warning.suggest(key, keys::RULES));
    }
    let text = RuleText::of(section);
    if text.parts.is_empty() {
        return problems.check(Err(section.lacks("rule")));
    }
    let mut report = |found: &[crate::Problem], raise| {
        found.iter().for_each(|found| problems.push(relay(found, text.place(found).unwrap_or(section.name), raise)));
    };
    let mut rules = Rules::parse(&text.text).map_err(|errors| report(&errors, Span::error)).ok()?;
    report(rules.warnings(), Span::warning);
    rules.label(|range| text.locate(range).origin());
    Some((text, rules))
}
