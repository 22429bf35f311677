//! Files that give cells their initial values: `.val`, variables and `.map`.

use super::{
    coordinates::Region,
    value::{number_or_undefined, single},
};
use crate::cdpp::{Problems, text::Span};

/// Calls `assign` with the cells and the right-hand side of each line `(a,b) = ...` or `(a,b)..(c,d) = ...`.
pub(crate) fn assignments<'t>(
    file: Span<'t>,
    problems: &mut Problems,
    mut assign: impl FnMut(Region<'t>, Span<'t>, &mut Problems),
) {
    let mut found = false;
    for line in file.filled_lines() {
        let Some((left, right)) = line.cut('=').filter(|(left, _)| left.contains('(')) else {
            if line.starts_with(|first: char| first == '(' || first.is_ascii_digit()) {
                problems.push(line.warning("a line that is not of the form `(a,b) = value` is skipped"));
            }
            continue;
        };
        let (before, cell) = left.cut_at(left.find('(').unwrap_or_default());
        match Region::take(cell) {
            Ok((_, rest)) if !rest.is_empty() && !is_remark(line) => {
                problems.push(rest.error(format!("expected `=` after one cell or range, found `{rest}`")));
            }
            Ok((cell, _)) => {
                if before.contains('%') {
                    let warning = before.warning("`%` starts no comment in this kind of file, so the line counts");
                    problems.push(warning.with_help("CD++ reads it too; remove the `=` to disable the line"));
                }
                found = true;
                assign(cell, right.trimmed(), problems);
            }
            Err(_) if is_remark(line) => {}
            Err(problem) => problems.push(problem),
        }
        if problems.is_full() {
            return;
        }
    }
    if !found {
        problems.push(file.warning("no line has the form `(a,b) = value`, so the file sets nothing"));
    }
}

/// Warns if what follows the value on a line may have been meant as data.
pub(crate) fn ignore_rest(rest: Span<'_>, problems: &mut Problems) {
    if !is_remark(rest) && rest.contains(|letter: char| letter.is_ascii_digit()) {
        problems.push(rest.warning("only the first value of a line counts; the rest is ignored"));
    }
}

pub(crate) fn is_remark(text: Span<'_>) -> bool {
    text.starts_with(['%', '#', '/', ';'])
}

/// One value for each of `cells`; `?` is NaN.
pub(crate) fn map(file: Span<'_>, cells: u64, problems: &mut Problems) -> Option<Vec<f64>> {
    let mut lines = file.filled_lines();
    let mut values = Vec::new();
    for line in lines.by_ref().take(cells as usize) {
        let (word, rest) = line.first_word();
        values.push(single(number_or_undefined(word, problems).unwrap_or_default()));
        ignore_rest(rest, problems);
        if problems.is_full() {
            return None;
        }
    }
    if let Some(surplus) = lines.next() {
        problems.push(surplus.warning(format!("the space has {cells} cells, so the lines from here on are ignored")));
    }
    if values.len() as u64 == cells {
        return Some(values);
    }
    let end = file.trimmed().cut_at(file.trimmed().len()).1;
    let error = end.error(format!("the map ends after {} values, but the space has {cells} cells", values.len()));
    problems.push(error.with_help("a map has one value on each line"));
    None
}
