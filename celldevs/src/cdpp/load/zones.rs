//! Which cells of a space follow which rules.

use super::{draft::Draft, reading::Reading};
use crate::{
    SectionId,
    cdpp::{Problem, data::coordinates::Region, text::Span},
};

impl<'t> Draft<'t> {
    pub(super) fn read_local_rules(&mut self, reading: &mut Reading<'_, 't>) {
        match self.section.value("localTransition", reading.problems) {
            Some(name) => {
                if let Some(rules) = self.rules(name, reading) {
                    self.builder.local(rules);
                }
            }
            None if self.section.entries("zone").next().is_none() => {
                self.complete = false;
                reading.problems.push(self.section.lacks("localTransition"));
            }
            None => {}
        }
        // A zone may go on in the next mention of the key.
        let mut entries = self.section.entries("zone").map(|entry| entry.text);
        while let Some(text) = entries.next() {
            let read = self.read_zones(text, &mut entries, reading);
            self.complete &= reading.problems.check(read).is_some();
        }
    }

    fn read_zones(
        &mut self,
        mut text: Span<'t>,
        more: &mut impl Iterator<Item = Span<'t>>,
        reading: &mut Reading<'_, 't>,
    ) -> Result<(), Problem> {
        while !text.is_empty() {
            let start = text;
            let malformed = || start.error("expected `section { (a,b)..(c,d) ... }`");
            let name;
            (name, text) = text.cut('{').ok_or_else(malformed)?;
            let rules = self.rules(name.trimmed(), reading);
            text = loop {
                if let Some((ranges, rest)) = text.cut('}') {
                    self.read_ranges(ranges, rules)?;
                    break rest.trimmed();
                }
                self.read_ranges(text, rules)?;
                text = more.next().filter(|next| !next.contains('{')).ok_or_else(malformed)?;
            };
        }
        Ok(())
    }

    fn read_ranges(&mut self, text: Span<'t>, rules: Option<SectionId>) -> Result<(), Problem> {
        let mut text = text.trimmed();
        while !text.is_empty() {
            let range;
            (range, text) = Region::take(text)?;
            if let Some(rules) = rules {
                self.builder
                    .zone(rules, &range.low, &range.high)
                    .map_err(|cause| range.span.error(cause.to_string()))?;
            }
        }
        Ok(())
    }
}
