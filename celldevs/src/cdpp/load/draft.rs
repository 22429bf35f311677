//! A cell space between its section and the finished space.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    reading::Reading,
    rules::{RuleText, parse, relay},
};
use crate::{
    Rules, SectionId, Space, SpaceBuilder,
    cdpp::{Problem, sections::Section, text::Span},
};

/// A space that is being read.
pub(super) struct Draft<'t> {
    pub(super) section: &'t Section<'t>,
    pub(super) builder: SpaceBuilder,
    pub(super) dims: Vec<u32>,
    pub(super) wrapped: bool,
    /// Its rule sections, by name.
    pub(super) ids: FxHashMap<String, SectionId>,
    pub(super) texts: FxHashMap<SectionId, Rc<(RuleText<'t>, Rules)>>,
    /// The rule sections whose `else` has been followed.
    pub(super) chained: FxHashSet<SectionId>,
    /// The ports of the space that none of its own links uses.
    pub(super) unused_ports: FxHashSet<String>,
    /// Whether no rules or neighbours were left out for an error. Only then does building it tell of true faults.
    pub(super) complete: bool,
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

    pub(super) fn build(mut self, reading: &mut Reading<'_, 't>) -> Option<Space> {
        if !self.complete {
            return None;
        }
        let (loader, name) = (reading.loader, self.section.name);
        if loader.check_ambiguity {
            self.builder.check_ambiguity();
        }
        if let Some(tolerance) = loader.tolerance {
            reading
                .problems
                .check(self.builder.tolerance(tolerance).map_err(|cause| Problem::error(cause.to_string())))?;
        }
        if let Some(quantum) = loader.quantum {
            reading.problems.check(self.builder.quantum(quantum).map_err(|cause| Problem::error(cause.to_string())))?;
        }
        let tiling = loader.tiling.clone();
        self.builder.tiling(match loader.partition {
            Some(file) => file.cut(tiling, &name.name(), &self.dims),
            None => tiling,
        });
        let space = reading.problems.check(self.builder.build().map_err(|cause| name.error(cause.to_string())))?;
        let neighbors = self.section.entries("neighbors").next().map_or(name, |entry| entry.key);
        for found in space.warnings() {
            let place = found.section().and_then(|id| self.texts.get(&id)?.0.place(found));
            reading.problems.push(relay(found, place.unwrap_or(neighbors), Span::warning));
        }
        Some(space)
    }
}
