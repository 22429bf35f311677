//! What is wrong with a file, and where.

use std::fmt;

use miette::{Diagnostic, LabeledSpan, Severity, SourceCode};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{limits, text::Place};
use crate::problem::nearest;

/// An error or a warning. It displays as `file:line:column: cause`; as a [`Diagnostic`] it also has the source line,
/// a hint, and the macro calls that lead to it.
#[derive(Clone, Debug)]
pub struct Problem {
    severity: Severity,
    message: String,
    help: Option<String>,
    place: Option<Place>,
    callers: Vec<Problem>,
    times: usize,
}

impl Problem {
    fn new(severity: Severity, message: String) -> Self {
        Problem { severity, message, help: None, place: None, callers: Vec::new(), times: 1 }
    }

    pub(super) fn error(message: impl Into<String>) -> Self {
        Self::new(Severity::Error, message.into())
    }

    pub(super) fn warning(message: impl Into<String>) -> Self {
        Self::new(Severity::Warning, message.into())
    }

    pub(super) fn at(self, place: Place, callers: Vec<Place>) -> Self {
        let call = |place| Self::new(Severity::Advice, "in the macro called here".to_owned()).at(place, Vec::new());
        Problem { place: Some(place), callers: callers.into_iter().map(call).collect(), ..self }
    }

    pub(super) fn with_help(self, help: impl Into<String>) -> Self {
        Problem { help: Some(help.into()), ..self }
    }

    /// Adds the name that `written` is most likely a misspelling of, if there is one.
    pub(super) fn suggest<'a>(self, written: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        match nearest(written, known) {
            Some(name) => self.with_help(format!("did you mean `{name}`?")),
            None => self,
        }
    }

    /// Like [`suggest`](Self::suggest), but lists the choices if they are few and none is near.
    pub(super) fn offer(self, written: &str, choices: &[&str]) -> Self {
        let listed = match choices.len() {
            1..=12 => self.with_help(format!("the choices are {}", choices.join(", "))),
            _ => self,
        };
        listed.suggest(written, choices.iter().copied())
    }

    /// Whether it keeps the model from running.
    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(place) = &self.place {
            write!(formatter, "{place}: ")?;
        }
        formatter.write_str(&self.message)?;
        if self.times > 1 { write!(formatter, " ({} times)", self.times) } else { Ok(()) }
    }
}

impl std::error::Error for Problem {}

impl Diagnostic for Problem {
    fn severity(&self) -> Option<Severity> {
        Some(self.severity)
    }

    fn help(&self) -> Option<Box<dyn fmt::Display + '_>> {
        self.help.as_ref().map(|help| Box::new(help) as _)
    }

    fn source_code(&self) -> Option<&dyn SourceCode> {
        self.place.as_ref().map(|place| place as _)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        let label = LabeledSpan::new_primary_with_span(None, self.place.as_ref()?.label());
        Some(Box::new(std::iter::once(label)))
    }

    fn related(&self) -> Option<Box<dyn Iterator<Item = &dyn Diagnostic> + '_>> {
        Some(Box::new(self.callers.iter().map(|call| call as _)))
    }
}

/// All that was found in one reading, in the order found. A problem that repeats stands once, with a count.
#[derive(Clone, Debug, Default)]
pub struct Problems {
    list: Vec<Problem>,
    /// An error repeats only at the same offset, as in a macro; a warning wherever it says the same.
    seen: FxHashMap<(String, Option<usize>), usize>,
    /// Places, by file name and offset, where a further problem only follows from the first.
    explained: FxHashSet<(String, usize)>,
    errors: usize,
    repeated_errors: usize,
    warnings: usize,
}

impl Problems {
    /// The problems, errors and warnings alike.
    pub fn iter(&self) -> impl Iterator<Item = &Problem> {
        self.list.iter()
    }

    pub(super) fn push(&mut self, problem: Problem) {
        if problem.place.as_ref().is_some_and(|place| self.is_explained(place)) {
            return;
        }
        let offset = problem.place.as_ref().filter(|_| problem.is_error()).map(|place| place.range.start);
        let key = (problem.message.clone(), offset);
        if let Some(&earlier) = self.seen.get(&key) {
            self.list[earlier].times += 1;
            self.repeated_errors += usize::from(problem.is_error());
            return;
        }
        let (count, kind) =
            if problem.is_error() { (&mut self.errors, "errors") } else { (&mut self.warnings, "warnings") };
        *count += 1;
        if *count <= limits::PROBLEMS {
            self.seen.insert(key, self.list.len());
            self.list.push(problem);
        } else if *count == limits::PROBLEMS + 1 {
            self.list.push(Problem::new(problem.severity, format!("further {kind} are not shown")));
        }
    }

    /// Keeps quiet from now on about what starts at `place`.
    pub(super) fn explain(&mut self, place: &Place) {
        self.explained.insert((place.file.name.clone(), place.range.start));
    }

    fn is_explained(&self, place: &Place) -> bool {
        !self.explained.is_empty() && self.explained.contains(&(place.file.name.clone(), place.range.start))
    }

    /// The value, or `None` once the problem is noted: reading goes on, so that all are reported together.
    pub(super) fn check<T>(&mut self, result: Result<T, Problem>) -> Option<T> {
        result.map_err(|problem| self.push(problem)).ok()
    }

    pub(super) fn has_errors(&self) -> bool {
        self.errors > 0
    }

    /// No further error would be shown, or the same ones only repeat, so looking for more is wasted.
    pub(super) fn is_full(&self) -> bool {
        self.errors > limits::PROBLEMS || self.repeated_errors > 10 * limits::PROBLEMS
    }
}

impl From<Problem> for Problems {
    fn from(problem: Problem) -> Self {
        let mut problems = Problems::default();
        problems.push(problem);
        problems
    }
}

/// One problem a line, with its hint.
impl fmt::Display for Problems {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, problem) in self.iter().enumerate() {
            let separator = if index == 0 { "" } else { "\n" };
            let kind = if problem.is_error() { "error" } else { "warning" };
            write!(formatter, "{separator}{kind}: {problem}")?;
            problem.help.iter().try_for_each(|help| write!(formatter, "; {help}"))?;
            problem.callers.iter().try_for_each(|call| write!(formatter, "\n  {call}"))?;
        }
        Ok(())
    }
}

impl std::error::Error for Problems {}
