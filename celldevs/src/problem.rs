//! Errors and warnings about the text of rules.

use std::ops::Range;

use crate::rules::SectionId;

/// An error or a warning found before the run, with its place in the text of a rule section if it has one.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Problem {
    message: String,
    span: Option<Range<usize>>,
    hint: Option<String>,
    section: Option<SectionId>,
}

impl Problem {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), span: None, hint: None, section: None }
    }

    pub(crate) fn at(self, span: Range<usize>) -> Self {
        Self { span: Some(span), ..self }
    }

    pub(crate) fn in_section(self, section: SectionId) -> Self {
        Self { section: Some(section), ..self }
    }

    pub(crate) fn continued(self, more: &str) -> Self {
        Self { message: self.message + more, ..self }
    }

    pub(crate) fn with_hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }

    /// Names the candidate that `name` probably misspells.
    pub(crate) fn suggesting<'a>(self, name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Self {
        match nearest(name, candidates) {
            Some(candidate) => self.with_hint(format!("did you mean `{candidate}`?")),
            None => self,
        }
    }

    /// What is wrong, in words.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The bytes concerned, in the text given to [`Rules::parse`](crate::Rules::parse).
    pub fn span(&self) -> Option<Range<usize>> {
        self.span.clone()
    }

    /// What might mend it.
    pub fn hint(&self) -> Option<&str> {
        self.hint.as_deref()
    }

    /// For a warning about a whole space, the section whose text the span is in.
    pub fn section(&self) -> Option<SectionId> {
        self.section
    }
}

/// The candidate closest to `name` in any letter case, if one is close enough to be what was meant.
pub(crate) fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    // The distance takes quadratic time, and nobody misspells a longer name.
    const LONGEST: usize = 64;
    if name.len() > LONGEST {
        return None;
    }
    let name = name.to_lowercase();
    let reach = (name.len() / 3).max(1);
    candidates
        .into_iter()
        .filter(|candidate| candidate.len().abs_diff(name.len()) <= reach)
        .map(|candidate| (strsim::osa_distance(&name, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= reach)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, candidate)| candidate)
}
