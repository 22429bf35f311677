//! A decoded file, and places in it.

use std::{
    fmt,
    ops::Range,
    sync::{Arc, OnceLock},
};

use miette::{MietteError, MietteSpanContents, SourceCode, SourceSpan, SpanContents};

/// Bytes shown on each side of a fault, so that a line of megabytes does not flood the terminal.
const EXCERPT: usize = 100;

pub(crate) struct File {
    pub(crate) name: String,
    pub(crate) text: String,
    line_starts: OnceLock<Vec<usize>>,
}

impl File {
    pub(crate) fn new(name: String, text: String) -> Arc<File> {
        Arc::new(File { name, text, line_starts: OnceLock::new() })
    }

    /// The line that holds `offset`, from 0, and where it starts.
    fn line_of(&self, offset: usize) -> (usize, usize) {
        let after_line_ends = || self.text.match_indices('\n').map(|(end, _)| end + 1);
        let starts = self.line_starts.get_or_init(|| std::iter::once(0).chain(after_line_ends()).collect());
        let line = starts.partition_point(|&start| start <= offset) - 1;
        (line, starts[line])
    }
}

/// A range of a file. Lines and columns are worked out only when it is shown.
#[derive(Clone)]
pub(crate) struct Place {
    pub(crate) file: Arc<File>,
    pub(crate) range: Range<usize>,
}

impl Place {
    pub(crate) fn line(&self) -> usize {
        self.file.line_of(self.range.start).0 + 1
    }

    pub(crate) fn column(&self) -> usize {
        self.file.text[self.file.line_of(self.range.start).1..self.range.start].chars().count() + 1
    }

    /// The part of the first line that is shown.
    fn excerpt(&self) -> Range<usize> {
        let (text, at) = (&self.file.text, self.range.start);
        let line_start = self.file.line_of(at).1;
        let start = (line_start.max(at.saturating_sub(EXCERPT))..at).find(|&start| text.is_char_boundary(start));
        let end = text[at..].char_indices().find(|&(length, character)| character == '\n' || length >= EXCERPT);
        start.unwrap_or(at)..end.map_or(text.len(), |(length, _)| at + length)
    }

    /// The part of the range that is underlined.
    pub(crate) fn label(&self) -> SourceSpan {
        (self.range.start..self.range.end.min(self.excerpt().end)).into()
    }
}

impl SourceCode for Place {
    fn read_span<'a>(
        &'a self,
        _: &SourceSpan,
        _: usize,
        _: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        let excerpt = self.excerpt();
        let (name, bytes) = (self.file.name.clone(), self.file.text[excerpt.clone()].as_bytes());
        Ok(Box::new(MietteSpanContents::new_named(name, bytes, excerpt.into(), self.line() - 1, self.column() - 1, 1)))
    }
}

impl fmt::Display for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}:{}", self.file.name, self.line(), self.column())
    }
}

impl fmt::Debug for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}
