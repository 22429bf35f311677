//! Rule sections: hands their text to the rule parser, and traces its findings back to the file.

use std::{ops::Range, rc::Rc};

use rustc_hash::FxHashMap;

use super::{
    Reading,
    space::{self, Draft},
    tree,
};
use crate::{
    Rules, SectionId,
    cdpp::{
        Problem, Problems,
        sections::{Entry, Section},
        text::Span,
    },
};

/// By name, so that a section that serves many spaces is parsed, and reported on, once. `None` has errors.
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

fn parse<'t>(section: &Section<'t>, problems: &mut Problems) -> Option<(RuleText<'t>, Rules)> {
    // A section may describe a model too.
    let is_model = ["type", "components"].iter().any(|key| section.entries(key).next().is_some());
    let of_models = space::KEYS.iter().chain(&tree::KEYS).filter(|_| is_model);
    let is_known = |key: Span<'_>| ["rule", "else"].iter().chain(of_models.clone()).any(|known| key.is(known));
    for Entry { key, .. } in section.entries.iter().filter(|entry| !is_known(entry.key)) {
        let warning = key.warning(format!("the unknown key `{key}` is ignored, with all up to the next key"));
        problems.push(warning.suggest(key, ["rule", "else"]));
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

impl<'t> Draft<'t> {
    /// Gives the space the rule section that `name` refers to, unless it has it already.
    pub(super) fn rules(&mut self, name: Span<'t>, reading: &mut Reading<'_, 't>) -> Option<SectionId> {
        let id = self.ids.get(&name.name()).copied().or_else(|| {
            if reading.problems.is_full() {
                return None;
            }
            let section = reading.problems.check(reading.sections.find(name, "set of rules"))?;
            let parse = || parse(section, reading.problems).map(Rc::new);
            let parsed = reading.rules.entry(name.name()).or_insert_with(parse).clone()?;
            let id = self.builder.section(&name.name(), parsed.1.clone());
            self.ids.insert(name.name(), id);
            self.texts.insert(id, parsed);
            Some(id)
        });
        self.complete &= id.is_some();
        id
    }

    /// Like [`rules`](Self::rules), with all the sections that follow it through `else`.
    pub(super) fn chain(&mut self, first: Span<'t>, reading: &mut Reading<'_, 't>) -> Option<SectionId> {
        let head = self.rules(first, reading)?;
        let (mut name, mut id) = (first, head);
        while self.chained.insert(id)
            && let Some(next_name) = reading.sections.get(&name)?.value("else", reading.problems)
        {
            let next = self.rules(next_name, reading)?;
            reading
                .problems
                .check(self.builder.otherwise(id, next).map_err(|cause| next_name.error(cause.to_string())))?;
            (name, id) = (next_name, next);
        }
        Some(head)
    }
}
