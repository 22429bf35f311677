//! Numbers, tuples and times in data. Unlike those in rules, numbers may have a sign and an exponent.

use warpdevs_kernel::Time;

use crate::{
    Value,
    cdpp::{Clock, Problem, Problems, text::Span},
};

/// A number, `?` or a tuple.
pub(crate) fn value(word: Span<'_>, problems: &mut Problems) -> Option<Value> {
    if !word.starts_with('[') {
        return number_or_undefined(word, problems).map(Value::from);
    }
    let inner = word.cut_at(1).1.cut(']').ok_or_else(|| word.error(format!("the tuple `{word}` lacks its `]`")));
    let elements = problems.check(inner)?.0.parts(',').map(|element| number_or_undefined(element, problems));
    elements.collect::<Option<Vec<f64>>>().map(Value::tuple)
}

/// Reads a number, or `?` as NaN.
pub(crate) fn number_or_undefined(word: Span<'_>, problems: &mut Problems) -> Option<f64> {
    if word.as_str() == "?" { Some(f64::NAN) } else { number(word, problems) }
}

/// CD++ reads the number that a word starts with and drops the rest. So does this, with a warning, unless the rest
/// looks like more of the number.
pub(crate) fn number(word: Span<'_>, problems: &mut Problems) -> Option<f64> {
    let parse = |text: &str| text.parse().ok().filter(|number: &f64| !number.is_nan());
    if let Some(number) = parse(&word) {
        return Some(number.clamp(f64::MIN, f64::MAX));
    }
    let (head, rest) = word.cut_at(word.find(|letter| !"+-.0123456789eE".contains(letter)).unwrap_or(word.len()));
    let comment = rest.starts_with('%');
    let goes_on = !rest.starts_with('(') && rest.chars().take(2).any(|letter| letter.is_ascii_digit());
    let problem = match parse(&head) {
        Some(number) if comment || !goes_on => {
            if !comment {
                problems.push(rest.warning(format!("`{rest}` after a number is ignored")));
            }
            return Some(number.clamp(f64::MIN, f64::MAX));
        }
        _ if rest.starts_with(',') => word
            .error(format!("`{word}` has a decimal comma or a thousands separator"))
            .with_help("write decimals with a point, and no separator between thousands"),
        _ if word.is_empty() => word.error("a number is missing"),
        _ => word.error(format!("`{word}` is not a number")),
    };
    problems.push(problem);
    None
}

/// The rounding that CD++ gives the numbers that it reads as 32-bit floats.
pub(crate) fn single(number: f64) -> f64 {
    f64::from(number as f32).clamp(f64::MIN, f64::MAX)
}

pub(crate) fn time(word: Span<'_>) -> Result<Time, Problem> {
    word.parse().map(|Clock(time)| time).map_err(|cause| word.error(format!("`{word}` is not a time: {cause}")))
}

pub(in crate::cdpp) fn whole(word: Span<'_>, problems: &mut Problems) -> Option<i64> {
    let number = number(word, problems)?;
    let not_whole = || word.error(format!("`{word}` is not a whole number"));
    problems.check((number.fract() == 0.0).then_some(number as i64).ok_or_else(not_whole))
}
