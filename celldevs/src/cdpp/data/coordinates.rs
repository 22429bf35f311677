//! `name(a,b)` and `name(a,b)..(c,d)`.

use smallvec::SmallVec;

use crate::cdpp::{Problem, limits, text::Span};

pub(crate) type Coordinates = SmallVec<[i64; 4]>;

/// A cell, an offset or a size.
pub(crate) struct Point<'t> {
    /// The whole text of the point, which messages show.
    pub(crate) span: Span<'t>,
    /// What stands before the bracket.
    pub(crate) name: Span<'t>,
    pub(crate) coordinates: Coordinates,
}

/// An inclusive box, with its corners sorted.
pub(crate) struct Region<'t> {
    pub(crate) span: Span<'t>,
    pub(crate) name: Span<'t>,
    pub(crate) low: Coordinates,
    pub(crate) high: Coordinates,
}

impl<'t> Point<'t> {
    /// The point that `text` starts with, and the text after it.
    pub(crate) fn take(text: Span<'t>) -> Result<(Self, Span<'t>), Problem> {
        let text = text.trimmed();
        let word = text.first_word().0;
        let malformed = || word.error(format!("expected coordinates such as `(0,1)`, found `{word}`"));
        let (name, _) = word.cut('(').ok_or_else(malformed)?;
        let inside = text.cut_at(name.len() + 1).1;
        let close = inside.find(['(', ')']).filter(|&end| inside[end..].starts_with(')'));
        let list = inside.cut_at(close.ok_or_else(|| word.error(format!("`{word}` lacks its `)`")))?).0;
        let (span, rest) = text.cut_at(name.len() + list.len() + 2);
        // CD++ reads a word only up to its bracket, so real lists have stray punctuation.
        let rest = rest.cut_at(rest.len() - rest.trim_start_matches([',', ';', ')']).len()).1;
        if name.starts_with('.') || rest.starts_with(|next: char| !next.is_whitespace() && next != '.') {
            return Err(malformed());
        }
        let whole = |part: Span<'_>| match part.parse::<f64>() {
            Ok(number) if f64::from(number as i32) == number => Ok(number as i64),
            _ => Err(span.error(format!("`{part}` in `{span}` is not a whole number of at most nine digits"))),
        };
        let list = list.cut_at(list.strip_suffix(',').unwrap_or(&list).len()).0;
        let coordinates: Coordinates =
            list.parts(',').take(limits::DIMENSIONS + 1).map(whole).collect::<Result<_, _>>()?;
        if coordinates.len() > limits::DIMENSIONS {
            return Err(span.error(format!("`{span}` has more coordinates than the limit of {}", limits::DIMENSIONS)));
        }
        Ok((Point { span, name, coordinates }, rest.trimmed()))
    }

    /// The cell that the point names in a space of size `dims`, or `None` if it lies beyond an open border.
    pub(crate) fn cell(&self, dims: &[u32], wrapped: bool) -> Result<Option<SmallVec<[u32; 4]>>, Problem> {
        if self.coordinates.len() != dims.len() {
            let (span, given, needed) = (self.span, self.coordinates.len(), dims.len());
            return Err(span.error(format!("`{span}` has {given} coordinates, but the space has {needed}")));
        }
        let inside = |(&coordinate, &size): (&i64, &u32)| {
            let folded = coordinate.rem_euclid(size.into());
            (wrapped || folded == coordinate).then_some(folded as u32)
        };
        Ok(self.coordinates.iter().zip(dims).map(inside).collect())
    }
}

impl<'t> Region<'t> {
    /// The cell or box that `text` starts with, and the text after it.
    pub(crate) fn take(text: Span<'t>) -> Result<(Self, Span<'t>), Problem> {
        let (first, rest) = Point::take(text)?;
        let Point { span, name, coordinates } = first;
        if !rest.starts_with("..") {
            return Ok((Region { span, name, low: coordinates.clone(), high: coordinates }, rest));
        }
        let (last, rest) = Point::take(rest.cut_at(rest.len() - rest.trim_start_matches('.').len()).1)?;
        let span = span.through(last.span);
        if last.coordinates.len() != coordinates.len() {
            return Err(span.error(format!("the corners of `{span}` differ in their number of coordinates")));
        }
        let (low, high) = coordinates.iter().zip(&last.coordinates).map(|(&a, &b)| (a.min(b), a.max(b))).unzip();
        Ok((Region { span, name, low, high }, rest))
    }
}

/// `(a,b,...)`, as cells are written.
pub(crate) fn bracketed<T: ToString>(coordinates: &[T]) -> String {
    format!("({})", coordinates.iter().map(T::to_string).collect::<Vec<_>>().join(","))
}
