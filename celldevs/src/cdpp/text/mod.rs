//! Text that remembers which file, and which macro, each of its bytes came from.

pub(super) mod decode;
mod file;
mod inputs;
mod macros;
mod preprocess;
mod span;

use std::{ops::Range, sync::Arc};

pub(super) use file::{File, Place};
pub(super) use inputs::Inputs;
pub(super) use preprocess::preprocess;
pub(super) use span::Span;

use super::Problem;

pub(crate) enum Text {
    Verbatim(Arc<File>),
    Expanded(Expansion),
}

/// The preprocessor's output with its source map.
#[derive(Default)]
pub(crate) struct Expansion {
    text: String,
    /// The pieces are in the order of `start`, and the first starts at 0.
    pieces: Vec<Piece>,
    calls: Vec<Call>,
}

/// A run of bytes copied from one file.
struct Piece {
    start: usize,
    from: Place,
    call: Option<usize>,
}

/// A `#Macro(...)`, which may itself stand in the body of another call.
struct Call {
    place: Place,
    parent: Option<usize>,
}

impl Text {
    pub(crate) fn all(&self) -> Span<'_> {
        Span::whole(self)
    }

    fn as_str(&self) -> &str {
        match self {
            Text::Verbatim(file) => &file.text,
            Text::Expanded(expansion) => &expansion.text,
        }
    }

    /// Where a range was written, and the macro calls that brought it here, innermost first.
    fn locate(&self, range: Range<usize>) -> (Place, Vec<Place>) {
        match self {
            Text::Verbatim(file) => (Place { file: file.clone(), range }, Vec::new()),
            Text::Expanded(expansion) => {
                let piece = &expansion.pieces[expansion.pieces.partition_point(|piece| piece.start <= range.start) - 1];
                let from = &piece.from.range;
                let shift = |offset: usize| (offset - piece.start + from.start).min(from.end);
                let place = Place { file: piece.from.file.clone(), range: shift(range.start)..shift(range.end) };
                (place, expansion.callers(piece.call))
            }
        }
    }
}

impl Expansion {
    fn callers(&self, innermost: Option<usize>) -> Vec<Place> {
        let chain = std::iter::successors(innermost, |&call| self.calls[call].parent);
        chain.map(|call| self.calls[call].place.clone()).collect()
    }

    fn error(&self, place: Place, call: Option<usize>, message: String) -> Problem {
        Problem::error(message).at(place, self.callers(call))
    }
}
