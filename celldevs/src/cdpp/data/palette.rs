//! The `.pal` file of colours.

use std::{ops::Range, path::Path};

use crate::cdpp::{
    Problem, Problems, limits,
    text::{Inputs, Span, Text},
};

/// The first line of the form that lists the colours and then their ranges.
const LISTS: &str = "VALIDSAVEDFILE";

/// Colours for ranges of values.
#[derive(Clone, Debug, PartialEq)]
pub struct Palette {
    bands: Vec<(Range<f64>, [u8; 3])>,
}

impl Palette {
    /// Reads either of CD++'s two forms.
    pub fn read(path: impl AsRef<Path>) -> Result<Palette, Problems> {
        Palette::parse(&Text::Verbatim(Inputs::default().read(path.as_ref(), limits::MODEL_BYTES)?))
    }

    /// Like [`read`](Self::read), from a text that `name` stands for in messages.
    pub fn from_text(name: &str, text: &str) -> Result<Palette, Problems> {
        Palette::parse(&Text::Verbatim(Inputs::default().adopt(name.to_owned(), text.into()).map_err(Problem::error)?))
    }

    /// The ranges with their red, green and blue. The first that holds a value gives its colour.
    pub fn bands(&self) -> &[(Range<f64>, [u8; 3])] {
        &self.bands
    }

    fn parse(text: &Text) -> Result<Palette, Problems> {
        let mut problems = Problems::default();
        let lines: Vec<Span> = text.all().filled_lines().filter(|line| !line.starts_with('%')).collect();
        let bands: Vec<_> = match lines.split_first() {
            None => return Err(text.all().error("the palette has no colours").into()),
            Some((first, lists)) if first.is(LISTS) => {
                let (colours, ranges) =
                    lists.split_at(lists.iter().take_while(|line| line.parts(',').count() == 3).count());
                if colours.len() != ranges.len() || colours.is_empty() {
                    let counts = format!("{} lines `R,G,B` and then {} lines `low,high`", colours.len(), ranges.len());
                    return Err(first.error(format!("each colour needs one range, but there are {counts}")).into());
                }
                let band = |(&rgb, &bounds): (&Span, &Span)| Ok((range(bounds, ',')?, colour(rgb, rgb.parts(','))?));
                colours.iter().zip(ranges).filter_map(|pair| problems.check(band(pair))).collect()
            }
            Some(_) => lines.iter().filter_map(|&line| problems.check(band(line))).collect(),
        };
        if problems.has_errors() { Err(problems) } else { Ok(Palette { bands }) }
    }
}

fn band(line: Span<'_>) -> Result<(Range<f64>, [u8; 3]), Problem> {
    let length = line.bracketed().ok_or_else(|| line.error("expected `[low;high] R G B`"))?;
    let (bounds, rgb) = line.cut_at(length);
    Ok((range(bounds.cut_at(length - 1).0.cut_at(1).1, ';')?, colour(rgb.trimmed(), rgb.words().take(3))?))
}

fn range(text: Span<'_>, separator: char) -> Result<Range<f64>, Problem> {
    match text.parts(separator).map(|bound| bound.parse().ok()).collect::<Vec<_>>()[..] {
        [Some(low), Some(high)] => Ok(low..high),
        _ => Err(text.error(format!("expected `low{separator}high`, two numbers with decimal points, not commas"))),
    }
}

fn colour<'t>(text: Span<'t>, parts: impl Iterator<Item = Span<'t>>) -> Result<[u8; 3], Problem> {
    let channels: Option<Vec<u8>> = parts.map(|part| part.parse().ok()).collect();
    let rgb = channels.and_then(|channels| channels.try_into().ok());
    rgb.ok_or_else(|| text.error("expected red, green and blue, each from 0 to 255"))
}
